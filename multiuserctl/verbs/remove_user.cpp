#include "common/os/process.h"
#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/concluding.h"
#include "multiuserctl/flows/logins.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/host/mount_table.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/registry/reserve.h"
#include "multiuserctl/state/current_user.h"
#include "multiuserctl/state/family.h"
#include "multiuserctl/tree/disk_use.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

// The flag is set under the family's lock, so that a teardown either came first or sees the change.
Status set_ephemeral(Context& context, UserId id, bool ephemeral) {
    const Family family = TRY(Family::lock(context, id));
    const auto members = TRY(family.members());
    Registry registry = TRY(Registry::open(context.settings, Reading::Minimum));
    TRY(registry.catalog().live_user(id));
    for (const UserFacts& member : members) {
        if (const UserRuntime runtime = TRY(UserRuntime::open(member.id)); !runtime.has_state()) {
            TRY(runtime.set_state(State::Shutdown));
        }
        TRY(registry.edit_user(member.id,
                               [&](UserFile& file) { file.record.set(Flag::Ephemeral, ephemeral); }));
    }
    TRY(registry.publish());
    for (const UserFacts& member : members) {
        if (ephemeral && TRY(has_open_login(member.id))) TRY(start_watching(member.id));
    }
    return {};
}

// The user is marked before its logins are counted, so that a logout at this very moment is not missed.
Result<bool> remove_when_idle(Context& context, UserId id) {
    TRY(set_ephemeral(context, id, true));
    return id == current_user() ? Result<bool>(false) : remove_user(context, id, IfBusy::Leave);
}

Status cancel_removal(Context& context, const Snapshot& snapshot, const UserFacts& user) {
    if (!user.is_ephemeral()) {
        return fail("user ", user.id, " is not waiting to be removed").advise("there is nothing to cancel");
    }
    if (user.parent && TRY(snapshot.live_user(*user.parent)).is_ephemeral()) {
        return fail("it goes with its parent")
            .advise("run: multiuserctl remove-user --cancel ", *user.parent);
    }
    if (user.is_encrypted() &&
        !has_stored_key(TRY(RegistryFiles::open(context.settings.data_dir)), user.family())) {
        return fail("user ", user.id, "'s key is stored nowhere, so its files cannot outlast this boot");
    }
    TRY(set_ephemeral(context, user.id, false));
    context.events.report(Event::InfoChanged, user.id);
    say("Success: user ", user.id, " is kept");
    return {};
}

Status warn_of_kept_profiles(const Settings& settings, const UserFacts& user) {
    const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
    for (const KeptName& profile : TRY(KeptUsers(files).profiles_of(user))) {
        note("without user ", user.id, ", its kept profile ", profile.label(),
             " cannot be brought back, though its files stay");
    }
    return {};
}

Status preview_processes(const UidSet& uids) {
    for (const pid_t pid : TRY(list_processes())) {
        struct stat process = {};
        if (stat(concat("/proc/", pid).c_str(), &process) != 0 || !uids.may_signal(process.st_uid) ||
            !start_time_of(pid)) {
            continue;
        }
        const auto name = read_file(concat("/proc/", pid, "/comm"));
        say("  end process ", pid, " (", name ? trim(*name) : "", ") of UID ", process.st_uid);
    }
    return {};
}

Status preview_member(const Family& family, const UserFacts& member, bool keeps) {
    const DataTree& tree = *TRY(family.tree());
    const Snapshot snapshot = TRY(family.snapshot());
    const UserRecord record = record_of(snapshot.index(), certain(snapshot.index().user(member.id)));
    say("Would remove user ", member.id, " (", record.account_name(), ", \"", record.name, "\"), and:");
    const UidSet uids = TRY(family.uids_of(member));
    TRY(preview_processes(uids));
    const auto [bytes, files] = TRY(measure_disk_use(tree, member.id));
    say(keeps ? "  keep " : "  delete ", count_of(files, "file"), " (", size_of(bytes), ") in ",
        tree.homes().path_of(concat(member.id)), " and ", tree.storage().path_of(concat(member.id)));
    for (const std::string& name : TRY(tree.home_names(member.id)).value_or(std::vector<std::string>())) {
        if (const auto link = tree.homes().read_link(concat(member.id, '/', name))) {
            say("  leave the part of them that is in ", *link, ", closed to all but root");
        }
    }
    for (const Mount& mount : mounts_of()) {
        if (mount.lies_in(tree.homes().path_of(concat(member.id))) ||
            mount.lies_in(tree.storage().path_of(concat(member.id)))) {
            say("  meet another filesystem on ", mount.point);
        }
    }
    const FoundTraces traces = TRY(preview_clearing(uids));
    for (const std::string& trace : traces.to_keep) {
        say(keeps ? "  keep, and take from the host " : "  take from the host ", trace);
    }
    for (const std::string& trace : traces.to_clear) {
        say(keeps ? "  delete for good " : "  take from the host ", trace);
    }
    for (const std::string& trace : traces.to_leave) say("  leave for you to remove ", trace);
    snapshot.index().for_each<LinkEntry>([&](const LinkEntry& link) {
        if (link.user == member.id) say("  end the link of the host account ", link.name);
    });
    return {};
}

Status preview_removal(Context& context, UserId id, const Arguments& arguments) {
    const Family family = TRY(Family::lock_live(context, id));
    bool is_busy = false;
    for (const UserFacts& member : TRY(family.members())) {
        TRY(preview_member(family, member, arguments.has("--keep-data")));
        is_busy = TRY(has_open_login(member.id)) || is_busy;
    }
    if ((is_busy || id == current_user()) && !arguments.has("--force")) {
        note("user ", id, is_busy ? " has open logins" : " is the current user",
             ", so removing it now needs --force");
    }
    return {};
}

}  // namespace

Status verbs::remove_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    if (context.caller.is_admin()) allow_drawing_on_reserve();
    const Snapshot snapshot = TRY(Snapshot::fresh_where_readable(context.settings));
    const UserFacts user = TRY(find_fresh_user(context, arguments["USER"]));
    if (user.id == kOwner) {
        return fail("user 0 cannot be removed, because it stands for the host itself");
    }
    if (arguments.has("--cancel")) return cancel_removal(context, snapshot, user);
    // A person could otherwise remove their disabled profile, and make it again enabled.
    if (user.is(Flag::Disabled)) TRY(context.caller.require_admin("remove a disabled user"));

    const bool keeps = arguments.has("--keep-data");
    TRY(ask_features(&Feature::check_removal, context.settings, user, keeps));
    if (!keeps) TRY(warn_of_kept_profiles(context.settings, user));
    if (arguments.has("--dry-run")) return preview_removal(context, user.id, arguments);
    if (arguments.has("--when-idle")) {
        if (!TRY(remove_when_idle(context, user.id))) {
            context.events.report(Event::InfoChanged, user.id);
            say("Success: user ", user.id, " set as ephemeral");
            return {};
        }
    } else if (!TRY(multiuser::remove_user(context, user.id,
                                           arguments.has("--force") ? IfBusy::Proceed : IfBusy::Leave,
                                           keeps ? Remains::Kept : Remains::Deleted))) {
        return fail("user ", user.id, " has open logins")
            .advise("use --force to end them", keeps ? "" : ", or --when-idle to wait for them");
    }
    TRY(conclude(context));
    say("Success: removed user");
    if (keeps) note("to bring it back, run: multiuserctl undo-remove ", user.id);
    return {};
}

}  // namespace multiuser
