#include "multiuserctl/state/snapshot.h"

#include "common/base/paths.h"
#include "common/login/stamps.h"
#include "multiuserctl/android/attachment.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"

namespace multiuser {
namespace {

template <class... Entries>
void read_all_of(const Index& index) {
    (index.for_each<Entries>([](const Entries&) {}), ...);
}

// Opening the registry would show the same, but only after parsing its list and compiling a new index.
bool matches_every_file(const Index& index) {
    if (index.settings().attached || !is_fresh(index, std::nullopt)) return false;
    const auto files = RegistryFiles::open(std::string(index.settings().data_dir));
    bool matches = static_cast<bool>(files);
    index.scan<UserEntry>(0, [&](const UserEntry& user) {
        return matches = matches && user.stamp == files->stamp_of(user.id);
    });
    read_all_of<LoginEntry, AppEntry, InstalledEntry, PlaceEntry, BoxEntry, LinkEntry, AttributeEntry>(index);
    return matches && !index.damaged();
}

}  // namespace

Result<Snapshot> Snapshot::published() {
    Snapshot snapshot;
    snapshot.mapping_ = Mapping(paths::kIndex);
    if (snapshot.mapping_.error() == ENOENT) {
        return fail("nothing is published in ", paths::kPublishedDir)
            .advise("as root, run: multiuserctl init (or sync, if you have)");
    }
    snapshot.index_ = Index(snapshot.mapping_.bytes());
    TRY(snapshot.intact());
    return snapshot;
}

Status Snapshot::intact() const {
    if (!index_.damaged()) return {};
    return fail(paths::kIndex, " is unreadable or damaged").advise("as root, run: multiuserctl sync");
}

Result<Snapshot> Snapshot::republish(const Settings& settings, Reading reading, std::optional<UserId> user) {
    if (is_tree_attached()) {
        if (auto last = published(); last && last->is_attached()) return last;
        TRY(republish_everything(settings));
        return published();
    }
    Registry registry = TRY(Registry::open(settings, reading));
    if (user) TRY(registry.refresh(*user));
    const Status written = registry.publish();
    if (written) return published();
    if (!written.error().disk_is_full()) return written.error();

    // A full disk must not keep people out, or keep root from making room.
    note(written.error().message());
    return unpublished(registry.catalog(), settings);
}

Result<Snapshot> Snapshot::unpublished(const Catalog& catalog, const Settings& settings) {
    Snapshot snapshot;
    snapshot.unpublished_ = std::make_unique<std::string>(TRY(compile_index(catalog, settings)));
    snapshot.index_ = Index(*snapshot.unpublished_);
    return snapshot;
}

Result<Snapshot> Snapshot::fresh(const Settings& settings, std::optional<UserId> user) {
    auto last = published();
    if (last && is_fresh(last->index_, user ? last->index_.user(*user) : std::nullopt)) return last;
    return republish(settings, Reading::Minimum, user);
}

Result<Snapshot> Snapshot::fresh_for_all(const Settings& settings) {
    return republish(settings, Reading::WhatChanged, std::nullopt);
}

Result<Snapshot> Snapshot::fresh_where_readable(const Settings& settings) {
    if (auto last = published(); last && matches_every_file(last->index_)) return last;
    return republish(settings, Reading::WhatCanBe, std::nullopt);
}

Result<Account> Snapshot::account(std::string_view name) const {
    const auto found = find_account(index_, name);
    TRY(intact());
    if (!found) return fail("its user is not in the registry");
    return *found;
}

Result<UserEntry> Snapshot::live_user(UserId id) const {
    const auto user = index_.user(id);
    TRY(intact());
    if (!user || user->partial) return no_such_user(id);
    return *user;
}

std::vector<UserEntry> Snapshot::live_users() const {
    std::vector<UserEntry> users;
    index_.for_each<UserEntry>([&](const UserEntry& user) {
        if (!user.partial) users.push_back(user);
    });
    return users;
}

std::vector<UserFacts> Snapshot::with_profiles(const UserFacts& user) const {
    std::vector<UserFacts> members;
    index_.for_each<UserEntry>([&](const UserEntry& other) {
        if (other.parent == user.id) members.push_back(other);
    });
    members.push_back(user);
    return members;
}

Status republish_everything(const Settings& settings) {
    Lock lock = TRY(Lock::for_registry());
    if (const auto attachment = TRY(Attachment::load())) {
        TRY(attachment->publish(settings));
        return {};
    }
    return TRY(Registry::open(settings, Reading::Everything, std::move(lock))).publish();
}

}  // namespace multiuser
