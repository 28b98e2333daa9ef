#include <sys/statvfs.h>

#include "common/os/clock.h"
#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/flows/import_settling.h"
#include "multiuserctl/flows/importing.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/journal.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Status settle_earlier_imports(Context& context) {
    const auto files = RegistryFiles::open(context.settings.data_dir);
    for (const UserId id : files ? TRY(Journal(*files).users_with(kImportingTask)) : std::set<UserId>()) {
        auto family = Family::lock(context, id);
        if (family) TRY(settle_import(context, *family));
    }
    return {};
}

Status preview_copy(const Directory& home, const std::string& data_dir) {
    const HomeSurvey survey = TRY(survey_home(home));
    const std::string homes = data_dir + "/user";
    const std::string_view reason = reason_to_leave(home);
    say("Would copy ", home.path(), " (", size_of(survey.bytes), ") into ", homes,
        reason.empty() ? ", and then delete it" : ", and leave it as it is: ", reason);
    for (const std::string& path : survey.mounts_and_devices) {
        say("Would leave ", path, ": it is a mount or a device");
    }
    struct statvfs disk = {};
    if (statvfs(homes.c_str(), &disk) != 0 || disk.f_bfree * disk.f_frsize >= survey.bytes) return {};
    return fail(homes, " has only ", size_of(disk.f_bfree * disk.f_frsize), " free")
        .advise("make room there, and run the command again");
}

void say_what_stays(const LocalAccount& account, const UserRecord& record, bool frees_old_path) {
    if (record.has_expired(today())) {
        note("it is closed, and stays so until: multiuserctl set-account --expires never ", account.name);
    }
    if (!account.has_own_group()) {
        note("it gets a primary group of its own, and stays a member of its old one");
    }
    if (record.max_days && account.warning_days != 7) {
        note("its days of warning do not carry over: it is warned 7 days before its password expires");
    }
    if (account.hash.empty()) {
        note("its empty password does not carry over; set one with: passwd ", account.name);
    }
    if (account.min_days > 0) note("the least age of its password does not carry over");
    if (account.inactive_days >= 0) note("the days of grace after its password expires do not carry over");
    if (const size_t comma = account.full_name.find(',');
        account.full_name.find_first_not_of(',', comma) != std::string::npos) {
        note("its room and telephone numbers do not carry over: ", account.full_name.substr(comma + 1));
    }
    note("at jobs, and its files outside the home and the spools, stay with UID ", account.uid,
         ", which useradd may give out again; to find them, run: find / -xdev -uid ", account.uid);
    if (frees_old_path) {
        note("the home's path changes; to keep the old one working, make ", account.home,
             " a link to the new");
    }
}

}  // namespace

Status verbs::import_account(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    const std::string& name = arguments["HOST_ACCOUNT"];
    const bool dry_run = arguments.has("--dry-run");
    if (!dry_run) TRY(settle_earlier_imports(context));
    const auto account = TRY(LocalAccount::find(name));
    if (!account) {
        if (const auto snapshot = Snapshot::published(); snapshot && snapshot->account(name)) {
            return fail(name, " is one of multiuser's accounts already");
        }
        return fail("/etc/passwd has no account \"", name, "\", and only a local one can be imported")
            .advise("for a directory's account, use create-user and copy its files");
    }
    UserRecord record = TRY(plan_import(context, *account).within("cannot import ", name));

    const auto old_home = TRY(open_old_home(account->home));
    if (dry_run) {
        say("Would make ", name, " a user named \"", record.name,
            "\", with its password, shell, groups, subordinate ids, crontab and mail");
        if (old_home) TRY(preview_copy(*old_home, context.settings.data_dir));
        say("Would take ", name, account->has_own_group() ? " and its group" : "",
            " out of the host's own account files");
    } else {
        TRY(multiuser::import_account(context, *account, record));
        context.events.report(Event::Added, record.id);
        say("Success: imported ", name, " as user id ", record.id);
    }
    say_what_stays(*account, record, old_home && reason_to_leave(*old_home).empty());
    return {};
}

}  // namespace multiuser
