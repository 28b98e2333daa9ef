#include "multiuserctl/registry/published.h"

#include <fcntl.h>

#include <thread>

#include "common/base/paths.h"
#include "common/index/index.h"
#include "common/index/mapping.h"
#include "common/os/directory.h"
#include "multiuserctl/host/labels.h"
#include "multiuserctl/host/nscd.h"
#include "multiuserctl/registry/reserve.h"

namespace multiuser {
namespace {

bool has_written_index = false;

// Tells the programs that have the index mapped to look again. False if they cannot see that, as on a full
// disk or in an overlay's lower layer.
bool mark_superseded() {
    const Mapping seen(paths::kIndex);
    if (Index(seen.bytes()).settings().revision < index_format::kFirstMarkedRevision) return true;
    const Fd file(open(paths::kIndex, O_WRONLY | O_CLOEXEC));
    return pwrite(file.get(), "\1", 1, index_format::kSupersededMark) == 1 &&
           seen.bytes()[index_format::kSupersededMark] != 0;
}

void outwait_readers() {
    // The readers' coarse clock can lag by as long again as they trust the mark.
    std::this_thread::sleep_for(std::chrono::milliseconds(3 * index_format::kTrustMilliseconds));
}

// Returns whether the file had to be written.
Result<bool> publish(const char* path, std::string_view bytes, const Ownership& ownership) {
    const Directory directory = TRY(Directory::open_trusted(paths::kPublishedDir, true));
    TRY(directory.own(Ownership::root(0755)));
    const std::string name(paths::base_name(path));
    const auto present = directory.status(name);
    if (present && Ownership::of(*present) == ownership && Mapping(path).bytes() == bytes) return false;
    const bool is_noticed = std::string_view(path) != paths::kIndex || mark_superseded();
    TRY(write_or_draw(directory, name, bytes, ownership));
    if (!is_noticed) outwait_readers();
    if (!present) label_by_policy(paths::kPublishedDir);
    refill_reserve(directory, bytes.size());
    return true;
}

}  // namespace

Status publish_index(std::string_view bytes) {
    if (!TRY(publish(paths::kIndex, bytes, Ownership::root(0644)))) return {};
    has_written_index = true;
    invalidate_nscd();
    return {};
}

bool has_published() {
    return has_written_index;
}

Status publish_secrets(std::string_view bytes) {
    // On Debian, pam_unix's helper reads hashes by being setgid to /etc/shadow's group.
    struct stat shadow = {};
    const bool by_group = stat("/etc/shadow", &shadow) == 0 && (shadow.st_mode & S_IRGRP);
    TRY(publish(paths::kSecrets, bytes, by_group ? Ownership{0, shadow.st_gid, 0640} : kPrivateFile));
    return {};
}

Status require_no_published_users(const std::string& data_dir) {
    const Mapping file(paths::kIndex);
    const Index index(file.bytes());
    bool has_users = false;
    index.scan<UserEntry>(kOwner.value() + 1, [&](const UserEntry&) { return !(has_users = true); });
    if (!has_users || index.settings().attached) return {};
    return fail("there is no registry in ", data_dir, ", but the index lists users that were in ",
                index.settings().data_dir)
        .advise("mount that volume, or to start again without them, delete ", paths::kIndex,
                " and run: multiuserctl init");
}

Status withdraw_index() {
    const Directory directory = TRY(Directory::open_trusted(paths::kPublishedDir, true));
    for (const char* path : {paths::kIndex, paths::kSecrets}) {
        TRY(directory.remove(std::string(paths::base_name(path))));
    }
    outwait_readers();
    invalidate_nscd();
    return directory.sync();
}

}  // namespace multiuser
