#include "common/login/android_storage.h"

#include "common/os/name_service.h"

namespace multiuser {
namespace {

constexpr uint32_t kAndroidMediaRw = kMediaRw.value();

Status require_media_rw(const Directory& directory) {
    const struct stat found = TRY(directory.status());
    if (found.st_uid == kAndroidMediaRw && found.st_gid == kAndroidMediaRw) return {};
    return fail(directory.path(), " belongs to ", found.st_uid, ':', found.st_gid,
                ", not to Android's media_rw (1023:1023)");
}

Status require_no_host_holder() {
    constexpr std::string_view kOurName = "u0_media_rw";
    if (const auto account = TRY(account_by_uid(kAndroidMediaRw)); account && account->name != kOurName) {
        return fail("the host account ", account->name, " has Android's media_rw id, 1023");
    }
    if (const auto group = TRY(group_by_gid(kAndroidMediaRw)); group && group->name != kOurName) {
        return fail("the host group ", group->name, " has Android's media_rw id, 1023");
    }
    return {};
}

}  // namespace

Result<Directory> open_android_storage(const std::string& tree, UserId user) {
    const Directory data = TRY(Directory::open_foreign(tree));
    const Directory media = TRY(data.child("media"));
    TRY(require_media_rw(media));
    if (TRY(media.status()).st_mode & S_IRWXO) {
        return fail(media.path(), " is open to others; run: chmod o-rwx ", media.path());
    }
    Directory storage = TRY(media.child(concat(user)));
    TRY(require_media_rw(storage));
    TRY(require_no_host_holder());
    return storage;
}

}  // namespace multiuser
