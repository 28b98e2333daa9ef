// Key material.
#pragma once

#include <memory>
#include <string_view>

#include "common/base/result.h"

namespace multiuser {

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
