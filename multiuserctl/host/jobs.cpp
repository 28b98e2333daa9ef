#include "multiuserctl/host/jobs.h"

#include <array>
#include <functional>

#include "common/identity/identity.h"
#include "common/os/directory.h"
#include "multiuserctl/host/sweep.h"
#include "multiuserctl/host/systemd.h"

namespace multiuser {
namespace {

constexpr std::array kSpools{"/var/spool/cron", "/var/spool/at", "/var/mail", "/var/spool/mail"};
// Root may own the file that stands for an account in one of these.
constexpr std::array kFilesByName{"/var/spool/cron/crontabs", "/var/spool/cron", "/var/mail",
                                  "/var/spool/mail"};
constexpr const char* kLingering = "/var/lib/systemd/linger";

bool is_their_name(const UidSet& uids, const std::string& name) {
    const auto identity = Identity::from_name(name);
    if (identity ? !uids.contains(identity->number()) : !uids.login_names.contains(name)) return false;
    const auto holder = account_by_name(name);
    return holder && (!*holder || uids.contains((*holder)->id));
}

Status remove_by_name(const UidSet& uids, const char* path,
                      const std::function<void(const std::string&)>& before = {}) {
    const auto directory = TRY(if_present(Directory::open(path)));
    if (!directory) return {};
    for (const std::string& name : TRY(directory->list())) {
        const auto file = directory->status(name);
        if (!is_their_name(uids, name) || !file || S_ISDIR(file->st_mode)) continue;
        if (before) before(name);
        TRY(directory->remove(name));
    }
    return {};
}

}  // namespace

Status cancel_jobs(const UidSet& uids) {
    // logind would otherwise keep the user's manager and runtime directory.
    TRY(remove_by_name(uids, kLingering, disable_lingering));
    for (const char* path : kFilesByName) TRY(remove_by_name(uids, path));
    for (const char* path : kSpools) TRY(sweep_directory(uids, path));
    return {};
}

Status rename_jobs(const std::string& old_name, const std::string& new_name) {
    if (TRY(account_by_name(old_name))) return {};
    std::vector<const char*> places(kFilesByName.begin(), kFilesByName.end());
    places.push_back(kLingering);
    for (const char* path : places) {
        const auto directory = TRY(if_present(Directory::open(path)));
        const auto file = directory ? directory->status(old_name) : Error{};
        if (file && S_ISREG(file->st_mode) && !directory->has(new_name)) {
            TRY(directory->move(old_name, *directory, new_name));
        }
    }
    return {};
}

}  // namespace multiuser
