// A name built on the stack. It holds any account name; text past the end is dropped.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace multiuser {

class ShortText {
public:
    ShortText& operator<<(std::string_view text) {
        for (const char c : text) push(c);
        return *this;
    }

    ShortText& operator<<(uint32_t number) {
        uint32_t place = 1;
        while (number / place >= 10) place *= 10;
        for (; place > 0; place /= 10) push(static_cast<char>('0' + number / place % 10));
        return *this;
    }

    [[nodiscard]] std::string_view value() const { return {text_.data(), size_}; }

private:
    void push(char c) {
        if (size_ < text_.size()) text_[size_++] = c;
    }

    std::array<char, 40> text_{};
    size_t size_ = 0;
};

}  // namespace multiuser
