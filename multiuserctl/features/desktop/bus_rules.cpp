#include "multiuserctl/features/desktop/bus_rules.h"

#include <unistd.h>

#include "multiuserctl/host/drop_in.h"

namespace multiuser {

Status update_bus_rules(const Index& index) {
    constexpr const char* kRules = "/etc/dbus-1/system.d/multiuser-restrictions.conf";
    const bool has_bluez = access("/etc/bluetooth", F_OK) == 0;
    std::string policies;
    const auto add_policy = [&](const UserEntry& user) {
        std::string rules;
        const auto deny_calls = [&](std::string_view which) {
            rules += concat("    <deny send_destination=\"org.bluez\"", which, "/>\n");
        };
        if (user.restrictions.has("no_bluetooth")) {
            deny_calls("");
        } else if (user.restrictions.has("no_config_bluetooth")) {
            deny_calls(R"( send_interface="org.bluez.Adapter1")");
            deny_calls(R"( send_interface="org.bluez.AgentManager1")");
            deny_calls(R"( send_interface="org.bluez.Device1" send_member="Pair")");
            deny_calls(R"( send_interface="org.freedesktop.DBus.Properties" send_member="Set")");
        }
        if (!rules.empty() && !user.partial) {
            policies +=
                concat("  <policy group=\"", uid_of(user.id, kEverybody), "\">\n", rules, "  </policy>\n");
        }
    };
    if (has_bluez && !index.settings().attached) index.for_each<UserEntry>(add_policy);
    TRY(write_drop_in(kRules, policies.empty()
                                  ? ""
                                  : concat("<!-- Written by multiuserctl sync. -->\n<busconfig>\n", policies,
                                           "</busconfig>\n")));
    return {};
}

}  // namespace multiuser
