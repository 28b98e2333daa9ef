#include "multiuserctl/registry/registry.h"

#include <algorithm>

#include "common/base/paths.h"
#include "common/index/builder.h"
#include "common/index/mapping.h"
#include "common/login/stamps.h"
#include "common/os/clock.h"
#include "common/os/fscrypt.h"
#include "common/text/hex.h"
#include "multiuserctl/android/attachment.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/published.h"
#include "multiuserctl/registry/reserve.h"
#include "multiuserctl/registry/tree_links.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {
namespace {

constexpr std::string_view kMendIt = "mend the file or restore it from a backup, then run: multiuserctl sync";

Error no_registry(const Settings& settings) {
    if (const Status forgotten = require_no_published_users(settings.data_dir); !forgotten) {
        return forgotten.error();
    }
    return {concat("there is no registry in ", settings.data_dir, "; run: multiuserctl init"), ENOENT};
}

Error advise_on_list(const Error& error) {
    return fail(error.message, "; restore the file, or run: multiuserctl doctor --repair");
}

}  // namespace

Result<Registry> Registry::open(const Settings& settings, Reading reading) {
    return open(settings, reading, TRY(Lock::for_registry()));
}

Result<Registry> Registry::open_files(const Settings& settings, Lock lock) {
    if (Attachment::exists()) return refuse_attached();
    auto files = RegistryFiles::open(settings.data_dir);
    if (!files) return files.is_missing() ? no_registry(settings) : files.error();
    return Registry(settings, std::move(lock), TRY(HostClaim::take(settings.data_dir)), files.take());
}

Result<Registry> Registry::open(const Settings& settings, Reading reading, Lock lock) {
    Registry registry = TRY(open_files(settings, std::move(lock)));
    TRY(registry.load(reading));
    return registry;
}

Result<Registry> Registry::open_for(const Settings& settings, const std::vector<UserId>& users) {
    Registry registry = TRY(open_files(settings, TRY(Lock::for_registry())));
    Mapping published(paths::kIndex);
    const Index index(published.bytes());
    const SettingsEntry& then = index.settings();
    Catalog& catalog = registry.catalog_;
    catalog.list_stamp = list_stamp(settings.stamp, settings.data_dir);
    if (is_fresh(index, std::nullopt) && !then.attached && then.list_stamp == catalog.list_stamp &&
        then.registry_format <= kFormatWithIsolation && access(paths::kSecrets, F_OK) == 0) {
        catalog.list.format = then.registry_format;
        catalog.list.host_uses_app_ids = then.owner_ids == OwnerIds::None;
        registry.rest_ = std::move(published);
        TRY(registry.load_packages());
    } else {
        TRY(registry.load(Reading::Minimum));
    }
    for (const UserId id : users) TRY(registry.include(id));
    return registry;
}

Status Registry::include(UserId id) {
    if (!rest_ || catalog_.users.contains(id)) return refresh(id);
    const Index rest(rest_->bytes());
    const auto entry = rest.user(id);
    if (entry) catalog_.list.ids.insert(id);
    if (Status read = refresh(id); !read) {
        catalog_.list.ids.erase(id);
        return read;
    }
    // A login name that was edited by hand must be compared with everyone's.
    if (!rest.damaged() && (!entry || catalog_.users[id].login == LoginName::parse(entry->login))) return {};
    TRY(widen());
    return refresh(id);
}

Status Registry::include_holders_of_free_ids() {
    // Android's homes have names that tell nothing.
    if (files_.users().has(paths::kAdoptedOriginals)) return widen();
    if (!rest_) return {};
    std::set<uint32_t> registered;
    for (const Package& package : catalog_.packages.all()) registered.insert(package.id.value());
    std::set<UserId> holders;
    const Index rest(rest_->bytes());
    rest.for_each<StrayEntry>([&](const StrayEntry& entry) { holders.insert(entry.user); });
    rest.for_each<PlaceEntry>([&](const PlaceEntry& entry) {
        const AppId place = app_of(entry.uid);
        if (is_app(place) && !registered.contains(place.value())) {
            holders.insert(UserId::from(entry.uid / kBlockSize).value_or(kOwner));
        }
    });
    if (rest.damaged()) return widen();
    for (const UserId id : holders) TRY(include(id));
    return {};
}

Status Registry::widen() {
    if (!rest_) return {};
    rest_.reset();
    auto held = std::exchange(catalog_.users, {});
    TRY(load(Reading::Minimum));
    for (auto& [id, user] : held) {
        if (catalog_.list.ids.contains(id)) catalog_.users[id] = std::move(user);
    }
    return {};
}

