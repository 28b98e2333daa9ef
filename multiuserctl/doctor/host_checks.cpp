// Checks of the host's NSS configuration and of its own ids.
#include <dlfcn.h>

#include <algorithm>

#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/host/containers.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/subordinate_ids.h"

namespace multiuser {
namespace {

bool limits_lastlog() {
    const auto text = read_file("/etc/login.defs");
    for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        if (take_word(line) == "LASTLOG_UID_MAX") return true;
    }
    return false;
}

}  // namespace

Status check_nsswitch(const Examination& examination) {
    for (const std::string_view database : {"passwd", "group", "shadow", "initgroups"}) {
        auto sources = nsswitch_line(database);
        // Without a line of its own, initgroups follows group.
        if (database == "initgroups" && sources.empty()) continue;
        const std::string fix = concat("put multiuser last on the ", database, " line of /etc/nsswitch.conf");
        const auto ours = std::ranges::find(sources, "multiuser");
        if (ours == sources.end()) {
            examination.problem(concat(database, " does not ask multiuser"), fix);
        } else if (std::any_of(ours, sources.end(), [](const std::string& source) {
                       return source == "files" || source == "compat";
                   })) {
            examination.problem(concat(database, " asks multiuser before the host's own files"), fix);
        } else if (ours + 1 != sources.end()) {
            examination.advice(
                concat(database, " asks multiuser before ", sources.back(), ", whose accounts it could hide"),
                fix);
        }
    }
    return {};
}

Status check_nss_module(const Examination& examination) {
    if (!dlopen("libnss_multiuser.so.2", RTLD_NOW)) {
        examination.problem(dlerror(), "install libnss-multiuser, or run: ldconfig");
    }
    return {};
}

Status check_lastlog(const Examination& examination) {
    constexpr uint64_t kRecordSize = 292;
    const UserId highest = *examination.catalog->list.ids.rbegin();
    if (highest == kOwner || access("/var/log/lastlog", F_OK) != 0 || limits_lastlog()) return {};
    examination.advice(concat("a login of user ", highest, " makes /var/log/lastlog a sparse file of ",
                              uid_of(highest, kShell) * kRecordSize / 1000000, " MB or more"),
                       "set LASTLOG_UID_MAX 99999 in /etc/login.defs; sshd ignores that, so also back it up "
                       "as sparse, or not at all");
    return {};
}

Status check_overlaps(const Examination& examination) {
    const Catalog& catalog = *examination.catalog;
    const HostIds host = TRY(HostIds::load());
    const ContainerIds containers = TRY(ContainerIds::load());
    if (catalog.owner_ids(examination.context.settings) != OwnerIds::None) {
        if (const auto holder = host.holder_of_app_ids()) {
            examination.problem(concat("user 0's app ids overlap ", *holder),
                                "set owner_ids = none, or give that account another id");
        }
    }
    for (const auto& [id, user] : catalog.users) {
        if (const auto holder = id == kOwner ? std::nullopt : TRY(host.holder_of_block(id))) {
            examination.problem(
                concat("user ", id, "'s ids overlap ", *holder),
                concat("move that out of ", block_start(id), '-', block_start(id) + AppId::kMax));
        }
        if (const auto holder = id == kOwner ? std::nullopt : containers.holder_of_block(id)) {
            examination.problem(
                concat("user ", id, "'s ids overlap ", *holder),
                concat("map that outside ", block_start(id), '-', block_start(id) + AppId::kMax,
                       ", or make the user again under another id"));
        }
        if (const auto holder = user.login ? TRY(host_holder_of(user.login->value())) : std::nullopt) {
            examination.problem(concat("user ", id, "'s login name is also ", *holder),
                                concat("multiuserctl set-login ", id, " NAME"));
        }
    }
    if (!TRY(are_reserved(catalog.list.ids))) {
        examination.problem("/etc/subuid and /etc/subgid do not reserve exactly the users' blocks",
                            "multiuserctl doctor --repair");
    }
    return {};
}

}  // namespace multiuser
