#include "multiuserctl/host/systemd.h"

#include "common/os/directory.h"
#include "multiuserctl/host/drop_in.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr int kUserManagerMilliseconds = 10000;
constexpr int kLoginctlMilliseconds = 5000;
constexpr int kReloadMilliseconds = 60000;

}  // namespace

bool is_systemd_running() {
    return access("/run/systemd/system", F_OK) == 0;
}

// This stops units, and does not ask logind: "terminate-user" would end the session that we may be running
// in.
void stop_user_managers(const UidSet& uids) {
    const auto runtime = Directory::open("/run/user");
    if (!runtime || !is_systemd_running()) return;
    const auto names = runtime->list();
    if (!names) return;
    std::vector<std::string> units;
    for (const std::string& name : *names) {
        const auto uid = static_cast<uint32_t>(parse_integer(name).value_or(0));
        if (uids.may_signal(uid)) units.push_back(concat("user@", uid, ".service"));
    }
    if (units.empty()) return;
    units.insert(units.begin(), {"/bin/systemctl", "stop"});
    if (const Status stopped = run_program(units, Deadline(kUserManagerMilliseconds)); !stopped) {
        note(stopped.error().message());
    }
}

void disable_lingering(const std::string& account) {
    if (!is_systemd_running()) return;
    const Status disabled =
        run_program({"/bin/loginctl", "disable-linger", account}, Deadline(kLoginctlMilliseconds));
    if (!disabled) log_line(disabled.error().message());
}

Status reload_systemd() {
    return is_systemd_running()
               ? run_program({"/bin/systemctl", "daemon-reload"}, Deadline(kReloadMilliseconds))
               : Status();
}

Status watch_for_sync(const std::vector<std::string>& paths) {
    if (!is_systemd_running()) return {};
    std::string text = paths.empty() ? "" : "# Written by multiuserctl attach.\n[Path]\n";
    for (const std::string& path : paths) {
        text += "PathChanged=";
        for (const char c : path) text.append(c == '%' ? 2 : 1, c);
        text += '\n';
    }
    if (!TRY(write_drop_in("/etc/systemd/system/multiuser-sync.path.d/attached.conf", text))) return {};
    TRY(reload_systemd());
    return run_program({"/bin/systemctl", "try-restart", "multiuser-sync.path"},
                       Deadline(kReloadMilliseconds));
}

Status start_in_background(std::vector<std::string> arguments, std::string_view description) {
    if (is_systemd_running()) {
        std::vector<std::string> run{"/usr/bin/systemd-run", "--no-block", "--collect",
                                     concat("--description=", description)};
        run.insert(run.end(), arguments.begin(), arguments.end());
        const Status started = run_program(std::move(run), Deadline(kLoginctlMilliseconds));
        if (started) return {};
        log_line(started.error().message());
    }
    return start_orphan(std::move(arguments));
}

}  // namespace multiuser
