// A library that is loaded only when it is needed, so that the program starts and runs without it.
#pragma once

#include <dlfcn.h>

namespace multiuser {

// Null if the library or the symbol is missing. The library stays loaded.
template <class Symbol>
Symbol* symbol_of(const char* library, const char* name) {
    void* const handle = dlopen(library, RTLD_NOW);
    return reinterpret_cast<Symbol*>(handle ? dlsym(handle, name) : nullptr);
}

}  // namespace multiuser
