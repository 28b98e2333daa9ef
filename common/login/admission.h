// Who may log in, and by which route. Plain rules over the index.
#pragma once

#include "common/base/result.h"
#include "common/index/account.h"

namespace multiuser {

// How a login arrives: PAM_SERVICE and PAM_RHOST.
struct Route {
    std::string_view service;
    std::string_view remote_host;

    [[nodiscard]] bool is_su() const { return service == "su" || service == "su-l"; }
    [[nodiscard]] bool is_user_manager() const { return service == "systemd-user"; }
    [[nodiscard]] bool is_remote() const;
    [[nodiscard]] bool is_scheduled() const;
};

Status admit_account(const Index& index, const Account& account);
Status admit_route(const Account& account, const Route& route);

// Whether this is the guest at a local console or greeter.
bool is_open_guest_seat(const Index& index, const Account& account, const Route& route);

// Whether `person` is a login account and `app` is its own or its profile's.
bool is_own_app(const Account& person, const Account& app);

}  // namespace multiuser
