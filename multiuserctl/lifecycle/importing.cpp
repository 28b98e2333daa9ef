#include "multiuserctl/lifecycle/importing.h"

#include <fcntl.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "common/os/name_service.h"
#include "common/registry/xml.h"
#include "common/text/date.h"
#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/archive/tree_reader.h"
#include "multiuserctl/archive/tree_writer.h"
#include "multiuserctl/lifecycle/creation.h"
#include "multiuserctl/store/home.h"
#include "multiuserctl/store/journals.h"
#include "multiuserctl/store/tree_links.h"

namespace multiuser {
namespace {

constexpr std::string_view kImportPrefix = paths::kImportPrefix;

// What finishing needs, once the host's files no longer say it.
struct PendingImport {
    LocalAccount account;
    int64_t copied_at = 0;

    static Result<PendingImport> parse(std::string_view bytes) {
        const XmlDocument document = TRY(parse_xml(bytes, "import"));
        const XmlNode& root = document.root();
        const auto text = [&](const char* name) { return root.attribute(name) ? *root.attribute(name) : ""; };
        const auto uid = TRY(root.number("uid"));
        const auto gid = TRY(root.number("gid"));
        if (!uid || !gid || !LoginName::parse(text("name"))) {
            return root.error("expected a name, a uid and a gid");
        }
        return PendingImport{{.name = text("name"),
                              .uid = static_cast<uint32_t>(*uid),
                              .gid = static_cast<uint32_t>(*gid),
                              .home = text("home"),
                              .group_name = text("group")},
                             TRY(root.number("copiedAt")).value_or(0)};
    }

