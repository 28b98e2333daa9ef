// Crontabs, at jobs, mail and lingering.
#include "common/os/directory.h"
#include "multiuserctl/host/systemd.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/traces/sweep.h"

namespace multiuser {
namespace {

constexpr const char* kLingering = "/var/lib/systemd/linger";

// Root may own the file that stands for an account in one of these.
const NamedEntry kJobFiles[] = {{kLingering}, {"/var/spool/cron/crontabs"}, {"/var/spool/cron"}};
const NamedEntry kMailboxes[] = {{"/var/mail"}, {"/var/spool/mail"}};

const NamedEntry kSpools[] = {{"/var/spool/cron"}, {"/var/spool/at"}, {"/var/mail"}, {"/var/spool/mail"}};
const NamedEntry kAtJobs[] = {{.directory = "/var/spool/cron/atjobs", .goes_by_owner = true},
                              {.directory = "/var/spool/at", .goes_by_owner = true}};
const NamedEntry kOtherMail[] = {
    {.directory = "/var/mail", .may_be_directory = true, .goes_by_owner = true},
    {.directory = "/var/spool/mail", .may_be_directory = true, .goes_by_owner = true}};

}  // namespace

Status inspect_jobs(Inspection& inspection) {
    // logind would otherwise keep the user's manager and runtime directory.
    if (const auto lingering = TRY(if_present(Directory::open(kLingering))); lingering && inspection.clears) {
        for (const std::string& name : TRY(lingering->list())) {
            if (inspection.uids.has_name(name)) disable_lingering(name);
        }
    }
    TRY(inspect_named(inspection, kJobFiles));
    TRY(inspect_named(inspection, kMailboxes));
    for (const NamedEntry& spool : TRY(existing_places(kSpools))) {
        TRY(sweep_directory(inspection, spool.directory));
    }
    return {};
}

Status rename_jobs(const Renaming& renaming) {
    const uint32_t uid = uid_of(renaming.user, kShell);
    if (access(concat(kLingering, '/', renaming.from).c_str(), F_OK) == 0 &&
        access(concat("/run/systemd/users/", uid).c_str(), F_OK) == 0) {
        note(
            "logind keeps the old name while the user's services run, and will stop them at the next logout; "
            "to ",
            "start them again under the new one, run: loginctl terminate-user ", uid,
            " && loginctl enable-linger ", renaming.to);
    }
    TRY(rename_named(renaming, kJobFiles));
    return rename_named(renaming, kOtherMail);
}

Status keep_jobs(TraceKeeping& keeping) {
    TRY(keep_named(keeping, kJobFiles));
    TRY(keep_named(keeping, kMailboxes));
    TRY(keep_named(keeping, kOtherMail));
    return keep_named(keeping, kAtJobs);
}

Status return_jobs(TraceReturn& returning) {
    const size_t before = returning.used_copies.size();
    TRY(return_named(returning, kJobFiles));
    TRY(return_named(returning, kAtJobs));
    if (returning.used_copies.size() > before) {
        returning.rights.emplace_back("its scheduled jobs or lingering services run again");
    }
    return return_named(returning, kOtherMail);
}

Result<bool> has_jobs_or_mail(const UidSet& uids) {
    Inspection inspection{uids};
    TRY(inspect_jobs(inspection));
    return !inspection.left.empty();
}

}  // namespace multiuser
