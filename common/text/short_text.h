// A name built on the stack. It holds any account name; text past the end is dropped.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <string_view>

namespace multiuser {

class ShortText {
public:
    ShortText& operator<<(std::string_view text) {
        const size_t count = std::min(text.size(), text_.size() - size_);
        std::copy_n(text.begin(), count, text_.data() + size_);
        size_ += count;
        return *this;
    }

    ShortText& operator<<(uint32_t number) {
        char* const start = text_.data() + size_;
        const auto [end, error] = std::to_chars(start, text_.data() + text_.size(), number);
        if (error == std::errc()) size_ += end - start;
        return *this;
    }

    [[nodiscard]] std::string_view value() const { return {text_.data(), size_}; }

private:
    std::array<char, 40> text_{};
    size_t size_ = 0;
};

}  // namespace multiuser