Status Registry::load_packages() {
    catalog_.packages_stamp = packages_stamp(settings_.data_dir);
    auto packages = files_.read_packages();
    if (!packages) return fail(packages.error().advise(kMendIt).message);
    catalog_.packages = packages.take();
    return {};
}

Status Registry::load(Reading reading) {
    catalog_.list_stamp = list_stamp(settings_.stamp, settings_.data_dir);
    auto list = files_.read_list();
    if (list.is_missing() && TRY(files_.users().list()).empty()) return no_registry(settings_);
    if (!list) return advise_on_list(list.error());
    catalog_.list = list.take();
    if (catalog_.list.format < kRegistryFormat || catalog_.list.format > kFormatWithIsolation) {
        const std::string path = files_.users().path_of(paths::kUserList);
        if (catalog_.list.format) {
            return fail(path, " is in format ", *catalog_.list.format, ", which needs a newer multiuser");
        }
        return fail(path,
                    " was not made by multiuser; to read it, use attach, or to take it over, run: "
                    "multiuserctl init --adopt");
    }
    TRY(load_packages());
    catalog_.tree_links = active_tree_links();

    const Mapping last_index(paths::kIndex);
    if (reading != Reading::Everything) recall_users(Index(last_index.bytes()));
    has_read_all_ = catalog_.users.empty();
    for (const UserId id : catalog_.list.ids) {
        const bool is_recalled = catalog_.users.contains(id);
        if (reading == Reading::Minimum && is_recalled) continue;
        Status read = refresh(id);
        if (!read && !(reading == Reading::WhatCanBe && is_recalled)) return read;
        if (!read) note(read.error().message);
    }
    return {};
}

void Registry::recall_users(const Index& index) {
    const SettingsEntry& then = index.settings();
    if (then.attached || then.data_dir != settings_.data_dir ||
        then.packages_stamp != catalog_.packages_stamp) {
        return;
    }
    index.for_each<UserEntry>([&](const UserEntry& entry) {
        if (!catalog_.list.ids.contains(entry.id)) return;
        catalog_.users.emplace_hint(catalog_.users.end(), entry.id,
                                    User{{entry,
                                          std::string(entry.name),
                                          LoginName::parse(entry.login),
                                          {},
                                          std::string(entry.shell),
                                          std::string(entry.android_type)},
                                         {},
                                         entry.stamp,
                                         entry.locked});
    });
    index.for_each<InstalledEntry>([&](const InstalledEntry& entry) {
        if (const auto user = catalog_.users.find(entry.user); user != catalog_.users.end()) {
            user->second.installed = entry.bits;
        }
    });
    index.for_each<PlaceEntry>([&](const PlaceEntry& entry) {
        const auto id = UserId::from(entry.uid / kBlockSize);
        if (const auto user = id ? catalog_.users.find(*id) : catalog_.users.end();
            user != catalog_.users.end()) {
            user->second.places[app_of(entry.uid)] = entry.state;
        }
    });
    index.for_each<BoxEntry>([&](const BoxEntry& entry) {
        const auto id = UserId::from(entry.uid / kBlockSize);
        if (const auto user = id ? catalog_.users.find(*id) : catalog_.users.end();
            user != catalog_.users.end()) {
            user->second.boxes[app_of(entry.uid)] = entry.permissions;
        }
    });
    index.for_each<StrayEntry>([&](const StrayEntry& entry) {
        if (catalog_.users.contains(entry.user)) catalog_.users[entry.user].names_unregistered = true;
    });
    if (index.damaged()) catalog_.users.clear();
    if (then.revision >= index_format::kRevision) return;
    // An older release published it, without what it did not know of the files.
    for (const auto& [id, user] : catalog_.users) static_cast<void>(read_user(id));
}

Status Registry::refresh(UserId id) {
    if (!catalog_.list.ids.contains(id)) return {};
    if (const auto known = catalog_.users.find(id);
        known != catalog_.users.end() && known->second.stamp == files_.stamp_of(id)) {
        return {};
    }
    const Status read = read_user(id);
    // Without its errno: a missing user file is damage, not an absent registry.
    return read ? read : fail(read.error().advise(kMendIt).message);
}

Status Registry::read_user(UserId id) {
    const uint64_t stamp = files_.stamp_of(id);
    UserFile file = TRY(files_.read_user(id));
    for (const std::string& slip : file.describe_misspelt_restrictions()) {
        note(files_.users().path_of(concat(id, ".xml")), ": ", slip);
    }
    const PackageState state = TRY(files_.read_package_state(id));
    Holdings held = TRY(files_.holdings(id, state, catalog_.packages));
    const auto password = TRY(files_.read_password(id));
    if (password && !password->sealed_key.empty() && !file.record.is_encrypted()) {
        const auto homes = Directory::open(concat(settings_.data_dir, "/user/", id));
        return fail(files_.users().path_of(concat(id, ".xml")),
                    ": the user is encrypted, but <user> lacks encryptionKey=\"",
                    homes ? to_hex(index_format::bytes_of(key_of_directory(*homes))) : "...", '"');
    }
    catalog_.users[id] = {{}, std::move(held), stamp, password && password->is_locked()};
    take_record(std::move(file.record));
    read_anew_.insert(id);
    return {};
}

