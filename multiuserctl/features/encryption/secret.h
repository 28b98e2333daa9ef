// Key material, and keeping it within this process.
#pragma once

#include <memory>
#include <string_view>

#include "common/base/result.h"

namespace multiuser {

// Comes before a password or a key is read. From here on this process is not swapped, dumped or traced, and
// no limit that it inherited can make hashing fail.
Status guard_memory();

// Bytes that are wiped when they go.
class Secret {
public:
    static Result<Secret> of_size(size_t size);
    static Result<Secret> random(size_t size);

    [[nodiscard]] unsigned char* data() const { return bytes_.get(); }
    [[nodiscard]] size_t size() const { return size_; }
    [[nodiscard]] std::string_view view() const { return {reinterpret_cast<const char*>(data()), size_}; }

private:
    Secret(unsigned char* bytes, size_t size);

    std::unique_ptr<unsigned char, void (*)(void*)> bytes_;
    size_t size_;
};

}  // namespace multiuser
