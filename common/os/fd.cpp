#include "common/os/fd.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <climits>
#include <cstdlib>

namespace multiuser {
namespace {

Error too_large() {
    return fail_with(EFBIG, "larger than the limit of 8 MiB");
}

}  // namespace

Result<Pipe> Pipe::open() {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) return fail_errno("cannot make a pipe");
    return Pipe{Fd(ends[0]), Fd(ends[1])};
}

Result<std::string> read_all(int fd) try {
    std::string bytes;
    std::array<char, 4096> chunk;  // NOLINT(*-member-init): read fills it.
    while (true) {
        const ssize_t count = TEMP_FAILURE_RETRY(read(fd, chunk.data(), chunk.size()));
        if (count < 0) return fail_errno("cannot read");
        if (count == 0) return bytes;
        if (bytes.size() + count > kLargestFile) return too_large();
        bytes.append(chunk.data(), count);
    }
} catch (const std::bad_alloc&) {
    return out_of_memory();
}

Status write_all(int fd, std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t count = TEMP_FAILURE_RETRY(write(fd, bytes.data(), bytes.size()));
        if (count < 0) return fail_errno("cannot write");
        bytes.remove_prefix(count);
    }
    return {};
}

Result<std::string> read_regular(const Fd& file) {
    struct stat status = {};
    if (fstat(file.get(), &status) != 0) return fail_errno("cannot examine");
    if (!S_ISREG(status.st_mode)) return fail("not a regular file");
    if (std::cmp_greater(status.st_size, kLargestFile)) return too_large();
    return read_all(file.get());
}

Result<std::string> resolve_path(const std::string& path) {
    std::array<char, PATH_MAX> resolved{};
    if (!realpath(path.c_str(), resolved.data())) return fail_errno(path);
    return resolved.data();
}

Result<std::string> read_file(const std::string& path) {
    const Fd file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
    if (!file) return fail_errno(path);
    return read_regular(file).within(path);
}

}  // namespace multiuser
