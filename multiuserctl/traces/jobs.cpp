// Crontabs, at jobs, mail and lingering.
#include "common/base/paths.h"
#include "common/os/directory.h"
#include "multiuserctl/host/file_copy.h"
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

Status keep_spools(const UidSet& uids, const std::function<Result<Directory>()>& open_keep) {
    std::set<std::string> places;
    for (const NamedEntry& place : kJobFiles) {
        const auto path = TRY(if_present(resolve_path(place.directory)));
        if (path && place.directory != kLingering) places.insert(*path);
    }
    for (const std::string& place : places) {
        const Directory spool = TRY(Directory::open(place));
        for (const std::string& name : TRY(spool.list())) {
            if (!uids.has_name(name) || !S_ISREG(TRY(spool.status(name)).st_mode)) continue;
            const Directory keep = TRY(open_keep());
            const std::string copy = concat(name, '.', paths::base_name(place));
            TRY(keep.remove(copy));
            TRY(copy_file(spool, name, keep, copy, kPrivateFile));
            TRY(keep.sync());
            note("moved ", spool.path_of(name), " to ", keep.path_of(copy));
        }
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
