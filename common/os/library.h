// A library that is loaded only when it is needed, so that the program starts and runs without it.
#pragma once

#include <dlfcn.h>

#include <atomic>
#include <stdexcept>

#include "common/base/concat.h"

namespace multiuser {

// Null if the library or the symbol is missing. The library stays loaded.
template <class Symbol>
Symbol* symbol_of(const char* library, const char* name) {
    void* const handle = dlopen(library, RTLD_NOW);
    return reinterpret_cast<Symbol*>(handle ? dlsym(handle, name) : nullptr);
}

// Stands in for one of a library's functions, and loads the library at the first call. Most commands use few
// of our libraries, and loading all of them took most of a quick command's time.
template <class Function>
class LoadedOnDemand {
public:
    constexpr LoadedOnDemand(const char* library, const char* name) : library_(library), name_(name) {}

    // The packages depend on these libraries, so a missing one ends the command as a lack of memory would.
    operator Function*() const {
        if (!function_) function_ = symbol_of<Function>(library_, name_);
        if (!function_) {
            const char* const reason = dlerror();
            throw std::runtime_error(concat("cannot load ", name_, " from ", library_, ": ",
                                            reason ? reason : "it is null",
                                            "; see that the library is installed, and that memory is free"));
        }
        return function_;
    }

private:
    const char* library_;
    const char* name_;
    mutable std::atomic<Function*> function_ = nullptr;
};

// A deduced type has none of the attributes of its function, about which a template argument would warn.
template <class Function>
LoadedOnDemand<Function> stand_in_for(Function*);

}  // namespace multiuser

// Inside our namespace, this hides the library's own declaration, so calls look as they do anywhere. A
// function that is used without it fails to link.
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is the name that is declared.
#define ON_DEMAND(library, name)                                 \
    inline constinit const decltype(stand_in_for(::name)) name { \
        library, #name                                           \
    }
// NOLINTEND(bugprone-macro-parentheses)
