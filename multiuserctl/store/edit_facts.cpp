#include "multiuserctl/store/edit_facts.h"

#include "common/base/paths.h"
#include "common/index/builder.h"
#include "common/index/mapping.h"
#include "common/login/stamps.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/published.h"
#include "multiuserctl/store/registry.h"

namespace multiuser {
namespace {

// The user's entry, if nothing else that is published needs to be made again.
std::optional<UserEntry> replaceable_entry(const Index& index, const Settings& settings, UserId id) {
    const auto entry = index.user(id);
    const bool is_ours = !index.settings().attached && index.settings().data_dir == settings.data_dir;
    return is_ours && is_fresh(index, entry) && access(paths::kSecrets, F_OK) == 0 ? entry : std::nullopt;
}

}  // namespace

Status edit_facts(const Settings& settings, UserId id, const std::function<void(UserFacts&)>& change) {
    const auto change_file = [&](UserFile& file) { change(file.record); };
    Lock lock = TRY(Lock::for_registry());
    const Mapping published(paths::kIndex);
    const Index index(published.bytes());

    if (auto entry = replaceable_entry(index, settings, id)) {
        const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
        const auto changed = TRY(files.edit_user(id, change_file));
        if (!changed) return {};
        static_cast<UserFacts&>(*entry) = *changed;
        entry->stamp = files.stamp_of(id);
        if (const auto bytes = IndexBuilder::replace(index, *entry)) return publish_index(*bytes);
    }
    Registry registry = TRY(Registry::open(settings, Reading::Minimum, std::move(lock)));
    TRY(registry.edit_user(id, change_file));
    return registry.publish();
}

Status record_places(const Settings& settings, UserId id, const Places& changed) {
    if (changed.empty()) return {};
    Registry registry = TRY(Registry::open(settings, Reading::Minimum));
    TRY(registry.edit_places(id, [&](Places& places) {
        for (const auto& [place, state] : changed) places[place] = state;
    }));
    return registry.publish();
}

Status unless_disk_is_full(const Status& status) {
    if (status || !status.error().disk_is_full()) return status;
    note(status.error().message);
    return {};
}

}  // namespace multiuser