void Registry::take_record(UserRecord record) {
    add_unrecorded_homes(settings_.data_dir, record.id, record.places);
    UserRecord& known = catalog_.users[record.id];
    known = std::move(record);
}

Result<Serial> Registry::take_serial() {
    TRY(widen());
    int64_t next = catalog_.list.next_serial;
    // The counter may have been lowered by hand, or never written by an old Android.
    for (const auto& [id, user] : catalog_.users) next = std::max(next, int64_t{user.serial.value()} + 1);
    const auto serial = Serial::from(next);
    if (!serial) return fail("the serial numbers have run out");
    catalog_.list.next_serial = next + 1;
    return *serial;
}

Status Registry::edit_list(const std::function<void(UserList&)>& change) {
    TRY(widen());
    change(catalog_.list);
    TRY(files_.write_list(catalog_.list));
    catalog_.tree_links = active_tree_links();
    catalog_.list_stamp = list_stamp(settings_.stamp, settings_.data_dir);
    return {};
}

Status Registry::edit_user(UserId id, const std::function<void(UserFile&)>& change) {
    TRY(refresh(id));
    if (!catalog_.users.contains(id)) return no_such_user(id);
    const auto changed = TRY(files_.edit_user(id, change));
    if (!changed) return {};
    take_record(*changed);
    catalog_.users[id].stamp = files_.stamp_of(id);
    return {};
}

Status Registry::raise_format(int64_t format) {
    return catalog_.list.format >= format ? Status()
                                          : edit_list([&](UserList& list) { list.format = format; });
}

Status Registry::edit_places(UserId id, const std::function<void(Places&)>& change) {
    TRY(edit_user(id, [&](UserFile& file) { change(file.record.places); }));
    // An unrecorded home may have gone, with no change to the file.
    take_record(TRY(files_.read_user(id)).record);
    return {};
}

Result<Retired> Registry::retired() {
    if (!files_.users().has(paths::kRetired)) TRY(widen());
    Retired retired = TRY(Retired::read(files_, catalog_, settings_.id_range));
    if (!files_.users().has(paths::kRetired)) TRY(retired.write(files_));
    return retired;
}

Status Registry::retire_login(const LoginName& login) {
    Retired all = TRY(retired());
    all.add(login);
    return all.write(files_);
}

Status Registry::add_user(const UserRecord& record) {
    TRY(raise_format(record.least_format()));
    UserFile file = UserFile::create(record, milliseconds_now());
    TRY(files_.write_user(file));
    TRY(edit_list([&](UserList& list) { list.ids.insert(record.id); }));
    catalog_.users[record.id] = {record, TRY(PackageState().holdings(catalog_.packages)),
                                 files_.stamp_of(record.id)};
    return {};
}

Status Registry::drop_user(UserId id) {
    TRY(widen());
    TRY(set_password(id, std::nullopt));
    Retired all = TRY(retired());
    all.add(id);
    if (const auto& login = catalog_.users[id].login) all.add(*login);
    TRY(all.write(files_));
    TRY(files_.write_serial_floor(catalog_.list.next_serial));
    for (const Link& link : catalog_.list.links) {
        if (link.user == id) note(link.account, " is no longer linked to user ", id, "'s storage");
    }
    TRY(edit_list([&](UserList& list) {
        list.ids.erase(id);
        std::erase_if(list.links, [&](const Link& link) { return link.user == id; });
    }));
    catalog_.users.erase(id);
    return files_.delete_user(id);
}

Status Registry::set_icon(UserId id, std::string_view image) {
    TRY(files_.write_own(id, paths::kIcon, image));
    const std::string stored = files_.users().path_of(concat(id, '/', paths::kIcon));
    return edit_user(id, [&](UserFile& file) { file.set_icon(stored); });
}

Status Registry::set_password(UserId id, const std::optional<Password>& password) {
    TRY(refresh(id));
    const auto stored = TRY(files_.read_password(id));
    if (!password && !stored) return {};
    const bool holds_key =
        (stored && !stored->sealed_key.empty()) || files_.users().has(concat(id, '/', paths::kRecoveryKey));
    if (holds_key && (!password || password->sealed_key.empty()) && !catalog_.users[id].partial) {
        return fail("user ", id,
                    " is encrypted, and its files would not open with that password; run: multiuserctl "
                    "reset-password ",
                    id);
    }
    if (!password) TRY(files_.delete_own(id, paths::kOldPasswords));
    if (password && password->changed_on_day == 0) TRY(raise_format(kFormatWithAccountTerms));
    TRY(password ? files_.write_password(id, *password) : files_.delete_own(id, paths::kPassword));
    return read_user(id);
}

