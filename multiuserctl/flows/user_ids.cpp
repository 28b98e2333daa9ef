#include "multiuserctl/flows/user_ids.h"

#include "common/login/user_runtime.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/rules/new_user.h"

namespace multiuser {

Result<UserIdChooser> UserIdChooser::open(Registry& registry, const Settings& settings) {
    UserIdChooser chooser(registry.catalog(), settings.id_range);
    chooser.retired_ = TRY(registry.retired()).users;
    for (const KeptName& name : TRY(KeptUsers(registry.files()).names())) chooser.kept_.insert(name.id);
    chooser.host_ = TRY(HostIds::load());
    chooser.containers_ = TRY(ContainerIds::load());
    return chooser;
}

Result<std::optional<std::string>> UserIdChooser::holder_of(UserId id) const {
    if (auto holder = containers_.user_of_free_block(id)) return holder;
    return host_.holder_of_block(id);
}

Result<UserId> UserIdChooser::require_free(UserId id) const {
    if (catalog_.list.ids.contains(id) || taken_.contains(id)) {
        return fail("user id ", id, " is in use").advise("choose another");
    }
    if (withheld_since(id) != 0) {
        return fail("user id ", id, " was removed, and is withheld until the next boot")
            .advise("choose another, or reboot");
    }
    if (const auto holder = TRY(holder_of(id))) {
        return fail("user id ", id, " overlaps ", *holder).advise("choose another");
    }
    return id;
}

Result<UserId> UserIdChooser::choose() {
    constexpr size_t kMostSkipNotes = 3;
    const size_t skipped_before = std::max(skipped_, kMostSkipNotes);
    const auto is_spoken_for = [&](UserId id) {
        return catalog_.list.ids.contains(id) || kept_.contains(id) || taken_.contains(id);
    };
    const auto is_free_on_host = [&](UserId id) -> Result<bool> {
        const auto holder = TRY(holder_of(id));
        if (holder && ++skipped_ <= kMostSkipNotes) note("skipped user id ", id, ": it overlaps ", *holder);
        return !holder;
    };
    auto id =
        choose_user_id({range_, retired_, is_spoken_for, withheld_since, is_free_on_host, unused_from_});
    if (skipped_ > skipped_before) note("skipped ", skipped_ - skipped_before, " more for the same reason");
    if (id) unused_from_ = std::max(unused_from_, id->value() + 1);
    return id;
}

Result<UserId> UserIdChooser::take(std::optional<UserId> wanted) {
    const UserId id = TRY(wanted ? require_free(*wanted) : choose());
    taken_.insert(id);
    return id;
}

}  // namespace multiuser
