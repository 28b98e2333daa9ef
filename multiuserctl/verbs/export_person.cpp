// export-account: a person becomes a local account.
#include <sys/statvfs.h>

#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/flows/export_settling.h"
#include "multiuserctl/flows/exporting.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/current_user.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Status preview_export(const Family& family, const ExportPlan& plan) {
    const DataTree& tree = *TRY(family.tree());
    const ExportRecord& record = plan.record;
    say("Would make ", record.name, " a local account with UID ", record.uid,
        ", with its password, shell, expiry, groups, subordinate ids, crontab, mail and temporary files");
    say("Would end whatever it and its apps are still running");
    uint64_t bytes = 0;
    const auto preview_copy = [&](const Result<Directory>& from, const std::string& to) -> Status {
        if (!from) return {};
        const HomeSurvey survey = TRY(survey_home(*from));
        bytes += survey.bytes;
        say("Would move ", from->path(), " (", size_of(survey.bytes), ") to ", to);
        for (const std::string& path : survey.mounts_and_devices) {
            say("Would not copy ", path, ": it is a mount or a device");
        }
        return {};
    };
    TRY(preview_copy(open_persons_home(tree, record.user), record.home()));
    TRY(preview_copy(tree.storage().child(concat(record.user)),
                     concat(record.home(), '/', record.storage_folder)));
    if (!record.link.empty()) say("Would replace the link ", record.home());
    for (const std::string& name : TRY(tree.home_names(record.user)).value_or(std::vector<std::string>())) {
        if (name != "home") {
            say("Would keep the files of ", name, " in ", tree.homes().path_of(kAside),
                ", where only root can reach them");
        }
    }
    for (const auto* losses : {&plan.losses.needing_force, &plan.losses.lesser}) {
        for (const std::string& loss : *losses) say("Would lose ", loss);
    }
    struct statvfs disk = {};
    if (statvfs(kLocalHomes, &disk) != 0 || disk.f_bfree * disk.f_frsize >= bytes) return {};
    return fail(kLocalHomes, " has only ", size_of(disk.f_bfree * disk.f_frsize), " free")
        .advise("make room there, and run the command again");
}

Status require_consent(const Losses& losses, const Arguments& arguments) {
    if (losses.needing_force.empty() || arguments.has("--force")) return {};
    return fail("it would lose ", join(losses.needing_force, ", and "))
        .advise("to export it anyway, add --force");
}

Status say_where_things_are(const Context& context, const ExportPlan& plan,
                            const std::vector<KeptName>& kept) {
    const ExportRecord& record = plan.record;
    say("Success: exported ", record.name, " as a local account with UID ", record.uid);
    say("Its home is ", record.home(), ", and its storage is now ", record.home(), '/',
        record.storage_folder);
    const DataTree tree = TRY(DataTree::open_as_it_is(context.settings.data_dir));
    for (const KeptName& name : kept) {
        say(name.id == record.user ? "Its apps' files, and anything that was not copied, are"
                                   : "Its profile is",
            " kept in ", tree.homes().path_of(concat(kAside, '/', name.label())));
    }
    for (const auto* losses : {&plan.losses.needing_force, &plan.losses.lesser}) {
        for (const std::string& loss : *losses) note("it has lost ", loss);
    }
    const uint32_t old_uid = uid_of(record.user, kShell);
    note("its files outside the home, the storage, the spools and the temporary directories stay with UID ",
         old_uid, "; to find them, run: find / -xdev -uid ", old_uid);
    return {};
}

// A second try must not be refused for what the first one left.
Status settle_earlier_exports(Context& context) {
    const auto files = RegistryFiles::open(context.settings.data_dir);
    for (const UserId id : files ? TRY(Journal(*files).users_with(kExportingTask)) : std::set<UserId>()) {
        if (auto family = Family::lock(context, id, IfLocked::Leave)) TRY(settle_export(*family));
    }
    return {};
}

}  // namespace

Status verbs::export_account(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    const std::string& word = arguments["USER"];
    const bool dry_run = arguments.has("--dry-run");
    if (!dry_run) TRY(settle_earlier_exports(context));
    Family family = TRY(Family::lock_live(context, TRY(find_fresh_user(context, word)).id));
    const ExportPlan plan = TRY(plan_export(family).within("cannot export ", word));
    if (dry_run) TRY(preview_export(family, plan));
    TRY(require_consent(plan.losses, arguments).within("cannot export ", word));
    if (plan.record.user == current_user()) {
        return fail("cannot export the current user").advise("first run: multiuserctl switch-user 0");
    }
    if (dry_run) return {};
    return say_where_things_are(context, plan,
                                TRY(export_person(family, plan).within("cannot export ", word)));
}

}  // namespace multiuser