    [[nodiscard]] std::string serialize() const {
        XmlDocument document = XmlDocument::with_root("import");
        document.root().attributes = {{"name", account.name},       {"uid", concat(account.uid)},
                                      {"gid", concat(account.gid)}, {"group", account.group_name},
                                      {"home", account.home},       {"copiedAt", concat(copied_at)}};
        return write_xml(document);
    }
};

Status copy_home(const LocalAccount& account, const Directory& old_home, const Directory& homes, UserId id) {
    const uint32_t own = uid_of(id, kShell);
    const Directory home = TRY(homes.ensure("home", kPrivateDirectory));
    TreeWriter writer(
        home,
        {[&](uint32_t uid) { return uid == account.uid ? own : uid; },
         [&](uint32_t gid) { return gid == account.gid && account.has_own_group() ? own : gid; }, own, true});
    Progress progress("copying " + old_home.path());
    TRY(read_tree(old_home, writer, progress));
    TRY(writer.finish());
    TRY(close_home(home));
    return syncfs(home.fd()) == 0 ? Status() : fail_errno("cannot flush ", home.path());
}

Status give_password(Registry& registry, const LocalAccount& account, UserId id) {
    if (account.hash.empty() || account.hash == "*" || account.hash == "x") return {};
    const auto day = account.changed_on_day < 0 ? std::max(1U, today()) : account.changed_on_day;
    return registry.set_password(id,
                                 TRY(Password::parse(concat(account.hash, ':', day)).within("/etc/shadow")));
}

// A mailbox keeps its group, and cron runs no table that its account does not own.
Status give_spools(const LocalAccount& account, uint32_t own) {
    for (const char* place :
         {"/var/spool/cron/crontabs", "/var/spool/cron", "/var/mail", "/var/spool/mail"}) {
        const auto directory = TRY(if_present(Directory::open(place)));
        const Fd file =
            directory ? open_beneath(directory->fd(), account.name.c_str(), O_RDONLY, true) : Fd();
        struct stat found = {};
        if (!directory || !file || fstat(file.get(), &found) != 0 || !S_ISREG(found.st_mode) ||
            found.st_uid != account.uid) {
            continue;
        }
        const gid_t group = found.st_gid == account.gid && account.has_own_group() ? own : found.st_gid;
        if (fchown(file.get(), own, group) != 0) return fail_errno(directory->path_of(account.name));
        // cron looks again when these change.
        if (std::string_view(place).ends_with("mail")) continue;
        for (const int changed : {file.get(), directory->fd()}) futimens(changed, nullptr);
    }
    return {};
}

Status complete_import(const Context& context, UserId id, const PendingImport& pending) {
    const LocalAccount& account = pending.account;
    TRY(account.remove_other_lines());
    TRY(give_spools(account, uid_of(id, kShell)));
    {
        Registry registry = TRY(Registry::open(context.settings, Reading::Minimum));
        if (std::ranges::count(registry.catalog().list.links, account.name, &Link::account) > 0) {
            TRY(registry.edit_list([&](UserList& list) {
                std::erase_if(list.links, [&](const Link& link) { return link.account == account.name; });
            }));
            note(account.name, " is no longer linked to another user's storage, and has its own");
        }
        auto tree_links = TRY(load_tree_links());
        if (std::erase_if(tree_links, [&](const Link& link) { return link.account == account.name; }) > 0) {
            TRY(save_tree_links(tree_links));
            TRY(registry.edit_list([](UserList&) {}));
            note(account.name, " is no longer linked to an Android tree, and has storage of its own");
        }
        TRY(registry.publish());
    }
    return account.home.empty() ? Status() : delete_old_home(account.home, pending.copied_at);
}

bool is_system_account(const LocalAccount& account) {
    return account.uid < login_definition("UID_MIN").value_or(1000) ||
           account.uid > login_definition("UID_MAX").value_or(60000) || account.gid == 0;
}

// Denies a journal that this import could not have written, or whose home is no longer the account's alone.
Status check_against_host(const Settings& settings, const PendingImport& pending, const UserFile& user) {
    const LocalAccount& account = pending.account;
    if (is_system_account(account)) return deny("it names a system account");
    if (user.record.id == kOwner || pending.copied_at < user.created) {
        return deny("it is older than user ", user.record.id);
    }
    if (const auto group = TRY(group_by_name(account.group_name)); group && group->id != account.gid) {
        return deny("the group ", account.group_name, " does not have the GID ", account.gid);
    }
    if (account.home.empty()) return {};
    if (!is_plain_path(account.home)) return deny("its home is not a plain path");
    const auto home = TRY(open_old_home(account.home));
    if (!home) return {};
    // Deleting begins by closing the home.
    if (const auto found = Ownership::of(TRY(home->status()));
        found.uid != account.uid && found != kPrivateDirectory) {
        return deny(home->path(), " does not belong to UID ", account.uid);
    }
    const std::string data = TRY(resolve_path(settings.data_dir)) + '/';
    if (data.starts_with(home->path() + '/') || home->path().starts_with(data + "system")) {
        return deny(home->path(), " holds the registry");
    }
    const auto dweller = TRY(account.other_account_in(home->path()));
    return dweller ? deny(home->path(), " holds the home of ", *dweller) : Status();
}

}  // namespace

Result<UserRecord> plan_import(const Context& context, const LocalAccount& account) {
    if (is_system_account(account)) return fail("it is a system account, by its ids and /etc/login.defs");
    const auto login = LoginName::parse(account.name);
    if (!login) {
        return fail(
            "a login name here is up to 32 of a-z, 0-9, _, - and ., starts with a letter, and is not a "
            "reserved one such as admin; first rename it, with: usermod -l");
    }
    if (!is_plain_path(account.home) || !is_plain_path(account.shell)) {
        return fail("its home or shell is not a plain path");
    }
    TRY(account.require_separate());
    TRY(account.require_idle());
    if (const auto home = TRY(open_old_home(account.home))) {
        if (TRY(home->status()).st_uid != account.uid) {
            return fail(home->path(),
                        " is not its own; if it is a jail, chown it to the account, and back afterwards");
        }
        if ((TRY(resolve_path(context.settings.data_dir)) + '/').starts_with(home->path() + '/')) {
            return fail(home->path(), " holds the data directory");
        }
    }

    const std::string full_name = account.full_name.substr(0, account.full_name.find(','));
    const bool has_name = !full_name.empty() && check_display_name(full_name);
    const Registry registry = TRY(Registry::open(context.settings));
    if (const User* holder = registry.catalog().user_with_login(*login)) {
        return fail("user ", holder->id, " has that login name; see: multiuserctl doctor");
    }
    UserRecord record = TRY(plan_user({.name = has_name ? full_name : account.name, .login = login},
                                      registry.catalog(), context.settings, context.caller));
    if (account.shell != context.settings.default_shell) record.shell = account.shell;
    record.expires_on_day = std::clamp<int64_t>(account.expires_on_day, 0, kLastDay);
    // useradd's way of saying never.
    if (account.max_days >= 0 && account.max_days < kMostPasswordDays && account.changed_on_day >= 0) {
        record.max_days = account.max_days;
        // Its password has been out of date for so long that only root can reopen it.
        const int64_t closed_on_day = account.changed_on_day + account.max_days + account.inactive_days;
        if (account.changed_on_day > 0 && account.inactive_days >= 0 && closed_on_day <= today()) {
            record.expires_on_day = closed_on_day;
        }
    }
    return record;
}

Status import_account(Context& context, const LocalAccount& account, UserRecord& record) {
    return create_and_fill(context, record, std::nullopt, [&](Family& family) -> Status {
        const auto old_home = TRY(open_old_home(account.home));
        PendingImport pending{account, milliseconds_now()};
        if (old_home) {
            TRY(copy_home(account, *old_home, TRY(family.prepare(family.user())).homes, record.id));
            TRY(require_unchanged(*old_home, pending.copied_at));
        } else {
            pending.account.home.clear();
        }
        {
            Registry registry = TRY(Registry::open(context.settings));
            const auto now = TRY(LocalAccount::find(account.name));
            if (!now || now->uid != account.uid) return fail("the account was changed meanwhile");
            TRY(now->require_idle());
            TRY(give_password(registry, *now, record.id));
            if (old_home) {
                TRY(registry.edit_places(record.id,
                                         [](Places& places) { places[kShell] = PlaceState::Plain; }));
            }
            TRY(registry.files().users().write(concat(kImportPrefix, record.id), pending.serialize(),
                                               kPrivateFile));
            TRY(finish_user(registry, record));
        }
        const Status taken = account.remove_passwd_line();
        const Status settled = settle_import(context, family);
        if (!taken || !settled) {
            return (taken ? settled : taken).error().advise("multiuserctl gc finishes or undoes the import");
        }
        return {};
    });
}

Result<std::vector<UserId>> unfinished_imports(const RegistryFiles& files) {
    std::vector<UserId> ids;
    for (std::string_view name : TRY(files.users().list())) {
        if (const auto id = skip(name, kImportPrefix) ? UserId::parse(name) : std::nullopt) {
            ids.push_back(*id);
        }
    }
    return ids;
}

Status settle_import(Context& context, Family& family) {
    const UserId id = family.user().id;
    const RegistryFiles files = TRY(RegistryFiles::open(context.settings.data_dir));
    const std::string name = concat(kImportPrefix, id);
    const auto bytes = TRY(read_journal(files, name));
    if (!bytes) return {};
    const PendingImport pending = TRY(PendingImport::parse(*bytes).within(files.users().path_of(name)));
    const UserFile user = TRY(files.read_user(id));
    if (const Status fits = check_against_host(context.settings, pending, user); !fits) {
        return fits.error().code == kDenied ? reject_journal(files, name, fits.error().message) : fits;
    }
    const auto old = TRY(LocalAccount::find(pending.account.name));
    const bool is_whole = !user.record.partial;
    if (!is_whole || (old && old->uid == pending.account.uid)) return family.remove();
    // Otherwise its lines would be those of a new account that has been given the name since.
    if (!old) TRY(complete_import(context, id, pending));
    return files.users().remove(name);
}

}  // namespace multiuser
