// Wayland's security-context-v1: the compositor listens for the app itself, and keeps from it whatever would
// reach other programs. libwayland is loaded only here, so a host with no desktop does not need it.
#pragma once

#include <memory>
#include <string>

#include "common/os/fd.h"

namespace multiuser {

class SecurityContext {
public:
    // Null if the compositor has none.
    static std::unique_ptr<SecurityContext> find(const std::string& compositor);

    SecurityContext() = default;
    SecurityContext(const SecurityContext&) = delete;
    SecurityContext& operator=(const SecurityContext&) = delete;
    virtual ~SecurityContext() = default;

    // The compositor accepts clients there until the other end of `lifetime` is closed.
    virtual bool give(const Fd& listener, const Fd& lifetime, const std::string& package) = 0;
};

}  // namespace multiuser
