#include "multiuserctl/flows/importing.h"

#include <algorithm>

#include "common/os/clock.h"
#include "common/text/date.h"
#include "common/text/unicode.h"
#include "multiuserctl/archive/tree_writer.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/import_record.h"
#include "multiuserctl/flows/import_settling.h"
#include "multiuserctl/tree/home.h"

namespace multiuser {
namespace {

Status copy_home(const LocalAccount& account, const Directory& old_home, const Directory& homes, UserId id,
                 int64_t began_at) {
    const uint32_t own = uid_of(id, kShell);
    const Directory home = TRY(homes.ensure("home", kPrivateDirectory));
    const OwnerChange owners{
        [&](uint32_t uid) { return uid == account.uid ? own : uid; },
        [&](uint32_t gid) { return gid == account.gid && account.has_own_group() ? own : gid; }, own, true};
    TRY(copy_and_compare(old_home, home, owners, began_at));
    TRY(close_home(home));
    return home.sync();
}

Status give_password(Registry& registry, const LocalAccount& account, UserId id) {
    if (account.hash.empty() || account.hash == "*" || account.hash == "x") return {};
    const auto day = account.changed_on_day < 0 ? std::max(1U, today()) : account.changed_on_day;
    return registry.set_password(id,
                                 TRY(Password::parse(concat(account.hash, ':', day)).within("/etc/shadow")));
}

Status copy_and_commit(Context& context, const LocalAccount& account, const UserRecord& record) {
    const auto old_home = TRY(open_old_home(account.home));
    ImportRecord noted{account, milliseconds_now()};
    if (old_home) {
        noted.directory = TRY(resolve_path(old_home->path()));
        noted.identity = HomeIdentity::of(*old_home);
    } else {
        noted.account.home.clear();
    }
    // The entry is written before the first file, so that gc never deletes a copy without looking at the
    // original.
    TRY(Journal(TRY(Registry::open(context.settings, Reading::Minimum)).files())
            .begin(task_for(kImportingTask, record.id), noted.to_entry(record.id)));
    const UserDirectories directories =
        TRY(prepare_directories(TRY(Family::lock(context, record.id)), record));
    if (old_home) TRY(copy_home(account, *old_home, directories.homes, record.id, noted.copied_at));

    Family family = TRY(lock_filled_user(context, record, directories));
    {
        Registry registry = TRY(Registry::open(context.settings));
        const auto now = TRY(LocalAccount::find(account.name));
        if (!now || now->uid != account.uid) {
            return fail("the account was changed meanwhile").advise("run the command again");
        }
        TRY(now->require_idle());
        TRY(give_password(registry, *now, record.id));
        if (old_home) {
            TRY(registry.edit_places(record.id, [](Places& places) { places[kShell] = PlaceState::Plain; }));
        }
        TRY(finish_user(registry, record));
    }
    const Status settled = settle_import(context, family);
    return settled ? settled : settled.error().advise("multiuserctl gc finishes the import");
}

}  // namespace

Result<UserRecord> plan_import(const Context& context, const LocalAccount& account) {
    if (account.is_system_account()) {
        return fail("it is a system account, by its ids and /etc/login.defs")
            .advise("only an ordinary account can be imported");
    }
    const auto login = LoginName::parse(account.name);
    if (!login) {
        return fail(
                   "a login name here is up to 32 of a-z, 0-9, _, - and ., starts with a letter, and is not "
                   "a reserved one such as admin")
            .advise("first rename it, with: usermod -l");
    }
    if (!is_plain_path(account.home) || !is_plain_path(account.shell)) {
        return fail("its home or shell is not a plain path").advise("correct that with usermod");
    }
    TRY(account.require_separate());
    TRY(account.require_idle());
    if (const auto home = TRY(open_old_home(account.home))) {
        if (TRY(home->status()).st_uid != account.uid) {
            return fail(home->path(), " is not its own")
                .advise("if it is a jail, chown it to the account, and back afterwards");
        }
        if ((TRY(resolve_path(context.settings.data_dir)) + '/').starts_with(home->path() + '/')) {
            return fail(home->path(), " holds the data directory")
                .advise("give the account another home, with usermod -d");
        }
    }

    const std::string full_name = account.full_name.substr(0, account.full_name.find(','));
    const bool has_name = !full_name.empty() && check_display_name(full_name);
    const Registry registry = TRY(Registry::open(context.settings));
    if (const User* holder = registry.catalog().user_with_login(*login)) {
        return fail("user ", holder->id, " has that login name").advise("see: multiuserctl doctor");
    }
    UserRecord record = TRY(plan_new_user({.name = has_name ? full_name : account.name, .login = login},
                                          registry.catalog(), context.settings, context.caller));
    if (account.shell != context.settings.default_shell) record.shell = account.shell;
    record.expires_on_day = std::clamp<int64_t>(account.expires_on_day, 0, kLastDay);
    // useradd's way of saying never.
    if (account.max_days >= 0 && account.max_days < kMostPasswordDays && account.changed_on_day >= 0) {
        record.max_days = account.max_days;
        // A password can be out of date for so long that only root can reopen the account. Such an account
        // stays closed.
        const int64_t closed_on_day = account.changed_on_day + account.max_days + account.inactive_days;
        if (account.changed_on_day > 0 && account.inactive_days >= 0 && closed_on_day <= today()) {
            record.expires_on_day = closed_on_day;
        }
    }
    return record;
}

Status import_account(Context& context, const LocalAccount& account, UserRecord& record) {
    return create_and_fill(context, record, std::nullopt,
                           [&] { return copy_and_commit(context, account, record); });
}

}  // namespace multiuser
