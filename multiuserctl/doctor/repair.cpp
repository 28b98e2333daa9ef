#include <fcntl.h>

#include <algorithm>

#include "common/base/paths.h"
#include "multiuserctl/android/attachment.h"
#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/doctor/list_salvage.h"
#include "multiuserctl/doctor/ownership.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/recovery.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/rules/new_user.h"
#include "multiuserctl/state/snapshot.h"

namespace multiuser {
namespace {

// What the list alone held, as far as the last index still knows it.
Status recall_from_index(UserList& list, const std::string& data_dir) {
    const auto last = Snapshot::published();
    if (!last || last->is_attached() || last->index().settings().data_dir != data_dir) return {};
    list.format = std::max<int64_t>(list.format.value_or(0), last->index().settings().registry_format);
    last->index().for_each<UserEntry>([&](const UserEntry& user) {
        list.next_serial = std::max(list.next_serial, int64_t{user.serial.value()} + 1);
    });
    return ask_features(&Feature::repair_list, list, last->index());
}

// The lowest format that keeps an older release from misreading these users.
int64_t format_needed(const Registry& registry) {
    int64_t format = kRegistryFormat;
    for (const auto& [id, user] : registry.catalog().users) {
        const auto password = registry.files().read_password(id);
        const bool must_change = password && password->value_or(Password{"", 1}).changed_on_day == 0;
        format = std::max({format, least_format(user), user.boxes.empty() ? 0 : kFormatWithIsolation,
                           must_change ? kFormatWithAccountTerms : 0});
    }
    return format;
}

Status rebuild_list(const RegistryFiles& files, const std::string& data_dir, int64_t serial_floor) {
    const auto damaged = files.users().read(paths::kUserList);
    SalvagedList salvaged = TRY(salvage_list(damaged ? *damaged : ""));
    UserList& list = salvaged.list;
    list.ids.clear();
    list.next_serial = std::max(list.next_serial, serial_floor);
    if (!salvaged.has_guest_template) list.guest_restrictions = default_guest_restrictions();
    if (!salvaged.has_own_attributes) {
        list.host_uses_app_ids = TRY(HostIds::load()).holder_of_app_ids().has_value();
    }
    for (const std::string& name : TRY(files.users().list())) {
        const auto id = user_of_file(name);
        if (!id) continue;
        // A user file that cannot be read stops the repair, because leaving its user out would be a guess.
        const UserFile file = TRY(files.read_user(*id));
        list.ids.insert(*id);
        list.next_serial = std::max(list.next_serial, int64_t{file.record.serial.value()} + 1);
    }
    if (list.ids.insert(kOwner).second) {
        UserFile owner = UserFile::create(owner_record(), 0);
        TRY(files.write_user(owner));
    }
    TRY(recall_from_index(list, data_dir));
    if (list.format > kNewestFormat) {
        return fail("the registry is in format ", list.format.value_or(0), ", which needs a newer multiuser")
            .advise("upgrade multiuser on this host");
    }
    list.format = std::max(list.format.value_or(0), kRegistryFormat);
    std::erase_if(list.links, [&](const Link& link) { return !list.ids.contains(link.user); });
    TRY(move_aside(files.users(), paths::kUserList, files.users(), "it cannot be read"));
    TRY(files.write_list(list));
    note("rebuilt ", files.users().path_of(paths::kUserList), " with ", count_of(list.ids.size(), "user"),
         salvaged.has_guest_template ? "" : "; the guest template is back to its defaults");
    return {};
}

Status repair_registry(const Settings& settings) {
    Lock lock = TRY(Lock::for_registry());
    const HostClaim claim = TRY(HostClaim::take(settings.data_dir));
    const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
    if (const auto serial_floor = TRY(files.read_serial_floor()); serial_floor && !files.read_list()) {
        TRY(rebuild_list(files, settings.data_dir, *serial_floor));
    }
    Registry registry = TRY(Registry::open(settings, Reading::Everything, std::move(lock)));
    TRY(registry.raise_format(format_needed(registry)));
    const Directory data = TRY(Directory::open_trusted(settings.data_dir));
    for (const WrongOwnership& entry : find_wrong_ownership(settings.data_dir, registry.catalog())) {
        const Fd file = open_beneath(data.fd(), entry.name.c_str(), O_RDONLY, false);
        if (!file) return fail_errno(data.path_of(entry.name));
        TRY(set_ownership(file.get(), entry.wanted).within(data.path_of(entry.name)));
        note("mended: ", entry.description);
    }
    return make_mount_points();
}

}  // namespace

Status repair(Context& context) {
    context.settings = TRY(Settings::load());
    if (const auto attachment = TRY(Attachment::load())) {
        if (!attachment->links.empty()) TRY(make_mount_points());
        return republish_everything(context.settings);
    }
    TRY(repair_registry(context.settings));
    TRY(republish_everything(context.settings));
    auto chores = TRY(find_chores(context));
    std::erase_if(chores, [](const Chore& chore) { return chore.destroys; });
    return perform_chores(chores, [](const std::string& done) { note("done: ", done); });
}

}  // namespace multiuser
