#include "multiuserctl/features/encryption/kernel_keys.h"

#include <linux/fscrypt.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/vfs.h>

#include "multiuserctl/host/mount_table.h"

namespace multiuser {
namespace {

Error refuse_filesystem(const Directory& directory) {
    struct statfs filesystem = {};
    if (fstatfs(directory.fd(), &filesystem) != 0 || filesystem.f_type != EXT4_SUPER_MAGIC) {
        return fail(directory.path(), " is on a filesystem that cannot encrypt")
            .advise("use ext4, made with: mkfs.ext4 -O encrypt");
    }
    return fail(directory.path(), " is on an ext4 that has encryption switched off")
        .advise("unmount it, and run: tune2fs -O encrypt ", device_of(directory));
}

}  // namespace

Result<KeyId> add_key(const Directory& directory, const Secret& key) {
    const Secret room = TRY(Secret::of_size(sizeof(fscrypt_add_key_arg) + key.size()));
    std::memset(room.data(), 0, room.size());
    auto* request = reinterpret_cast<fscrypt_add_key_arg*>(room.data());
    request->key_spec.type = FSCRYPT_KEY_SPEC_TYPE_IDENTIFIER;
    request->raw_size = static_cast<uint32_t>(key.size());
    std::memcpy(room.data() + sizeof *request, key.data(), key.size());
    if (ioctl(directory.fd(), FS_IOC_ADD_ENCRYPTION_KEY, request) != 0) {
        return errno == EOPNOTSUPP || errno == ENOTTY ? refuse_filesystem(directory)
                                                      : fail_errno("cannot add a key to ", directory.path());
    }
    KeyId id{};
    std::memcpy(id.data(), request->key_spec.u.identifier, sizeof id);
    return id;
}

Result<KeyStatus> remove_key(const Directory& directory, const KeyId& key) {
    fscrypt_remove_key_arg request{};
    request.key_spec.type = FSCRYPT_KEY_SPEC_TYPE_IDENTIFIER;
    std::memcpy(request.key_spec.u.identifier, key.data(), sizeof key);
    if (status_of_key(directory, key) != KeyStatus::Absent &&
        ioctl(directory.fd(), FS_IOC_REMOVE_ENCRYPTION_KEY_ALL_USERS, &request) != 0 && errno != ENOKEY) {
        return fail_errno("cannot remove a key from ", directory.path());
    }
    return status_of_key(directory, key);
}

Status encrypt_directory(const Directory& directory, const KeyId& key) {
    fscrypt_policy_v2 policy{};
    policy.version = FSCRYPT_POLICY_V2;
    policy.contents_encryption_mode = FSCRYPT_MODE_AES_256_XTS;
    policy.filenames_encryption_mode = FSCRYPT_MODE_AES_256_CTS;
    policy.flags = FSCRYPT_POLICY_FLAGS_PAD_32;
    std::memcpy(policy.master_key_identifier, key.data(), sizeof key);
    if (ioctl(directory.fd(), FS_IOC_SET_ENCRYPTION_POLICY, &policy) == 0) return {};
    if (errno == ENOTEMPTY || errno == EEXIST) {
        return fail(directory.path(), " holds files that are not under the user's key")
            .advise("move it away, unlock the user, and copy them back with: cp -a");
    }
    return errno == EOPNOTSUPP || errno == ENOTTY ? refuse_filesystem(directory)
                                                  : fail_errno("cannot encrypt ", directory.path());
}

}  // namespace multiuser
