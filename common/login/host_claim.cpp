#include "common/login/host_claim.h"

#include <fcntl.h>
#include <sys/random.h>
#include <sys/stat.h>

#include <array>

#include "common/base/paths.h"
#include "common/os/directory.h"
#include "common/text/scan.h"

namespace multiuser {
namespace {

// Some network filesystems take no larger offset.
constexpr uint32_t kLargestHostNumber = INT32_MAX - 1;
constexpr int kClaimAttempts = 4;

// Hosts are numbered from 1. The number is kept as a symbolic link's text, because a link is made whole in
// one step, and by only one of several processes that try.
std::optional<int64_t> number_of_this_host() {
    const std::string path = concat(paths::kRunDir, "/host");
    std::array<char, 16> text{};
    ssize_t length = readlink(path.c_str(), text.data(), text.size());
    if (uint32_t chance = 0; length < 0 && Directory::open_trusted(paths::kRunDir, true) &&
                             getrandom(&chance, sizeof chance, 0) > 0) {
        const std::string number = concat(1 + chance % kLargestHostNumber);
        if (symlink(number.c_str(), path.c_str()) != 0 && errno != EEXIST) return std::nullopt;
        length = readlink(path.c_str(), text.data(), text.size());
    }
    return length > 0 ? parse_integer({text.data(), static_cast<size_t>(length)}) : std::nullopt;
}

// Anyone who could open the file could pass for another host, so one that is not root's alone is replaced.
Fd open_claims(std::string_view data_dir) {
    const std::string path = concat(data_dir, "/system/", paths::kHostClaims);
    struct stat found = {};
    if (lstat(path.c_str(), &found) == 0 && S_ISREG(found.st_mode) && found.st_uid == 0 &&
        (found.st_mode & (S_IRWXG | S_IRWXO)) == 0) {
        return Fd(open(path.c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
    }
    // Nothing is written into a tree that is not ours.
    const auto system = Directory::open_trusted(concat(data_dir, "/system"));
    if (!system || !system->has(concat("users/", paths::kSerialFloor))) return {};
    if (found.st_mode != 0 && !system->remove(paths::kHostClaims)) return {};
    return Fd(openat(system->fd(), paths::kHostClaims, O_RDONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600));
}

// A length of 0 reaches to the end.
struct flock claimed_bytes(short type, int64_t start, int64_t length) {
    struct flock range = {};
    range.l_type = type;
    range.l_start = start;
    range.l_len = length;
    return range;
}

bool is_claimed(const Fd& file, int64_t start, int64_t length) {
    struct flock range = claimed_bytes(F_WRLCK, start, length);
    return fcntl(file.get(), F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

}  // namespace

Result<HostClaim> HostClaim::take(std::string_view data_dir) {
    for (int attempt = 1;; ++attempt) {
        HostClaim claim;
        claim.file_ = open_claims(data_dir);
        const auto own = claim.file_ ? number_of_this_host() : std::nullopt;
        if (!own) return HostClaim();
        // A host locks its own byte before it looks at the others, so of two hosts that come together at
        // least one sees the other.
        struct flock byte = claimed_bytes(F_RDLCK, *own, 1);
        if (fcntl(claim.file_.get(), F_OFD_SETLK, &byte) != 0) return HostClaim();
        if (!is_claimed(claim.file_, 0, *own) && !is_claimed(claim.file_, *own + 1, 0)) return claim;
        if (attempt == kClaimAttempts) {
            return fail("another host has a login or a command open in ", data_dir,
                        ", which serves one host at a time")
                .advise("wait until that host is done")
                .as(ErrorKind::OtherHost);
        }
        // Two hosts may have seen each other. Their pauses differ, so one of them comes first the next time.
        claim = HostClaim();
        usleep(static_cast<useconds_t>(*own % 50000));
    }
}

}  // namespace multiuser
