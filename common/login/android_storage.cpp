#include "common/login/android_storage.h"

#include <sys/statvfs.h>
#include <sys/xattr.h>

#include "common/base/paths.h"
#include "common/index/account.h"
#include "common/os/id_map.h"
#include "common/os/subordinate_ranges.h"

namespace multiuser {
namespace {

constexpr uint32_t kAndroidSystem = 1000;
constexpr uint32_t kAndroidMediaRw = kMediaRw.value();
constexpr size_t kMostAppFolders = 1000;
constexpr std::pair<const char*, uint32_t> kAppFolderGroups[] = {{"Android/data", 1078},
                                                                 {"Android/obb", 1079}};

Status require_media_rw(const Directory& directory) {
    const struct stat found = TRY(directory.status());
    if (found.st_uid == kAndroidMediaRw && found.st_gid == kAndroidMediaRw) return {};
    return fail(directory.path(), " belongs to ", found.st_uid, ':', found.st_gid,
                ", not to Android's media_rw (1023:1023)");
}

bool is_app_of(UserId user, uint32_t uid) {
    return uid / kBlockSize == user.value() && is_app(app_of(uid));
}

// From Android 11, MediaProvider writes what apps save. Before that, media_rw does.
Result<uint32_t> storage_writer(const Directory& data, UserId user) {
    const std::string list = TRY(if_present(data.read(concat("system/", paths::kPackageList)))).value_or("");
    for (std::string_view rest = list; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        if (!lists_word("com.android.providers.media.module com.google.android.providers.media.module",
                        take_word(line))) {
            continue;
        }
        if (const auto app = AppId::parse(take_word(line)); app && is_app(*app)) return uid_of(user, *app);
    }
    // The group that owns the app folders came with MediaProvider, so it shows which Android this is.
    const auto [path, group] = kAppFolderGroups[0];
    const auto folders = data.child(concat("media/", user, '/', path));
    if (!folders || TRY(folders->status()).st_gid % kBlockSize != group) return kAndroidMediaRw;
    return fail(data.path_of("system/"), paths::kPackageList, " does not give MediaProvider's id")
        .advise("start Android once");
}

// The account can leave a setuid file under each id that it stands in for, and the tree's owner chooses those
// ids. So none may belong to anything on the host. Where someone can reach the file outside a nosuid mount,
// none may even lie in the block of one of the host's people.
class SetuidGuard {
public:
    static Result<SetuidGuard> examine(const Index& index, const Directory& data, const Directory& media,
                                       const NamedId& account) {
        if (TRY(media.status()).st_mode & S_IRWXO) {
            return fail(media.path(), " is open to others").advise("run: chmod o-rwx ", media.path());
        }
        struct statvfs disk = {};
        const bool honours_setuid = fstatvfs(media.fd(), &disk) != 0 || !(disk.f_flag & ST_NOSUID);
        const bool is_reachable = honours_setuid && TRY(has_way_in(media, account));
        // Someone's own Android is theirs to do anything in.
        if (is_reachable && TRY(data.status("..")).st_uid != account.id) {
            return fail("the host's group 1023, or an ACL, lets accounts into ", media.path(), ", where ",
                        account.name, " could leave a setuid file")
                .advise("empty that group, or mount the tree nosuid");
        }
        return SetuidGuard(index, account, is_reachable, TRY(read_subordinate_ranges("subuid")));
    }

    Status admit_uid(uint32_t uid) const {
        const auto identity = Identity::from_number(uid);
        const auto holder = TRY(account_by_uid(uid));
        if (holder && (!identity || holder->name != identity->name().value())) {
            return fail("the host account ", holder->name, " has Android's id ", uid);
        }
        for (const SubordinateRange& range : subordinate_) {
            if (!range.reserved_for() && uid >= range.first && uid - range.first < range.count) {
                return fail("Android's id ", uid, " is one of ", range.owner, "'s in /etc/subuid");
            }
        }
        if (index_.settings().attached) {
            return lists_word(index_.settings().own_app_ids, concat(uid)) ? refuse_in_use(uid) : Status();
        }
        const auto ours = identity ? find_account(index_, *identity) : std::nullopt;
        if (!ours) return {};
        if (identity->kind() == Kind::App && (index_.find<PlaceEntry>(uid) || is_installed(index_, *ours))) {
            return refuse_in_use(uid);
        }
        // This account has no files yet, but its person can open it at any time.
        if (!is_reachable_ || (ours->user.id == kOwner && ours->package.empty())) return {};
        return fail("Android's id ", uid, " is ", ours->name, " here")
            .advise("empty the host's group 1023, or mount the tree nosuid");
    }

