// The users' own files: <data>/user and <data>/media. The caller holds the user's lock.
#pragma once

#include <functional>

#include "common/login/user_directories.h"

namespace multiuser {

// A root-only directory inside each of the two, as kAside is too, so that moving something there is one
// rename.
inline constexpr const char* kTrash = ".trash";

// Of <data>/user. bubblewrap opens each directory on the way to what it binds, so anyone may list this one.
inline constexpr mode_t kHomesTopMode = 0755;

// Keeps something that may be someone's where only root can reach it, and says so.
Status move_aside(const Directory& parent, const std::string& name, const Directory& top,
                  std::string_view reason);

// The ACL that lets a user's accounts share new files where the mount cannot map ids.
Status share_with_group(int directory);

// Whether the accounts go on after their files are discarded, as the guest's and a cleared app's do. Then a
// volume or a link that root has put in a directory's place stays too, and is emptied.
enum class Accounts { Go, Stay };

// Gives one of a user's two directories what everything in it is to inherit.
using Furnish = std::function<Status(const Directory&)>;

class DataTree {
public:
    // Makes the two directories.
    static Result<DataTree> create(const std::string& data_dir);
    // Mends their modes. Fails if one is missing or bare, as the mount point of an absent volume is.
    static Result<DataTree> open(const std::string& data_dir);
    // Like open(), but changes nothing.
    static Result<DataTree> open_as_it_is(const std::string& data_dir);

    [[nodiscard]] const std::string& data_dir() const { return data_dir_; }
    [[nodiscard]] const Directory& homes() const { return homes_; }
    [[nodiscard]] const Directory& storage() const { return storage_; }

    // Makes what is missing, mends owners and modes, and moves aside what bears another serial.
    Result<UserDirectories> prepare(const UserFacts& user, const Furnish& furnish) const;
    // Fails if a symbolic link stands in for one of the user's two directories.
    Status refuse_links(UserId id) const;
    // An earlier release kept others out of the user's directory, so a home may count on that. This closes
    // such homes, and then lets others pass. It needs no lock.
    Status open_passage(UserId id) const;
    // Everything that an upgrade asks of a user's directory: that, and the barrier against mail servers.
    Status bring_up_to_date(const UserFacts& user) const;
    // The serial on the user's directory, if it is not the user's.
    Result<std::optional<std::string>> foreign_serial(const UserFacts& user) const;
    Status set_aside(UserId id, std::string_view reason) const;

    // Moves the files into the trash, where they are out of everyone's reach at once.
    Status discard_user(const UserFacts& user, Accounts accounts) const;
    Status discard_home(UserId id, const std::string& name, Accounts accounts) const;
    // Slow, and needs no lock.
    Status empty_trash(UserId id) const;

    // False only if the user's directory is whole, and no account has had a home in it since.
    Result<bool> may_have_been_used(UserId id) const;
    // Nothing if the user's directory is missing.
    Result<std::optional<std::vector<std::string>>> home_names(UserId id) const;
    [[nodiscard]] std::optional<uint32_t> owner_of_home(UserId id, const std::string& name) const;

private:
    DataTree(std::string data_dir, Directory homes, Directory storage)
        : data_dir_(std::move(data_dir)), homes_(std::move(homes)), storage_(std::move(storage)) {}
    Status set_aside_if_foreign(const UserFacts& user) const;
    Status prepare_storage(UserId id, const Furnish& furnish) const;

    std::string data_dir_;
    Directory homes_;
    Directory storage_;
};

// /storage/emulated, /storage/self and /sdcard, where they are absent.
Status make_mount_points();

}  // namespace multiuser
