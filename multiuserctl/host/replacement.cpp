#include "multiuserctl/host/replacement.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/random.h>

#include "common/base/paths.h"
#include "common/os/directory.h"
#include "common/text/hex.h"

namespace multiuser {
namespace {

constexpr std::string_view kUnfinishedPrefix = ".multiuser-unfinished.";

// A writer locks its file before the first byte, so one that has bytes and no lock was left by a killed run.
void clear_abandoned_files(const Directory& directory) {
    const auto names = directory.list();
    for (const std::string& name : names ? *names : std::vector<std::string>()) {
        const auto found = name.starts_with(kUnfinishedPrefix) ? directory.status(name) : Error{};
        if (!found || !S_ISREG(found->st_mode) || found->st_uid != geteuid() || found->st_size == 0) continue;
        const Fd file = open_beneath(directory.fd(), name.c_str(), O_RDWR, true);
        if (file && flock(file.get(), LOCK_EX | LOCK_NB) == 0) static_cast<void>(directory.remove(name));
    }
}

}  // namespace

Status replace_file(const std::string& path, const std::function<Status(int)>& fill) {
    const std::string name(paths::base_name(path));
    const std::string_view parent = paths::parent_of(path);
    const Directory directory = TRY(Directory::open(parent.empty() ? "." : std::string(parent)));
    if (const auto there = directory.status(name); there && !S_ISREG(there->st_mode)) {
        return fail(path, " is not a plain file").advise("name one, or write to standard output with -");
    }
    clear_abandoned_files(directory);
    std::string chance(8, '\0');
    if (getrandom(chance.data(), chance.size(), 0) < 0) return fail_errno("cannot choose a name");
    const std::string unfinished = concat(kUnfinishedPrefix, to_hex(chance));
    const Fd file(openat(directory.fd(), unfinished.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    if (!file) return fail_errno(path);
    flock(file.get(), LOCK_EX | LOCK_NB);

    Status written = fill(file.get());
    if (written) written = directory.move(unfinished, directory, name);
    if (written) return directory.sync();
    static_cast<void>(directory.remove(unfinished));
    return written.error().within(path, " was not written");
}

}  // namespace multiuser
