// The owner of a file descriptor.
#pragma once

#include <unistd.h>

#include <string>
#include <string_view>
#include <utility>

#include "common/base/result.h"

namespace multiuser {

// No file that we read may be larger.
inline constexpr size_t kLargestFile = 8 << 20;

class Fd {
public:
    Fd() = default;
    explicit Fd(long fd) : fd_(static_cast<int>(fd)) {}
    Fd(Fd&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
    Fd& operator=(Fd&& other) noexcept {
        std::swap(fd_, other.fd_);
        return *this;
    }
    ~Fd() {
        const int callers_errno = errno;
        if (fd_ >= 0) close(fd_);
        errno = callers_errno;
    }

    [[nodiscard]] int get() const { return fd_; }
    explicit operator bool() const { return fd_ >= 0; }

private:
    int fd_ = -1;
};

struct Pipe {
    Fd reader;
    Fd writer;

    static Result<Pipe> open();
};

Result<std::string> read_all(int fd);
Status write_all(int fd, std::string_view bytes);

// Reads a regular file whose path the admin chose, following links.
Result<std::string> read_file(const std::string& path);
// Absolute, and free of links.
Result<std::string> resolve_path(const std::string& path);
// Reads an open file, unless it is not regular or is too large.
Result<std::string> read_regular(const Fd& file);

}  // namespace multiuser
