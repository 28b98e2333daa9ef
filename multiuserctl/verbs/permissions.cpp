// Granting and revoking what a sandboxed app may use.
#include <algorithm>
#include <filesystem>

#include "common/text/unicode.h"
#include "multiuserctl/features/sandbox/internet.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/host/processes.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/state/family.h"
#include "multiuserctl/verbs/lent_folders.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

struct NamedRights {
    std::vector<Permission> permissions;
    std::vector<Loan> folders;  // With their paths as they were typed.

    [[nodiscard]] bool has(Permission permission) const {
        return std::ranges::count(permissions, permission) > 0;
    }
};

Result<NamedRights> named_rights(const Arguments& arguments) {
    const std::string all =
        join(names_of(Permissions{UINT32_MAX}.granted()), ", ") + ", folder=DIR, folder-read=DIR";
    NamedRights named;
    for (const std::string& argument : arguments.all("PERMISSION...")) {
        if (std::string_view path = argument; skip(path, "folder=") || skip(path, "folder-read=")) {
            named.folders.push_back({std::string(path), argument.starts_with("folder=")});
            continue;
        }
        for (std::string_view rest = argument; !trim(rest).empty();) {
            const std::string_view word = take_word(rest);
            const auto permission = parse_permission(word);
            if (!permission || permission == Permission::Closed) {
                return wrong_usage("unknown permission \"", word, '"').advise("there are: ", all);
            }
            named.permissions.push_back(*permission);
        }
    }
    if (named.permissions.empty() && named.folders.empty()) return wrong_usage("name a permission: ", all);
    return named;
}

Result<Account> boxed_app(const Snapshot& snapshot, UserId user, const PackageName& name) {
    const auto app = find_package(snapshot.index(), name.value());
    if (!app || !snapshot.index().installed(user).has(app->bit)) {
        return fail(name, " is not installed for user ", user).advise("see: multiuserctl list apps");
    }
    if (!snapshot.index().find<BoxEntry>(uid_of(user, app->id))) {
        return fail(name, " is not sandboxed, so nothing is withheld from it")
            .advise("first run: multiuserctl install-app --sandbox --user ", user, ' ', name);
    }
    return snapshot.account(certain(Identity::from_number(uid_of(user, app->id))).name().value());
}

UserId lender_for(const Context& context, const Account& app) {
    return context.caller.user ? context.caller.user->id : app.user.family();
}

Status add_loans(const Context& context, const Index& index, const Account& app, const NamedRights& named,
                 std::vector<Loan>& loans) {
    for (const Loan& typed : named.folders) {
        const Loan loan =
            TRY(check_loan(index, app, {typed.path, typed.is_writable, lender_for(context, app)}));
        if (!is_utf8(loan.path) || printable(loan.path) != loan.path) {
            return fail(loan.path, " has a name that cannot be stored")
                .advise("rename it, or lend it with run --folder");
        }
        std::erase_if(loans, [&](const Loan& other) { return other.path == loan.path; });
        loans.push_back(loan);
    }
    return loans.size() <= kMostLoans ? Status()
                                      : fail("an app can have at most ", kMostLoans, " folders")
                                            .advise("revoke one, or lend a folder that holds them");
}

// The folder may be gone by now, so its path counts as it is written too.
Status take_loans(const Context& context, const Index& index, const Account& app, const NamedRights& named,
                  std::vector<Loan>& loans) {
    for (const Loan& typed : named.folders) {
        const std::string path = TRY(absolute_folder(index, lender_for(context, app), typed.path));
        const std::string plain = std::filesystem::path(path + '/').lexically_normal();
        const auto real = check_loan(index, app, {path, false, lender_for(context, app)});
        if (std::erase_if(loans, [&](const Loan& loan) {
                return loan.path + '/' == plain || (real && loan.path == real->path);
            }) == 0) {
            // The app is ended all the same, since an earlier revoke may have been cut short.
            TRY(end_accounts(TRY(UidSet::of_app(app.user.id, app.identity.app()))));
            return fail(path, " is not lent to ", app.package).advise("see: multiuserctl list permissions");
        }
    }
    return {};
}

