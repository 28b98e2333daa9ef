// The files of our own registry, each read whole and replaced in one step. Errors name the file.
#pragma once

#include <functional>

#include "common/os/directory.h"
#include "common/registry/package_state.h"
#include "common/registry/user_file.h"

namespace multiuser {

// A root-only directory for what is kept, beside the place that it comes from.
inline constexpr const char* kAside = ".aside";

// A user's picture must start with this.
inline constexpr std::string_view kPngSignature = "\x89PNG\r\n\x1a\n";

struct Password {
    std::string hash;
    uint32_t changed_on_day = 0;  // 0 demands a change at the next login.
    // The key of the user's files, if any, sealed under this password. One file holds both, so they change
    // together.
    std::string sealed_key = {};

    static Result<Password> parse(std::string_view text);
    [[nodiscard]] std::string serialize() const {
        return concat(hash, ':', changed_on_day, sealed_key.empty() ? "" : ":", sealed_key, '\n');
    }
    [[nodiscard]] bool is_locked() const { return hash.starts_with('!'); }
};

// The user that a name such as "10.xml" stands for.
std::optional<UserId> user_of_file(std::string_view name);

inline constexpr std::string_view kChooseAnotherDataDir =
    "set data_dir in /etc/multiuser/multiuser.conf to a new directory, as in: data_dir = /srv/multiuser";

class RegistryFiles {
public:
    static Result<RegistryFiles> open(const std::string& data_dir);
    static Result<RegistryFiles> create(const std::string& data_dir);

    [[nodiscard]] const Directory& system() const { return system_; }
    [[nodiscard]] const Directory& users() const { return users_; }

    Result<UserList> read_list() const;
    Status write_list(UserList& list) const;
    Result<PackageList> read_packages() const;
    Status write_packages(const PackageList& packages) const;

    [[nodiscard]] uint64_t stamp_of(UserId id) const;
    Result<UserFile> read_user(UserId id) const;
    Status write_user(UserFile& file) const;
    // Also brings lastLoggedIn up to date. If nothing then differs, writes and returns nothing.
    Result<std::optional<UserRecord>> edit_user(UserId id,
                                                const std::function<Status(UserFile&)>& change) const;
    // Deletes the user's record, and its directory in the registry.
    Status delete_user(UserId id) const;

    Result<PackageState> read_package_state(UserId id) const;
    Result<Holdings> holdings(UserId id, const PackageState& state, const PackageList& packages) const;
    Result<std::optional<Password>> read_password(UserId id) const;
    Status write_password(UserId id, const Password& password) const;
    // Writes a file in the user's directory.
    Status write_own(UserId id, const std::string& name, std::string_view bytes) const;
    Status delete_own(UserId id, const std::string& name) const;

    // A second record of the next serial, so that a lost list can be rebuilt without reusing a removed
    // user's. Having one also shows that such a list was ours.
    Result<std::optional<int64_t>> read_serial_floor() const;
    Status write_serial_floor(int64_t next_serial) const;

private:
    RegistryFiles(Directory system, Directory users) : system_(std::move(system)), users_(std::move(users)) {}

    Directory system_;
    Directory users_;
};

}  // namespace multiuser
