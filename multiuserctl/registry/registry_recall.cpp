// The part of Registry that takes users from the last index, to save reading their files.
#include "common/login/loan.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/registry/registry.h"

namespace multiuser {

void Registry::recall_users(const Index& index) {
    const SettingsEntry& then = index.settings();
    if (then.attached || then.data_dir != settings_.data_dir ||
        then.packages_stamp != catalog_.packages_stamp) {
        return;
    }
    index.for_each<UserEntry>([&](const UserEntry& entry) {
        if (!catalog_.list.ids.contains(entry.id)) return;
        catalog_.users.emplace_hint(catalog_.users.end(), entry.id,
                                    User{record_of(index, entry), {}, entry.stamp, entry.locked});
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
            if (auto loans = lasting_loans(index, entry.uid); !loans.empty()) {
                user->second.loans[app_of(entry.uid)] = std::move(loans);
            }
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

}  // namespace multiuser
