#include "multiuserctl/host/group_lookup.h"

#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/nscd.h"
#include "multiuserctl/host/subprocess.h"

namespace multiuser {

Status check_initgroups_line() {
    std::string line = join(nsswitch_line("initgroups"), " ");
    std::ranges::transform(line, line.begin(), to_lower);
    if (line.empty()) return {};
    if (!lists_word(line, "multiuser")) {
        return fail("the initgroups line does not ask multiuser")
            .advise("put multiuser last on it, in /etc/nsswitch.conf");
    }
    for (std::string_view rest = line;;) {
        const std::string_view source = take_word(rest, " [");
        if (source == "multiuser" || source.empty()) return {};
        std::string action(trim(rest).starts_with('[') ? take_field(rest, ']') : "");
        std::erase(action, ' ');
        if (action.find("success=continue") == std::string::npos &&
            action.find("success=merge") == std::string::npos) {
            return fail("whoever is in a group of ", source, " loses their uN_everybody group")
                .advise("put [SUCCESS=continue] ", "after ", source,
                        " on the initgroups line of /etc/nsswitch.conf");
        }
    }
}

bool is_group_lookup_in_doubt() {
    return is_nscd_running() || !nsswitch_line("initgroups").empty();
}

Status try_group_lookup(const std::string& account, UserId user) {
    constexpr int kLookupMilliseconds = 5000;
    TRY(check_initgroups_line());
    const std::string group = concat(uid_of(user, kEverybody));
    if (!is_nscd_running() ||
        run_program({"/bin/sh", "-c", R"(id -G -- "$0" | grep -qw "$1")", account, group},
                    Deadline(kLookupMilliseconds))) {
        return {};
    }
    return fail("nscd does not give ", account, " its groups, as when it started before multiuser was ",
                "installed")
        .advise("restart nscd");
}

}  // namespace multiuser
