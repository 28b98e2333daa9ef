// Checks of the host's NSS configuration, its mounts and its own ids.
#include <dlfcn.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/login/mount_view.h"
#include "common/os/child.h"
#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/host/containers.h"
#include "multiuserctl/host/group_lookup.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/subordinate_ids.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/registry/kept_user.h"

namespace multiuser {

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
        } else if (std::any_of(sources.begin(), ours, [](const std::string& word) {
                       return same_ignoring_case(word, "[notfound=return]");
                   })) {
            examination.problem(concat(database, " stops at [NOTFOUND=return], before multiuser"),
                                "take that out of /etc/nsswitch.conf");
        } else if (ours + 1 != sources.end()) {
            examination.advice(
                concat(database, " asks multiuser before ", sources.back(), ", whose accounts it could hide"),
                fix);
        }
    }
    return {};
}

Status check_groups(const Examination& examination) {
    for (const auto& [id, user] : examination.catalog->users) {
        if (id != kOwner && !user.partial) return try_group_lookup(user.account_name(), id);
    }
    return check_initgroups_line();
}

Status check_mounts(const Examination& examination) {
    const auto is_root_shared = []() -> Result<bool> {
        const std::string table = TRY(read_file("/proc/self/mountinfo"));
        bool shared = false;
        for (std::string_view rest = table; !rest.empty();) {
            std::string_view line = take_field(rest, '\n');
            for (int field = 0; field < 4; ++field) take_word(line);
            if (take_word(line) == "/") shared = line.find(" shared:") < line.find(" - ");
        }
        return shared;
    };
    const std::string found = TRY(run_in_child([&]() -> Result<std::string> {
        if (!return_to_original_mounts()) return fail_errno("cannot return to the host's mounts");
        // The trial login reports a host that allows no namespace.
        if (!has_private_mounts()) return "";
        if (!TRY(is_root_shared())) return "host";
        TRY(TRY(MountView::enter(Sharing::WithHost, {paths::kEmulated})).finish());
        return TRY(is_root_shared()) ? "" : "kernel";
    }));
    constexpr std::string_view kEffect =
        "what a person mounts or unmounts, even with sudo, changes only that login";
    if (found == "host") {
        examination.problem(
            concat("/ is not a shared mount, so logins miss the host's later mounts, and ", kEffect),
            "run now, and at each boot: mount --make-rshared /");
    } else if (found == "kernel") {
        examination.advice(std::string(kEffect),
                           "use Linux 5.15 or later, outside an unprivileged container");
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
    if (highest == kOwner || access("/var/log/lastlog", F_OK) != 0 || login_definition("LASTLOG_UID_MAX")) {
        return {};
    }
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
    for (const auto& [id, holder] : host.holders()) {
        const auto identity = Identity::from_name(holder.substr(holder.rfind(' ') + 1));
        if (identity && identity->number() != id && catalog.users.contains(identity->user())) {
            examination.problem(concat(holder, " has the name of UID ", identity->number(), ", and hides it"),
                                "rename the host's, with usermod -l or groupmod -n");
        }
    }
    if (!TRY(are_reserved(TRY(reservations_for(
            TRY(RegistryFiles::open(examination.context.settings.data_dir)), catalog.list.ids))))) {
        examination.problem("/etc/subuid and /etc/subgid do not reserve exactly the users' blocks",
                            "multiuserctl doctor --repair");
    }
    return {};
}

}  // namespace multiuser
