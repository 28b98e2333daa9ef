// Who may log in, and by which route. Plain rules over the index.
#pragma once

#include "common/base/result.h"
#include "common/index/account.h"

namespace multiuser {

// App ids are the whole host's, so a person may take only so many by installing, and as many by opening.
inline constexpr size_t kMostOwnApps = 500;

// How a login arrives: PAM_SERVICE, PAM_RHOST, PAM_TTY and PAM_XDISPLAY.
struct Route {
    std::string_view service;
    std::string_view remote_host;
    std::string_view terminal;
    std::string_view display;

    [[nodiscard]] bool is_su() const { return service == "su" || service == "su-l"; }
    [[nodiscard]] bool is_user_manager() const { return service == "systemd-user"; }
    [[nodiscard]] bool is_remote() const;
    [[nodiscard]] bool is_scheduled() const;
    [[nodiscard]] bool has_screen() const;
};

Status admit_account(const Index& index, const Account& account);
Status admit_route(const Index& index, const Account& account, const Route& route);

// Whether this is a person at a local console or greeter.
bool is_at_greeter(const Index& index, const Account& account, const Route& route);
// Whether that person is the guest.
bool is_open_guest_seat(const Index& index, const Account& account, const Route& route);

// Whether `person` is a login account and `app` is its own or its profile's.
bool is_own_app(const Account& person, const Account& app);
// Whether the person may open their own app's account, which may be one that does not exist yet.
Status admit_own_app(const Index& index, const Account& person, const Account& app);

}  // namespace multiuser
