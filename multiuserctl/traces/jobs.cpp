// Crontabs, at jobs, mail and lingering.
#include "common/os/directory.h"
#include "multiuserctl/host/systemd.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/traces/sweep.h"

namespace multiuser {
namespace {

constexpr const char* kLingering = "/var/lib/systemd/linger";

// Root may own the file that stands for an account in one of these.
const NamedEntry kJobFiles[] = {
    {kLingering}, {"/var/spool/cron/crontabs"}, {"/var/spool/cron"}, {"/var/mail"}, {"/var/spool/mail"}};

}  // namespace

Status inspect_jobs(Inspection& inspection) {
    // logind would otherwise keep the user's manager and runtime directory.
    if (const auto lingering = TRY(if_present(Directory::open(kLingering))); lingering && inspection.clears) {
        for (const std::string& name : TRY(lingering->list())) {
            if (inspection.uids.has_name(name)) disable_lingering(name);
        }
    }
    TRY(inspect_named(inspection, kJobFiles));
    for (const char* path : {"/var/spool/cron", "/var/spool/at", "/var/mail", "/var/spool/mail"}) {
        TRY(sweep_directory(inspection, path));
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
    return rename_named(renaming, kJobFiles);
}

}  // namespace multiuser
