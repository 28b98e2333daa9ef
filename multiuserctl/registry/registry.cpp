// The part of Registry that opens it and reads it.
#include "multiuserctl/registry/registry.h"

#include <algorithm>

#include "common/base/paths.h"
#include "common/index/mapping.h"
#include "common/login/stamps.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/registry/published.h"
#include "multiuserctl/registry/tree_links.h"

namespace multiuser {
namespace {

constexpr std::string_view kMendIt = "mend the file or restore it from a backup, then run: multiuserctl sync";

Error no_registry(const Settings& settings) {
    if (const Status forgotten = require_no_published_users(settings.data_dir); !forgotten) {
        return forgotten.error();
    }
    return fail_with(ENOENT, "there is no registry in ", settings.data_dir).advise("run: multiuserctl init");
}

Error advise_on_list(const Error& error) {
    return error.as(ErrorKind::Refusal).advise("restore the file, or run: multiuserctl doctor --repair");
}

// An earlier release made homes such as a24 without recording them.
void add_unrecorded_homes(const std::string& data_dir, UserId user, Places& places) {
    const auto homes = Directory::open(concat(data_dir, "/user/", user));
    const auto names = homes ? homes->list() : homes.error();
    if (!names) return;
    for (const std::string& name : *names) {
        const auto place = parse_place(name);
        if (place && is_app(*place)) places.try_emplace(*place, PlaceState::Plain);
    }
}

}  // namespace

bool is_tree_attached() {
    return access(paths::kAttachment, F_OK) == 0;
}

Error refuse_attached() {
    return fail("an Android tree is attached, and is never changed").advise("first run: multiuserctl detach");
}

Result<Registry> Registry::open(const Settings& settings, Reading reading) {
    return open(settings, reading, TRY(Lock::for_registry()));
}

Result<Registry> Registry::open_files(const Settings& settings, Lock lock) {
    if (is_tree_attached()) return refuse_attached();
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
        then.registry_format <= kNewestFormat && access(paths::kSecrets, F_OK) == 0) {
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
    const bool is_new = entry && !catalog_.dropped.contains(id) && catalog_.list.ids.insert(id).second;
    if (Status read = refresh(id); !read) {
        if (is_new) catalog_.list.ids.erase(id);
        return read;
    }
    // A login name that was edited by hand must be compared with everyone's.
    if (!rest.damaged() && (!is_new || catalog_.users[id].login == LoginName::parse(entry->login))) return {};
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

// Another user's damaged file must refuse nothing, so that user is then taken from the last index.
Status Registry::include_or_widen(UserId id) {
    return include(id) ? Status() : widen();
}

Status Registry::include_holder_of(const LoginName& login) {
    if (!rest_) return {};
    const Index rest(rest_->bytes());
    const auto holder = rest.find_named<LoginEntry>(login.value());
    if (rest.damaged()) return widen();
    return holder ? include_or_widen(holder->user) : Status();
}

Status Registry::include_other_holders_of_packages(UserId id) {
    if (!rest_ || !catalog_.users.contains(id)) return {};
    std::vector<uint32_t> unshared;
    for (uint32_t bit = 0; bit < catalog_.packages.all().size(); ++bit) {
        if (catalog_.users.at(id).has_package(bit)) unshared.push_back(bit);
    }
    std::vector<UserId> holders;
    const Index rest(rest_->bytes());
    rest.scan<InstalledEntry>(0, [&](const InstalledEntry& other) {
        if (other.user != id && std::erase_if(unshared, [&](uint32_t bit) { return other.has(bit); }) > 0) {
            holders.push_back(other.user);
        }
        return !unshared.empty();
    });
    if (rest.damaged()) return widen();
    for (const UserId holder : holders) TRY(include_or_widen(holder));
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
    if (!packages) return packages.error().as(ErrorKind::Refusal).advise(kMendIt);
    catalog_.packages = packages.take();
    return {};
}

Status Registry::load(Reading reading) {
    catalog_.list_stamp = list_stamp(settings_.stamp, settings_.data_dir);
    auto list = files_.read_list();
    if (list.is_missing() && TRY(files_.users().list()).empty()) return no_registry(settings_);
    if (!list) return advise_on_list(list.error());
    catalog_.list = list.take();
    if (catalog_.list.format < kRegistryFormat || catalog_.list.format > kNewestFormat) {
        const std::string path = files_.users().path_of(paths::kUserList);
        if (catalog_.list.format) {
            return fail(path, " is in format ", *catalog_.list.format, ", which needs a newer multiuser")
                .advise("upgrade multiuser on this host");
        }
        return fail(path, " was not made by multiuser")
            .advise("to read it, use attach, or to take it over, run: multiuserctl init --adopt");
    }
    TRY(load_packages());
    catalog_.tree_links = active_tree_links();
    catalog_.shares = active_shares();

    const Mapping last_index(paths::kIndex);
    if (reading != Reading::Everything) recall_users(Index(last_index.bytes()));
    has_read_all_ = catalog_.users.empty();
    for (const UserId id : catalog_.list.ids) {
        const bool is_recalled = catalog_.users.contains(id);
        if (reading == Reading::Minimum && is_recalled) continue;
        Status read = refresh(id);
        if (!read && !(reading == Reading::WhatCanBe && is_recalled)) return read;
        if (!read) note(read.error().message());
    }
    return {};
}

Status Registry::refresh(UserId id) {
    if (!catalog_.list.ids.contains(id)) return {};
    if (const auto known = catalog_.users.find(id);
        known != catalog_.users.end() && known->second.stamp == files_.stamp_of(id)) {
        return {};
    }
    const Status read = read_user(id);
    // A missing user file is damage, and must not pass for a registry that is absent.
    return read ? read : read.error().as(ErrorKind::Refusal).advise(kMendIt);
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
    if (password) TRY(require_key_id(file.record, *password));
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

}  // namespace multiuser
