#include "multiuserctl/registry/edit_record.h"

#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"

namespace multiuser {
Status edit_record(const Settings& settings, UserId id, const std::function<void(UserRecord&)>& change) {
    Registry registry = TRY(Registry::open_for(settings, {id}));
    TRY(registry.edit_user(id, [&](UserFile& file) { change(file.record); }));
    return registry.publish();
}

Status record_places(const Settings& settings, UserId id, const Places& changed) {
    if (changed.empty()) return {};
    Registry registry = TRY(Registry::open_for(settings, {id}));
    TRY(registry.edit_places(id, [&](Places& places) {
        for (const auto& [place, state] : changed) places[place] = state;
    }));
    return registry.publish();
}

Status unless_disk_is_full(const Status& status) {
    if (status || !status.error().disk_is_full()) return status;
    note(status.error().message());
    return {};
}

}  // namespace multiuser