Status Registry::write_packages() {
    TRY(files_.write_packages(catalog_.packages));
    catalog_.packages_stamp = packages_stamp(settings_.data_dir);
    return {};
}

// Rewrites only the files that mention it, and works out everyone's bits for the changed list.
Status Registry::forget_package_in_all_users(const PackageName& name) {
    for (auto& [id, user] : catalog_.users) {
        PackageState state = TRY(files_.read_package_state(id));
        if (state.forget(name)) {
            TRY(files_.write_own(id, paths::kPackageState, state.serialize()));
            user.stamp = files_.stamp_of(id);
        }
        static_cast<Holdings&>(user) = TRY(files_.holdings(id, state, catalog_.packages));
    }
    return {};
}

// In both of these, the order leaves no moment at which a leftover entry would count.
Status Registry::register_package(const PackageName& name, AppId id, bool system) {
    const bool is_new = !catalog_.packages.position_of(name);
    // Otherwise it goes at the end of the list, and changes nobody's bits.
    TRY(system || !is_new ? widen() : include_holders_of_free_ids());
    catalog_.packages.put(name, id, system, settings_.data_dir);
    if (!is_new) TRY(write_packages());
    TRY(forget_package_in_all_users(name));
    return is_new ? write_packages() : Status();
}

Status Registry::unregister_package(const PackageName& name) {
    TRY(widen());
    Retired all = TRY(retired());
    all.add(catalog_.packages.all()[certain(catalog_.packages.position_of(name))].id);
    TRY(all.write(files_));
    catalog_.packages.erase(name);
    TRY(write_packages());
    return forget_package_in_all_users(name);
}

Status Registry::edit_package_state(UserId id, const std::function<void(PackageState&)>& change) {
    PackageState state = TRY(files_.read_package_state(id));
    change(state);
    TRY(files_.write_own(id, paths::kPackageState, state.serialize()));
    return refresh(id);
}

Status Registry::set_installed(UserId id, const std::vector<PackageName>& names, bool installed) {
    if (names.empty()) return {};
    return edit_package_state(id, [&](PackageState& state) {
        for (const PackageName& name : names) state.set_installed(name, installed);
    });
}

Status Registry::set_box(UserId id, const PackageName& name, Permissions permissions) {
    TRY(raise_format(kFormatWithIsolation));
    return edit_package_state(id, [&](PackageState& state) { state.set_box(name, permissions); });
}

// Takes those of users whose files have not been read from what was last published, unless that is damaged.
Status Registry::write_secrets() {
    const Mapping file = has_read_all_ ? Mapping() : Mapping(paths::kSecrets);
    const Index last(file.bytes());
    if (last.damaged()) TRY(widen());
    IndexBuilder secrets;
    secrets.add(SettingsEntry{});
    for (const auto& [id, user] : catalog_.users) {
        if (!last.damaged() && !read_anew_.contains(id)) continue;
        const auto password = files_.read_password(id);
        if (!password) {
            note(password.error().message, "; user ", id, " has no password until that is mended");
        } else if (const auto& stored = *password) {
            secrets.add(SecretEntry{id, user.serial, stored->changed_on_day, stored->hash});
        }
    }
    const auto is_replaced = [&](index_format::Table table, uint32_t key) {
        const UserId id = UserId::from(key).value_or(kOwner);
        return table != SecretEntry::kTable || read_anew_.contains(id) ||
               (!rest_ && !catalog_.users.contains(id));
    };
    const auto bytes = std::move(secrets).finish_over(last.damaged() ? Index() : last, is_replaced);
    return bytes ? publish_secrets(*bytes) : fail(paths::kSecrets, " is damaged; run: multiuserctl sync");
}

Status Registry::publish() {
    auto index = rest_ ? patch_index(Index(rest_->bytes()), catalog_, settings_) : std::nullopt;
    if (!index) {
        TRY(widen());
        index = TRY(compile_index(catalog_, settings_));
    }
    // First, since it is the index's stamps that say the hashes are current.
    if (!read_anew_.empty() || access(paths::kSecrets, F_OK) != 0) TRY(write_secrets());
    read_anew_.clear();
    TRY(publish_index(*index));
    if (rest_) rest_ = Mapping(paths::kIndex);
    const auto list = files_.users().status(paths::kUserList);
    refill_reserve(files_.users(), list ? list->st_size : 0);
    return {};
}

}  // namespace multiuser
