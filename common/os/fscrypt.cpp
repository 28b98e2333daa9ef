#include "common/os/fscrypt.h"

#include <linux/fscrypt.h>
#include <sys/ioctl.h>

#include <cstring>

namespace multiuser {

KeyStatus status_of_key(const Directory& directory, const KeyId& key) {
    fscrypt_get_key_status_arg asked{};
    asked.key_spec.type = FSCRYPT_KEY_SPEC_TYPE_IDENTIFIER;
    std::memcpy(asked.key_spec.u.identifier, key.data(), sizeof key);
    if (ioctl(directory.fd(), FS_IOC_GET_ENCRYPTION_KEY_STATUS, &asked) != 0 ||
        asked.status == FSCRYPT_KEY_STATUS_ABSENT) {
        return KeyStatus::Absent;
    }
    return asked.status == FSCRYPT_KEY_STATUS_PRESENT ? KeyStatus::Present : KeyStatus::Leaving;
}

KeyId key_of_file(int file) {
    fscrypt_get_policy_ex_arg asked{};
    asked.policy_size = sizeof asked.policy;
    KeyId key{};
    if (ioctl(file, FS_IOC_GET_ENCRYPTION_POLICY_EX, &asked) == 0 &&
        asked.policy.version == FSCRYPT_POLICY_V2) {
        std::memcpy(key.data(), asked.policy.v2.master_key_identifier, sizeof key);
    }
    return key;
}

}  // namespace multiuser