    [[nodiscard]] bool admits_gid(uint32_t gid) const {
        const auto holder = is_reachable_ ? group_by_gid(gid) : std::optional<NamedId>();
        return holder && (!*holder || Identity::from_name(certain(*holder).name) ||
                          is_in_group(account_.name, account_.primary_group, gid));
    }

private:
    SetuidGuard(const Index& index, const NamedId& account, bool is_reachable,
                std::vector<SubordinateRange> subordinate)
        : index_(index),
          account_(account),
          is_reachable_(is_reachable),
          subordinate_(std::move(subordinate)) {}

    static Error refuse_in_use(uint32_t uid) {
        return fail("Android's id ", uid, " belongs to an app of this host's own");
    }

    static Result<bool> has_way_in(const Directory& media, const NamedId& account) {
        if (fgetxattr(media.fd(), "system.posix_acl_access", nullptr, 0) > 0) return true;
        const auto group = TRY(group_by_gid(kAndroidMediaRw));
        if (!group || Identity::from_name(group->name)) return account.primary_group == kAndroidMediaRw;
        return group->has_members || account.primary_group == kAndroidMediaRw ||
               TRY(account_by_name(group->name));
    }

    const Index& index_;
    const NamedId& account_;
    bool is_reachable_;
    std::vector<SubordinateRange> subordinate_;
};

// What is mounted inside is the host's own, and keeps its owners.
Result<Fd> clone_as(const Directory& source, uint32_t uid, uint32_t gid, const NamedId& account) {
    Fd clone = TRY(clone_mount(source));
    TRY(swap_ids(clone, {uid, account.id}, {gid, account.primary_group}, Depth::TopOnly)
            .within(source.path()));
    TRY(make_follower(clone));
    return clone;
}

Status clone_app_folders(StorageMount& mount, const Directory& storage, uint32_t writer,
                         const SetuidGuard& guard, const NamedId& account) {
    for (const auto& [path, usual_group] : kAppFolderGroups) {
        const auto folders = storage.child(path);
        const uint32_t group = folders ? TRY(folders->status()).st_gid : 0;
        if (group != usual_group && group != block_start(mount.user) + usual_group) continue;
        if (!guard.admits_gid(group)) continue;
        mount.inner.emplace_back(path, TRY(clone_as(*folders, writer, group, account)));
        for (const std::string& name : TRY(folders->list())) {
            const auto folder = mount.inner.size() < kMostAppFolders ? folders->child(name) : Error{};
            const uint32_t app = folder ? TRY(folder->status()).st_uid : 0;
            if (app == writer || !is_app_of(mount.user, app) || !guard.admit_uid(app)) continue;
            mount.inner.emplace_back(concat(path, '/', name), TRY(clone_as(*folder, app, group, account)));
        }
    }
    return {};
}

}  // namespace

Status require_unshifted(const Directory& data) {
    const auto system = data.status("system");
    const auto media = data.status("media");
    if (!system || !media || system->st_uid <= kAndroidSystem ||
        media->st_uid - system->st_uid != kAndroidMediaRw - kAndroidSystem) {
        return {};
    }
    return fail(data.path(), ": its ids are shifted by ", system->st_uid - kAndroidSystem,
                ", as in an unprivileged container, which is not supported")
        .advise("use an idmapped mount that shifts them back");
}

Result<AndroidStorage> AndroidStorage::open(const std::string& tree, UserId user) {
    Directory data = TRY(Directory::open_foreign(tree));
    TRY(require_unshifted(data));
    Directory media = TRY(data.child("media"));
    TRY(require_media_rw(media));
    Directory storage = TRY(media.child(concat(user)));
    TRY(require_media_rw(storage));
    const uint32_t writer = TRY(storage_writer(data, user));
    return AndroidStorage{std::move(data), std::move(media), std::move(storage), writer};
}

Result<StorageMount> clone_android_storage(const Index& index, const std::string& tree, UserId user,
                                           const NamedId& account) {
    if (const auto top = Directory::open_foreign(tree); top.is_missing()) {
        return top.error().advise("if it is gone for good, run: multiuserctl unlink-account ", account.name);
    }
    const auto [data, media, storage, writer] = TRY(AndroidStorage::open(tree, user));
    const SetuidGuard guard = TRY(SetuidGuard::examine(index, data, media, account));
    for (const uint32_t uid : {kAndroidMediaRw, writer}) TRY(guard.admit_uid(uid));
    StorageMount mount{user, TRY(clone_as(storage, writer, kAndroidMediaRw, account))};
    TRY(clone_app_folders(mount, storage, writer, guard, account));
    return mount;
}

}  // namespace multiuser
