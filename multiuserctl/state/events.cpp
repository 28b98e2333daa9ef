#include "multiuserctl/state/events.h"

#include <array>
#include <cstdlib>

#include "common/base/paths.h"
#include "common/os/directory.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/snapshot.h"

namespace multiuser {
namespace {

constexpr std::array<const char*, 13> kEventNames{
    "user-added",      "user-initialize",   "user-starting", "user-started",  "user-switching",
    "user-background", "user-foreground",   "user-switched", "user-stopping", "user-stopped",
    "user-removed",    "user-info-changed", "user-unlocked"};
constexpr const char* kHookVariable = "MULTIUSER_HOOK";
// For all the hooks of one event together.
constexpr int kSwitchingMilliseconds = 2000;
constexpr int kOtherMilliseconds = 5000;

bool is_leftover(std::string_view name) {
    return name.starts_with('.') || name.ends_with('~') || name.find(".dpkg-") != std::string_view::npos ||
           name.ends_with(".rpmnew") || name.ends_with(".rpmsave") || name.ends_with(".pacnew");
}

// The file that the entry leads to, if it is an executable.
Result<std::optional<std::string>> trusted_executable(const std::string& path) {
    std::string real = TRY(resolve_path(path));
    const Directory parent = TRY(Directory::open_trusted(std::string(paths::parent_of(real))));
    const struct stat file = TRY(parent.status(std::string(paths::base_name(real))));
    if (!S_ISREG(file.st_mode) || !(file.st_mode & S_IXUSR)) return std::nullopt;
    if (!only_root_can_write(file)) return fail("others than root can write it");
    return real;
}

Status run_hooks(Event event, UserId user, const std::string& login) {
    const auto directory = TRY(if_present(Directory::open_trusted(paths::kHooks)));
    if (!directory) return {};
    const char* name = kEventNames[static_cast<size_t>(event)];
    const Deadline deadline(event == Event::Switching ? kSwitchingMilliseconds : kOtherMilliseconds);
    for (const std::string& entry : TRY(directory->list())) {
        if (is_leftover(entry)) continue;
        auto hook = trusted_executable(directory->path_of(entry));
        if (hook && !*hook) continue;
        if (hook && deadline.passed()) hook = fail("no time is left");
        if (!hook) {
            note(name, ": ", directory->path_of(entry), " was not run: ", hook.error().message());
        } else if (const Status ran =
                       run_program({certain(*hook), name, concat(user)}, deadline,
                                   {concat(kHookVariable, '=', name), "MULTIUSER_LOGIN=" + login});
                   !ran) {
            note(name, ": ", ran.error().message());
        }
    }
    return {};
}

}  // namespace

bool is_inside_hook() {
    return std::getenv(kHookVariable) != nullptr;
}

Status refuse_inside_hook() {
    return is_inside_hook() ? fail("a hook cannot start, stop, switch or remove users")
                                  .advise("have the hook run that later, with systemd-run")
                            : Status();
}

void Events::announce(Event event, UserId user) {
    report(event, user);
    deliver();
}

void Events::deliver() {
    if (pending_.empty()) return;
    const auto snapshot = Snapshot::published();
    for (const auto& [event, user] : std::exchange(pending_, {})) {
        const auto listed = snapshot ? snapshot->index().user(user) : std::nullopt;
        const std::string login = listed ? std::string(listed->login) : former_logins[user];
        log_line(concat(kEventNames[static_cast<size_t>(event)], ' ', user,
                        login.empty() ? "" : concat(" (", login, ')'), ", asked by ", asked_by));
        if (is_inside_hook()) continue;
        if (const Status ran = run_hooks(event, user, login); !ran) {
            note("no hooks were run: ", ran.error().message());
        }
    }
}

}  // namespace multiuser
