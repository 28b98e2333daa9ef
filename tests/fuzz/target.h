// libFuzzer's entry point. Each target defines try_input, and traps when a promise is broken.
#pragma once

#include <cstdint>
#include <string_view>

void try_input(std::string_view input);

inline void promise(bool holds) {
    if (!holds) __builtin_trap();
}

extern "C" [[gnu::used]] inline int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    try_input({reinterpret_cast<const char*>(data), size});
    return 0;
}
