// Our own registry, open for writing: it holds the one writer's lock until it is destroyed.
// Each change is on disk when its call returns, and visible to lookups after publish().
#pragma once

#include <functional>
#include <set>

#include "common/index/index.h"
#include "common/index/mapping.h"
#include "common/login/host_claim.h"
#include "common/registry/user_file.h"
#include "multiuserctl/host/lock.h"
#include "multiuserctl/host/subordinate_ids.h"
#include "multiuserctl/registry/kept_user.h"
#include "multiuserctl/registry/retired.h"

namespace multiuser {

// The last index doubles as a cache of the users' files, which keeps a change cheap on a large host.
enum class Reading {
    Everything,
    WhatChanged,  // By each user's stamp.
    WhatCanBe,    // The same, but a user whose files are damaged stays as it was last published.
    Minimum,      // For logins: another user's file can then neither slow one nor refuse it.
};

// While an Android tree is attached, its names are published and our own registry cannot be opened.
bool is_tree_attached();
Error refuse_attached();

class Registry {
public:
    static Result<Registry> open(const Settings& settings, Reading reading = Reading::WhatChanged);
    static Result<Registry> open(const Settings& settings, Reading reading, Lock lock);
    // For a change to these users, which reads nobody else's files. The catalog lists only them, until
    // something that concerns the whole registry widens it, as Reading::Minimum would have it.
    static Result<Registry> open_for(const Settings& settings, const std::vector<UserId>& users);

    [[nodiscard]] const Catalog& catalog() const { return catalog_; }
    [[nodiscard]] const RegistryFiles& files() const { return files_; }

    Status include(UserId id);
    Status widen();
    // Adds whoever may have an app id that no package has.
    Status include_holders_of_free_ids();
    // Adds whoever has this login name.
    Status include_holder_of(const LoginName& login);
    // For each of the user's packages, adds one other user who has it, if there is one.
    Status include_other_holders_of_packages(UserId id);

    // Reads the user's files again if they have changed.
    Status refresh(UserId id);

    Result<Serial> take_serial();
    Status edit_list(const std::function<void(UserList&)>& change);
    // Raises the registry's format first, if the changed record needs that.
    Status edit_user(UserId id, const std::function<void(UserFile&)>& change);
    // Comes before storing what only that format has.
    Status raise_format(int64_t format);
    Status edit_places(UserId id, const std::function<void(Places&)>& change);
    // If there is no file of retired ids yet, this stores its guess. So call it before giving out an id.
    Result<Retired> retired();
    Result<Reservations> reservations() const { return reservations_for(files_, catalog_.list.ids); }
    Status retire_login(const LoginName& login);
    // The record must be partial, so that gc can tell what a crash leaves.
    Status add_user(const UserRecord& record);
    // For many new users at once: writes the user's file, and leaves the list for a later edit_list. Until
    // then the user exists only for this object. The registry's format must be high enough already.
    Status stage_user(const UserRecord& record);
    // Afterwards the catalog lists every id, even if it holds only some users.
    Status drop_user(UserId id);
    // Lists a kept user again, as partial. Its id and login name must be free.
    Status relist_user(const KeptName& name);
    Status set_icon(UserId id, std::string_view image);
    Status set_password(UserId id, const std::optional<Password>& password);

    // A newly registered package is installed everywhere if `system`, and otherwise nowhere.
    Status register_package(const PackageName& name, AppId id, bool system);
    Status unregister_package(const PackageName& name);
    Status set_installed(UserId id, const std::vector<PackageName>& names, bool installed);
    // Installs it too, in the same write.
    Status set_box(UserId id, const PackageName& name, Permissions permissions);
    Status set_loans(UserId id, const PackageName& name, const std::vector<Loan>& loans);

    Status publish();

private:
    Registry(const Settings& settings, Lock lock, HostClaim claim, RegistryFiles files)
        : settings_(settings), lock_(std::move(lock)), claim_(std::move(claim)), files_(std::move(files)) {}

    static Result<Registry> open_files(const Settings& settings, Lock lock);
    Status load(Reading reading);
    Status load_packages();
    Status include_or_widen(UserId id);
    Status edit_package_state(UserId id, const std::function<void(PackageState&)>& change);
    void recall_users(const Index& index);
    Status read_user(UserId id);
    Status require_key_id(const UserRecord& user, const Password& password) const;
    void take_record(UserRecord record);
    Status forget_package_in_all_users(const PackageName& name);
    Status write_list();
    Status write_packages();
    Status write_secrets();

    const Settings& settings_;
    Lock lock_;
    HostClaim claim_;
    RegistryFiles files_;
    Catalog catalog_;
    // The index that stands for the users whom the catalog leaves out.
    std::optional<Mapping> rest_;
    std::set<UserId> read_anew_;
    bool has_read_all_ = false;
    bool has_checked_serials_ = false;
};

}  // namespace multiuser
