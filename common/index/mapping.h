// A published file mapped read-only. It keeps no descriptor: the program around us may close them all.
#pragma once

#include <sys/stat.h>

#include <cstdint>
#include <string_view>

namespace multiuser {

class Mapping {
public:
    constexpr Mapping() = default;
    explicit Mapping(const char* path);
    Mapping(Mapping&& other) noexcept { swap(other); }
    Mapping& operator=(Mapping&& other) noexcept {
        swap(other);
        return *this;
    }
    ~Mapping();

    // Empty if the file could not be mapped, and then error() is the errno.
    [[nodiscard]] std::string_view bytes() const { return {static_cast<const char*>(address_), size_}; }
    [[nodiscard]] int error() const { return error_; }

    // The mapping pins the inode, so its number cannot come back as another file.
    [[nodiscard]] bool shows(const struct stat& file) const;

private:
    int map(int fd);
    void swap(Mapping& other) noexcept;

    void* address_ = nullptr;
    size_t size_ = 0;
    dev_t device_ = 0;
    ino_t inode_ = 0;
    int64_t changed_at_ = 0;
    int error_ = 0;
};

}  // namespace multiuser
