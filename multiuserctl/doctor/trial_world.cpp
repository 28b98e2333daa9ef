#include "multiuserctl/doctor/trial_world.h"

#include <sys/mount.h>
#include <syslog.h>

#include <thread>

#include "common/base/paths.h"
#include "common/login/mount_view.h"
#include "common/os/clock.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/labels.h"
#include "multiuserctl/libraries/crypt.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/rules/new_user.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {
namespace {

Status cover_if_present(const std::string& path) {
    const auto label = label_of(path);
    if (mount("trial", path.c_str(), "tmpfs", 0, "mode=0755") != 0) {
        return errno == ENOENT ? Status() : fail_errno("cannot mount on ", path);
    }
    set_label(path, label);
    return {};
}

Status make_trial_registry(const Settings& settings, UserId id) {
    const RegistryFiles files = TRY(RegistryFiles::create(settings.data_dir));
    UserRecord user;
    user.id = id;
    UserList list = UserList::create();
    list.ids = {kOwner, id};
    for (const UserRecord& record : {owner_record(), user}) {
        UserFile file = UserFile::create(record, 0);
        TRY(files.write_user(file));
    }
    TRY(files.write_packages(PackageList()));
    TRY(files.write_list(list));
    // A quick method, since each stack checks it twice.
    const char* hash = crypt(kTrialPassword, "$6$rounds=1000$trial");
    if (!hash) return fail_errno("cannot hash a password");
    TRY(files.write_password(id, {hash, today()}));
    TRY(DataTree::create(settings.data_dir));
    return TRY(Registry::open(settings, Reading::Everything)).publish();
}

}  // namespace

Status begin_trials() {
    TRY(MountView::enter(Sharing::CutOff));
    for (const char* path : {paths::kRunDir, "/var/run/nscd"}) TRY(cover_if_present(path));
    TRY(Directory::open_trusted(paths::kTrialMark, true));
    closelog();
    mount("/dev/null", "/dev/log", nullptr, MS_BIND, nullptr);
    look_up_all_accounts();
    return {};
}

Status enter_trial_world(const Settings& settings, UserId user) {
    const auto index_label = label_of(paths::kIndex);
    const auto secrets_label = label_of(paths::kSecrets);
    for (const char* path : {settings.data_dir.c_str(), paths::kPublishedDir, paths::kHooks}) {
        TRY(cover_if_present(path));
    }
    TRY(make_trial_registry(settings, user));
    set_label(paths::kIndex, index_label);
    set_label(paths::kSecrets, secrets_label);
    // The NSS module may go by the host's index for a moment yet.
    std::this_thread::sleep_for(std::chrono::milliseconds(3 * index_format::kTrustMilliseconds));
    return {};
}

}  // namespace multiuser
