// multiuser.conf. See multiuser.conf(5).
#pragma once

#include "common/base/result.h"
#include "common/identity/identity.h"
#include "common/identity/user_facts.h"

namespace multiuser {

struct IdRange {
    uint32_t first = 10;
    uint32_t last = UserId::kMax;
};

struct Settings {
    std::string data_dir = "/data";
    std::optional<OwnerIds> owner_ids;  // The default depends on the registry.
    std::string default_shell = "/bin/bash";
    std::optional<size_t> max_users;
    std::optional<size_t> max_running_users;
    bool keep_guest_data = false;
    std::string guest_services = "login gdm-password lightdm sddm lxdm xdm greetd";
    IdRange id_range;
    AppLogins app_logins = AppLogins::Any;
    bool sandbox_apps = false;
    bool follow_seat = false;
    bool confine_guest = true;
    bool lock_at_logout = false;
    Limits default_limits;

    // Taken before the file was read.
    uint64_t stamp = 0;

    static Result<Settings> parse(std::string_view bytes);
    // The defaults if there is no file.
    static Result<Settings> load();
};

}  // namespace multiuser
