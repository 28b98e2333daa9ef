#include "multiuserctl/host/pam_unix_trial.h"

#include <sys/mount.h>
#include <syslog.h>

#include "common/login/mount_view.h"
#include "common/os/child.h"
#include "multiuserctl/host/private_stack.h"
#include "multiuserctl/libraries/crypt.h"

namespace multiuser {
namespace {

constexpr const char* kTrialAccount = "multiuser-trial";

Status cover_with_empty(const char* path) {
    if (mount("trial", path, "tmpfs", 0, "mode=0755") == 0 || errno == ENOENT) return {};
    return fail_errno("cannot mount on ", path);
}

// pam_unix will write /etc/shadow and log the change, so nothing of the host's may be left within its reach.
Status enter_host_of_one_account(const char* password) {
    TRY(MountView::enter(Sharing::CutOff));
    for (const char* path : {"/var/run/nscd", "/etc"}) TRY(cover_with_empty(path));
    closelog();
    mount("/dev/null", "/dev/log", nullptr, MS_BIND, nullptr);
    const char* hash = crypt(password, "$6$rounds=1000$trial");
    if (!hash) return fail_errno("cannot hash a password");
    const Directory etc = TRY(Directory::open("/etc"));
    TRY(etc.write("passwd", concat(kTrialAccount, ":x:65534:65534::/:/\n"), kPrivateFile));
    return etc.write("shadow", concat(kTrialAccount, ':', hash, ":1::::::\n"), kPrivateFile);
}

}  // namespace

bool pam_unix_ignores_obscure() {
    const auto answer = run_in_child([]() -> Result<std::string> {
        constexpr const char* kOld = "the first of 2 trials";
        TRY(enter_host_of_one_account(kOld));
        // pam_unix holds root to its rules only in the change of an expired password.
        const bool is_accepted =
            TRY(PrivateStack(kTrialAccount)
                    .passes("password required pam_unix.so obscure sha512\n", pam_chauthtok,
                            {kOld, "Racecar-1-racecaR"}, PAM_CHANGE_EXPIRED_AUTHTOK));
        return is_accepted ? "accepted" : "";
    });
    return answer && !answer->empty();
}

}  // namespace multiuser