Status require_may_grant(const Context& context, const Account& app, const NamedRights& named) {
    if (named.has(Permission::Audio)) {
        TRY(context.caller.require_unrestricted("no_record_audio"));
        if (app.user.restrictions.has("no_record_audio")) {
            return fail("audio includes the microphone, and user ", app.user.id,
                        " has the restriction no_record_audio");
        }
    }
    return named.has(Permission::Internet) ? require_internet_tools() : Status();
}

Status store_rights(const Context& context, const Account& app, const PackageName& name,
                    const NamedRights& named, const std::vector<Loan>& loans, bool grants) {
    const UserId id = app.user.id;
    Registry registry = TRY(Registry::open_for(context.settings, {id}));
    const User& holder = *TRY(registry.catalog().live_user(id));
    if (!holder.boxes.contains(app.identity.app())) return fail(name, " has just been uninstalled");
    Permissions permissions = holder.boxes.at(app.identity.app());
    for (const Permission permission : named.permissions) permissions.set(permission, grants);
    // Revoking storage-read revokes storage too, since storage includes reading.
    if (!grants && named.has(Permission::StorageRead)) permissions.set(Permission::Storage, false);
    TRY(registry.set_box(id, name, permissions));
    if (!named.folders.empty()) TRY(registry.set_loans(id, name, loans));
    if (named.has(Permission::Internet) && permissions.has(Permission::Network)) {
        note(name, " also has network, which reaches this host and the local network too");
    }
    return registry.publish();
}

void warn_of_grants(const NamedRights& named) {
    if (named.has(Permission::X11)) {
        note("x11 gives away the desktop: the app can watch every window, and type into any");
    }
    if (named.has(Permission::Audio)) note("audio includes the microphone, and control of the sound server");
}

Status change_permissions(Context& context, const Arguments& arguments, bool grants) {
    const PackageName name = TRY(parse_package(arguments["PACKAGE"]));
    const NamedRights named = TRY(named_rights(arguments));
    const Family family =
        TRY(Family::lock_live(context, TRY(find_fresh_user(context, arguments.find("--user"))).id));
    const UserId id = family.user().id;
    const Snapshot snapshot = TRY(family.snapshot());
    const Account app = TRY(boxed_app(snapshot, id, name));
    const UidSet uids = TRY(UidSet::of_app(id, app.identity.app()));
    if (grants) TRY(require_may_grant(context, app, named));
    auto loans = lasting_loans(snapshot.index(), app.uid());
    TRY((grants ? add_loans : take_loans)(context, snapshot.index(), app, named, loans));
    // A process from before the loan could reach the folder through /proc, and has no filter against setuid
    // files.
    const bool needs_stopping = grants && loans != lasting_loans(snapshot.index(), app.uid());
    const bool is_running = grants && TRY(is_app_running(uids));
    const std::string how_to_stop = concat("run: multiuserctl stop-app --user ", id, ' ', name);
    if (needs_stopping && is_running) {
        return fail(name, " is running, so nothing can be lent to it").advise("first ", how_to_stop);
    }

    TRY(store_rights(context, app, name, named, loans, grants));
    // The processes are ended even if the permission was already revoked, because that earlier run may have
    // been cut short.
    if (!grants || needs_stopping) TRY(end_accounts(uids));
    say("Success: ", grants ? "granted " : "revoked ", arguments["PERMISSION..."], grants ? " to " : " from ",
        name, " for user ", id);
    if (is_running) note(name, " is running, and must be restarted to get this; to end it, ", how_to_stop);
    if (grants) warn_of_grants(named);
    return {};
}

}  // namespace

Status verbs::grant(Context& context, const Arguments& arguments) {
    return change_permissions(context, arguments, true);
}

Status verbs::revoke(Context& context, const Arguments& arguments) {
    return change_permissions(context, arguments, false);
}

}  // namespace multiuser
