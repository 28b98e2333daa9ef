#include "multiuserctl/store/published.h"

#include "common/base/paths.h"
#include "common/index/mapping.h"
#include "common/os/directory.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr const char* kNscd = "/usr/sbin/nscd";
constexpr int kNscdMilliseconds = 2000;

void invalidate_nscd() {
    if (access("/var/run/nscd/socket", F_OK) != 0 || access(kNscd, X_OK) != 0) return;
    for (const char* database : {"passwd", "group"}) {
        const Status done = run_program({kNscd, "--invalidate", database}, Deadline(kNscdMilliseconds));
        if (!done) log_line(done.error().message);
    }
}

// Returns whether the file had to be written.
Result<bool> publish(const char* path, std::string_view bytes, const Ownership& ownership) {
    const Directory directory = TRY(Directory::open_trusted(paths::kPublishedDir, true));
    TRY(directory.own(Ownership::root(0755)));
    const std::string name(paths::base_name(path));
    const auto present = directory.status(name);
    if (present && Ownership::of(*present) == ownership && Mapping(path).bytes() == bytes) return false;
    TRY(directory.write(name, bytes, ownership));
    return true;
}

}  // namespace

Status publish_index(std::string_view bytes) {
    if (TRY(publish(paths::kIndex, bytes, Ownership::root(0644)))) invalidate_nscd();
    return {};
}

Status publish_secrets(std::string_view bytes) {
    // On Debian, pam_unix's helper reads hashes by being setgid to /etc/shadow's group.
    struct stat shadow {};
    const bool by_group = stat("/etc/shadow", &shadow) == 0 && (shadow.st_mode & S_IRGRP);
    TRY(publish(paths::kSecrets, bytes, by_group ? Ownership{0, shadow.st_gid, 0640} : kPrivateFile));
    return {};
}

Status withdraw_index() {
    const Directory directory = TRY(Directory::open_trusted(paths::kPublishedDir, true));
    for (const char* path : {paths::kIndex, paths::kSecrets}) {
        TRY(directory.remove(std::string(paths::base_name(path))));
    }
    invalidate_nscd();
    return directory.sync();
}

}  // namespace multiuser
