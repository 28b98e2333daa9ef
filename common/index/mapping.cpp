#include "common/index/mapping.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <utility>

namespace multiuser {

namespace {

int64_t change_time_of(const struct stat& file) {
    return int64_t{file.st_ctim.tv_sec} * 1000000000 + file.st_ctim.tv_nsec;
}

}  // namespace

Mapping::Mapping(const char* path) {
    // open and close are cancellation points, and nothing here could be unwound.
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    error_ = fd < 0 ? errno : map(fd);
    if (fd >= 0) close(fd);
    pthread_setcancelstate(cancel_state, nullptr);
}

Mapping::~Mapping() {
    if (address_) munmap(address_, size_);
}

int Mapping::map(int fd) {
    struct stat file = {};
    if (fstat(fd, &file) != 0) return errno;
    if (!S_ISREG(file.st_mode) || file.st_size == 0 || file.st_size > INT32_MAX) return EBADMSG;
    void* address = mmap(nullptr, file.st_size, PROT_READ, MAP_SHARED, fd, 0);
    if (address == MAP_FAILED) return errno;
    address_ = address;
    size_ = file.st_size;
    device_ = file.st_dev;
    inode_ = file.st_ino;
    changed_at_ = change_time_of(file);
    return 0;
}

bool Mapping::shows(const struct stat& file) const {
    return address_ && file.st_ino == inode_ && file.st_dev == device_ &&
           std::cmp_equal(file.st_size, size_) && change_time_of(file) == changed_at_;
}

void Mapping::swap(Mapping& other) noexcept {
    std::swap(address_, other.address_);
    std::swap(size_, other.size_);
    std::swap(device_, other.device_);
    std::swap(inode_, other.inode_);
    std::swap(changed_at_, other.changed_at_);
    std::swap(error_, other.error_);
}

}  // namespace multiuser
