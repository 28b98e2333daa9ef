#include "multiuserctl/host/containers.h"

#include <fcntl.h>
#include <linux/nsfs.h>
#include <sys/ioctl.h>

#include <set>

#include "common/os/directory.h"
#include "multiuserctl/host/glob.h"
#include "multiuserctl/host/subordinate_ids.h"

namespace multiuser {
namespace {

constexpr uint64_t kContainerSize = 65536;
constexpr uint64_t kLxdFirstId = 1000000;
constexpr uint64_t kLxdIdCount = 1000000000;

ino_t inode_of(const std::string& path) {
    struct stat file = {};
    return stat(path.c_str(), &file) == 0 ? file.st_ino : 0;
}

// The effective UID, for a process's directory.
uint32_t owner_of(const std::string& path) {
    struct stat file = {};
    return stat(path.c_str(), &file) == 0 ? file.st_uid : 0;
}

std::string uid_map_of(std::string_view process) {
    auto map = read_file(concat("/proc/", process, "/uid_map"));
    return map ? map.take() : "";
}

// "INSIDE OUTSIDE COUNT". Ids that stand for themselves, and single ones, are lent and not taken.
void add_mapping(std::vector<IdClaim>& claims, std::string_view line, uint32_t maker, std::string holder) {
    const auto next = [&] { return static_cast<uint64_t>(parse_integer(take_word(line)).value_or(0)); };
    const uint64_t inside = next();
    const uint64_t outside = next();
    const uint64_t count = next();
    if (inside != outside && count > 1) {
        claims.push_back({outside, outside + count, maker, std::move(holder)});
    }
}

void add_lxc_claims(std::vector<IdClaim>& claims) {
    for (const std::string& path : files_matching("/var/lib/lxc/*/config")) {
        const auto text = read_file(path);
        for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
            std::string_view line = take_field(rest, '\n');
            if (trim(take_field(line, '=')) != "lxc.idmap") continue;
            take_word(line);
            add_mapping(claims, line, 0, "the container of " + path);
        }
    }
}

// If root has no subordinate range, LXD and Incus take a fixed range. LXD's snap never sees the host's file.
Status add_lxd_claims(std::vector<IdClaim>& claims) {
    const auto ranges = TRY(read_subordinate_ranges("subuid"));
    const bool root_has_range = std::ranges::count(ranges, "root", &SubordinateRange::owner) > 0;
    for (const std::string_view path : {"/var/snap/lxd/common/lxd", "/var/lib/lxd", "/var/lib/incus"}) {
        if (inode_of(concat(path, "/containers")) != 0 &&
            (!root_has_range || path.starts_with("/var/snap"))) {
            claims.push_back({kLxdFirstId, kLxdFirstId + kLxdIdCount, 0, concat("the containers of ", path)});
        }
    }
    return {};
}

void add_nspawn_claims(std::vector<IdClaim>& claims) {
    for (const std::string& path : files_matching("/var/lib/machines/*/")) {
        const uint64_t shift = owner_of(path);
        if (shift >= kContainerSize) {
            claims.push_back({shift, shift + kContainerSize, 0, "the container " + path});
        }
    }
}

}  // namespace

Result<std::vector<pid_t>> list_processes() {
    const Directory proc = TRY(Directory::open("/proc"));
    if (!proc.has("self")) return fail("/proc is not mounted, so processes cannot be found");
    std::vector<pid_t> pids;
    for (const std::string& name : TRY(proc.list())) {
        if (const auto pid = parse_integer(name)) pids.push_back(static_cast<pid_t>(*pid));
    }
    return pids;
}

std::optional<uint32_t> namespace_maker(pid_t pid) {
    static const ino_t ours = inode_of("/proc/self/ns/user");
    const std::string path = concat("/proc/", pid, "/ns/user");
    const ino_t theirs = inode_of(path);
    if (theirs == ours) return std::nullopt;
    // We may lack the right to look at the namespace. A different id map still shows that it is not ours.
    if (theirs == 0) {
        const std::string map = uid_map_of(concat(pid));
        return map.empty() || map == uid_map_of("self") ? std::nullopt : std::optional(0U);
    }
    // The kernel refuses to step out of our own, so the last step that it allows is from the outermost.
    uid_t maker = 0;
    for (Fd here(open(path.c_str(), O_RDONLY | O_CLOEXEC)); Fd parent{ioctl(here.get(), NS_GET_PARENT)};) {
        if (ioctl(here.get(), NS_GET_OWNER_UID, &maker) != 0) return 0;
        std::swap(here, parent);
    }
    return maker;
}

Result<std::vector<IdClaim>> running_claims() {
    std::vector<IdClaim> claims;
    std::set<std::string> maps_seen;
    for (const pid_t pid : TRY(list_processes())) {
        const auto maker = namespace_maker(pid);
        if (!maker) continue;
        const std::string holder = concat("the user namespace of process ", pid);
        const uint32_t uid = owner_of(concat("/proc/", pid));
        claims.push_back({uid, uint64_t{uid} + 1, *maker, holder});
        const std::string map = uid_map_of(concat(pid));
        if (!maps_seen.insert(concat(*maker, map)).second) continue;
        for (std::string_view rest = map; !rest.empty();) {
            add_mapping(claims, take_field(rest, '\n'), *maker, holder);
        }
    }
    return claims;
}

Result<ContainerIds> ContainerIds::load() {
    ContainerIds ids;
    // In a chroot, as when an image is built, nothing of this host's is running.
    if (inode_of("/proc/self") != 0) {
        ids.claims_ = TRY(running_claims());
        for (const pid_t pid : TRY(list_processes())) {
            ids.process_in_block_.try_emplace(owner_of(concat("/proc/", pid)) / kBlockSize, pid);
        }
    }
    add_lxc_claims(ids.claims_);
    add_nspawn_claims(ids.claims_);
    TRY(add_lxd_claims(ids.claims_));
    return ids;
}

std::optional<std::string> ContainerIds::holder_of_block(UserId user) const {
    for (const IdClaim& claim : claims_) {
        if (claim.maker / kBlockSize != user.value() &&
            claim.overlaps(block_start(user), block_start(user) + AppId::kMax)) {
            return claim.holder;
        }
    }
    return std::nullopt;
}

std::optional<std::string> ContainerIds::user_of_free_block(UserId user) const {
    if (auto holder = holder_of_block(user)) return holder;
    const auto process = process_in_block_.find(user.value());
    if (process == process_in_block_.end()) return std::nullopt;
    return concat("the UID of process ", process->second);
}

}  // namespace multiuser
