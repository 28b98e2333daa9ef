#include "multiuserctl/host/file_copy.h"

#include <fcntl.h>
#include <sys/sendfile.h>

namespace multiuser {
namespace {

bool copy_data(int source, int copy) {
    off_t offset = 0;
    while ((offset = lseek(source, offset, SEEK_DATA)) >= 0) {
        const off_t end = lseek(source, offset, SEEK_HOLE);
        if (end < 0 || lseek(copy, offset, SEEK_SET) < 0) return false;
        if (sendfile(copy, source, &offset, static_cast<size_t>(end - offset)) < 0) return false;
    }
    return errno == ENXIO && ftruncate(copy, lseek(source, 0, SEEK_END)) == 0;
}

}  // namespace

Status copy_file(const Directory& from, const std::string& name, const Directory& to,
                 const std::string& new_name, const Ownership& ownership) {
    const Fd source = open_beneath(from.fd(), name.c_str(), O_RDONLY | O_NONBLOCK, false);
    if (!source) return fail_errno(from.path_of(name));
    const std::string path = to.path_of(new_name);
    const Fd copy(openat(to.fd(), new_name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    if (!copy || !copy_data(source.get(), copy.get())) return fail_errno("cannot write ", path);
    TRY(set_ownership(copy.get(), ownership).within(path));
    return flush_to_disk(copy.get()) ? Status() : fail_errno("cannot flush ", path);
}

}  // namespace multiuser
