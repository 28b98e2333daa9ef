#include "multiuserctl/host/subordinate_ids.h"

#include <fcntl.h>
#include <shadow.h>

#include <csignal>
#include <cstdlib>

#include "common/os/clock.h"

namespace multiuser {
namespace {

constexpr std::string_view kOwnerPrefix = "!multiuser-";
// As long as shadow's own tools wait.
constexpr int kLockPatienceMilliseconds = 15000;

// shadow takes these in any base that C does.
std::optional<uint64_t> parse_like_shadow(std::string_view field) {
    const std::string text(trim(field));
    char* end = nullptr;
    const uint64_t number = std::strtoull(text.c_str(), &end, 0);
    return text.empty() || *end != '\0' || number > UINT32_MAX ? std::nullopt : std::optional(number);
}

std::optional<SubordinateRange> parse_range(std::string_view line) {
    const std::string_view owner = take_field(line, ':');
    const auto first = parse_like_shadow(take_field(line, ':'));
    const auto count = parse_like_shadow(take_field(line, ':'));
    if (!first || !count || *count == 0 || trim(owner).starts_with('#')) return std::nullopt;
    return SubordinateRange{std::string(owner), *first, *count};
}

// Every other line stays as it is, and where it is.
std::string with_reservations(std::string_view text, std::set<UserId> wanted) {
    wanted.erase(kOwner);
    std::string out;
    while (!text.empty()) {
        const std::string_view line =
            take(text, text.find('\n') == std::string_view::npos ? text.size() : text.find('\n') + 1);
        const auto range = line.starts_with(kOwnerPrefix) ? parse_range(line) : std::nullopt;
        const auto user = range ? range->reserved_for() : std::nullopt;
        if (!user || wanted.erase(*user) > 0) out += line;
    }
    if (!wanted.empty() && !out.empty() && !out.ends_with('\n')) out += '\n';
    for (const UserId user : wanted) {
        out += concat(kOwnerPrefix, user, ':', block_start(user), ':', kBlockSize, '\n');
    }
    return out;
}

Result<std::optional<std::string>> read_subordinate_file(const char* file) {
    return if_present(read_file(concat("/etc/", file)));
}

}  // namespace

std::optional<UserId> SubordinateRange::reserved_for() const {
    std::string_view name = owner;
    const auto user = skip(name, kOwnerPrefix) ? UserId::parse(name) : std::nullopt;
    return user && first == block_start(*user) && count == kBlockSize ? user : std::nullopt;
}

Result<std::vector<SubordinateRange>> read_subordinate_ranges(const char* file) {
    const std::string text = TRY(read_subordinate_file(file)).value_or("");
    std::vector<SubordinateRange> ranges;
    for (std::string_view rest = text; !rest.empty();) {
        if (auto range = parse_range(take_field(rest, '\n'))) ranges.push_back(std::move(*range));
    }
    return ranges;
}

Result<bool> are_reserved(const std::set<UserId>& users) {
    for (const char* file : kSubordinateFiles) {
        const auto text = TRY(read_subordinate_file(file));
        if (text && with_reservations(*text, users) != *text) return false;
    }
    return true;
}

Result<ShadowLock> ShadowLock::take() {
    ShadowLock lock(TRY(Directory::open("/etc")));
    if (lckpwdf() != 0) return fail_errno("cannot take /etc/.pwd.lock").advise("try again later");
    for (const char* file : kSubordinateFiles) TRY(lock.lock_file(concat(file, ".lock")));
    return lock;
}

// shadow's protocol: link a file that holds our pid to the lock's name; a dead holder's lock may be removed.
Status ShadowLock::lock_file(const std::string& name) {
    const std::string claim = name + ".multiuser";
    TRY(etc_.write(claim, concat(getpid(), '\0'), kPrivateFile, Durability::Volatile));
    Status locked;
    for (const Deadline deadline(kLockPatienceMilliseconds);
         linkat(etc_.fd(), claim.c_str(), etc_.fd(), name.c_str(), 0) != 0;) {
        if (errno != EEXIST || deadline.passed()) {
            locked = fail_errno("cannot take ", etc_.path_of(name)).advise("try again later");
            break;
        }
        const auto text = etc_.read(name);
        const int64_t holder = text ? parse_integer(trim(text->c_str())).value_or(0) : 0;
        // After a power cut the file may be empty, or name this very pid.
        const bool is_stale =
            text && (holder <= 0 || holder == getpid() || kill(static_cast<pid_t>(holder), 0) != 0);
        if (!is_stale || !etc_.remove(name)) usleep(20000);
    }
    if (locked) lock_files_.push_back(name);
    static_cast<void>(etc_.remove(claim));
    return locked;
}

ShadowLock::~ShadowLock() {
    if (etc_.fd() < 0) return;
    for (const std::string& name : lock_files_) static_cast<void>(etc_.remove(name));
    ulckpwdf();
}

Status ShadowLock::reserve_exactly(const std::set<UserId>& users) const {
    for (const char* file : kSubordinateFiles) {
        const auto text = TRY(read_subordinate_file(file));
        if (!text) continue;
        const std::string wanted = with_reservations(*text, users);
        struct stat now {};
        if (fstatat(etc_.fd(), file, &now, 0) != 0) return fail_errno(etc_.path_of(file));
        if (wanted != *text) TRY(etc_.write(file, wanted, Ownership::of(now)));
    }
    return {};
}

}  // namespace multiuser
