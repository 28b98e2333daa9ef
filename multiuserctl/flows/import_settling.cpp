#include "multiuserctl/flows/import_settling.h"

#include <fcntl.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/os/name_service.h"
#include "common/text/unicode.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/flows/import_record.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/tree/home.h"

namespace multiuser {
namespace {

// Fails with the reason, unless the very directory that was copied is still at its path.
Result<Directory> find_old_home(const ImportRecord& noted) {
    auto home = Directory::open_foreign(noted.directory);
    if (home.is_missing()) return home;
    if (!home || (noted.identity && HomeIdentity::of(*home) != noted.identity)) {
        return fail("it is not the directory that was copied");
    }
    // The home's path is used once more, to remove it, so only root may be able to change that path.
    TRY(Directory::open_trusted(std::string(paths::parent_of(noted.directory))));
    return home;
}

// Denies a journal that this import could not have written. One with no identity must also name a home that
// is still the account's alone.
Status check_against_host(const Settings& settings, const ImportRecord& noted, const UserFile& user) {
    const LocalAccount& account = noted.account;
    if (account.is_system_account()) return deny("it names a system account");
    if (user.record.id == kOwner || (!noted.identity && noted.copied_at < user.created)) {
        return deny("it is older than user ", user.record.id);
    }
    if (!account.home.empty() && !is_plain_path(account.home)) return deny("its home is not a plain path");
    if (noted.identity) return {};
    if (const auto group = TRY(group_by_name(account.group_name)); group && group->id != account.gid) {
        return deny("the group ", account.group_name, " does not have the GID ", account.gid);
    }
    const auto home = account.home.empty() ? Error{} : find_old_home(noted);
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

// A new account can have been given the same name and the same UID. Then the person has another name by now,
// or the account has another home.
bool is_the_imported_account(const LocalAccount& found, const ImportRecord& noted, const UserRecord& user) {
    const LocalAccount& account = noted.account;
    if (user.login != LoginName::parse(account.name) || found.uid != account.uid ||
        found.gid != account.gid) {
        return false;
    }
    if (account.home.empty()) return true;
    const auto home = Directory::open_foreign(noted.directory);
    return found.home == account.home &&
           (!home || !noted.identity || HomeIdentity::of(*home) == noted.identity);
}

Status retire_old_home(const Family& family, const ImportRecord& noted) {
    const auto leave = [&](std::string_view reason) {
        note("left ", noted.directory, " as it is: ", reason, "; once nobody needs what is there, delete it");
        return Status();
    };
    const auto home = find_old_home(noted);
    if (!home) return home.is_missing() ? Status() : leave(home.error().message());
    if (const auto reason = reason_to_leave(*home); !reason.empty()) {
        return leave(concat(reason, ", and its files stay with UID ", noted.account.uid));
    }
    for (const std::string& path : {noted.account.home, noted.directory}) {
        const auto dweller = TRY(LocalAccount().other_account_in(path));
        if (dweller) return leave(concat("the host's account ", *dweller, " lives there"));
    }
    const auto copy = open_persons_home(*TRY(family.tree()), family.user().id);
    if (!copy) return leave(concat("its copy cannot be opened (", copy.error().message(), ')'));
    if (HomeIdentity::of(*copy) == HomeIdentity::of(*home)) return leave("it has become the person's home");

    if (!TRY(delete_old_home(*home, *copy, noted.copied_at))) {
        note("left ", home->path(), ", now root's alone: it holds files that ", copy->path(), " does not");
    } else if (struct stat link = {}; stat(noted.account.home.c_str(), &link) != 0) {
        // Root's link to it, if there was one, now leads nowhere.
        unlink(noted.account.home.c_str());
    }
    return {};
}

Status go_forward(const Family& family, const ImportRecord& noted, const UserRecord& user) {
    const LocalAccount& account = noted.account;
    const std::string name = user.account_name();
    auto holder = TRY(LocalAccount::find(account.name));
    if (holder && is_the_imported_account(*holder, noted, user)) {
        TRY(holder->require_idle());
        TRY(holder->remove_passwd_line());
        holder.reset();
    }
    if (holder) {
        note("the host's account ", account.name, " stays, because it may not be the one that was imported");
    }
    TRY(account.remove_other_lines(name));
    if (!holder || name != account.name) {
        TRY(give_spools(name,
                        {account.uid, account.has_own_group() ? std::optional(account.gid) : std::nullopt,
                         uid_of(user.id, kShell)}));
    }
    if (!holder) TRY(ask_features(&Feature::import_account, family, account));
    return account.home.empty() ? Status() : retire_old_home(family, noted);
}

// Root may have taken the copy for finished, and cleared the old home away.
Status go_back(Family& family, const ImportRecord& noted, const UserRecord& user) {
    // A user with a login name or a past login was whole once. So what was cut short is root's own removal,
    // and not the import.
    if (noted.account.home.empty() || user.login || user.is(Flag::Initialized)) {
        return remove_family(family);
    }
    const auto home = find_old_home(noted);
    const Status intact = home ? require_unchanged(*home, noted.copied_at) : home.error();
    if (intact) {
        note("the import of ", noted.account.name, " is undone, and the local account is as it was");
    } else {
        note("the import of ", noted.account.name, " is undone, but what it had copied is kept, because ",
             noted.directory, " has changed or gone since");
    }
    return remove_family(family, intact ? Remains::Deleted : Remains::SetAside);
}

}  // namespace

Status settle_import(Context& context, Family& family) {
    const UserId id = family.user().id;
    const RegistryFiles files = TRY(RegistryFiles::open(context.settings.data_dir));
    const std::string task = task_for(kImportingTask, id);
    const auto entry = TRY(Journal(files).read(task));
    if (!entry) return {};
    const ImportRecord noted = TRY(ImportRecord::from_entry(*entry).within("the journal's entry ", task));
    const UserFile user = TRY(files.read_user(id));
    if (const Status fits = check_against_host(context.settings, noted, user); !fits) {
        return fits.error().is(ErrorKind::Denied) ? Journal(files).reject(task, fits.error().message())
                                                  : fits;
    }
    if (user.record.partial) {
        return TRY(is_being_filled(id)) ? Status() : go_back(family, noted, user.record);
    }
    TRY(go_forward(family, noted, user.record));
    return Journal(files).end(task);
}

}  // namespace multiuser
