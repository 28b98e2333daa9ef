// Every fixed path. The data directory is a setting, so the names inside it are relative.
#pragma once

#include <string_view>

namespace multiuser::paths {

inline constexpr const char* kPublishedDir = "/var/lib/multiuser";
inline constexpr const char* kIndex = "/var/lib/multiuser/index";
inline constexpr const char* kSecrets = "/var/lib/multiuser/shadow";
inline constexpr const char* kJournal = "/var/lib/multiuser/journal";
inline constexpr const char* kRunDir = "/run/multiuser";
// There only in the mounts of doctor's trial login.
inline constexpr const char* kTrialMark = "/run/multiuser/on-trial";
inline constexpr const char* kConfigDir = "/etc/multiuser";
inline constexpr const char* kSettings = "/etc/multiuser/multiuser.conf";
inline constexpr const char* kAttachment = "/etc/multiuser/attachment.xml";
inline constexpr const char* kTreeLinks = "/etc/multiuser/links.xml";
inline constexpr const char* kShares = "/etc/multiuser/shares.xml";
inline constexpr const char* kHooks = "/etc/multiuser/hooks.d";
inline constexpr const char* kStorage = "/storage";
inline constexpr const char* kEmulated = "/storage/emulated";
inline constexpr const char* kStorageSelf = "/storage/self";
inline constexpr const char* kNoLogin = "/usr/sbin/nologin";

inline constexpr const char* kSerialFloor = "next-serial";
inline constexpr const char* kRetired = "retired";
inline constexpr const char* kAdoptedOriginals = ".adopted";
inline constexpr const char* kUserList = "userlist.xml";
inline constexpr const char* kPackageList = "packages.list";
inline constexpr const char* kHostClaims = "multiuser-hosts.lock";
inline constexpr const char* kPackageState = "package-restrictions.xml";
inline constexpr const char* kPassword = "password";
inline constexpr const char* kRecoveryKey = "recovery-key";
inline constexpr const char* kOldPasswords = "old-passwords";
inline constexpr const char* kIcon = "photo.png";

constexpr std::string_view base_name(std::string_view path) {
    path.remove_prefix(path.rfind('/') + 1);
    return path;
}

// The result keeps its last slash, so that the parent of "/data" is "/".
constexpr std::string_view parent_of(std::string_view path) {
    path.remove_suffix(base_name(path).size());
    return path;
}

}  // namespace multiuser::paths
