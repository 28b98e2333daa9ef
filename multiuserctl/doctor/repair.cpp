#include <fcntl.h>

#include "common/base/paths.h"
#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/doctor/ownership.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/lifecycle/recovery.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/rules/new_user.h"
#include "multiuserctl/store/attachment.h"
#include "multiuserctl/store/snapshot.h"

namespace multiuser {
namespace {

// What the list alone held, as far as the last index still knows it.
void recall_from_index(UserList& list, const std::string& data_dir) {
    const auto last = Snapshot::published();
    if (!last || last->index().settings().data_dir != data_dir) return;
    last->index().for_each<LinkEntry>([&](const LinkEntry& link) {
        if (list.ids.contains(link.user)) list.links.push_back({std::string(link.name), link.uid, link.user});
    });
    last->index().for_each<UserEntry>([&](const UserEntry& user) {
        list.next_serial = std::max(list.next_serial, int64_t{user.serial.value()} + 1);
    });
}

Status rebuild_list(const RegistryFiles& files, const std::string& data_dir, int64_t serial_floor) {
    UserList list = UserList::create();
    list.next_serial = std::max(list.next_serial, serial_floor);
    list.guest_restrictions = default_guest_restrictions();
    list.host_uses_app_ids = TRY(HostIds::load()).holder_of_app_ids().has_value();
    for (const std::string& name : TRY(files.users().list())) {
        const auto id = user_of_file(name);
        if (!id) continue;
        // One that cannot be read stops the repair: leaving its user out would be a guess.
        const UserFile file = TRY(files.read_user(*id));
        list.ids.insert(*id);
        list.next_serial = std::max(list.next_serial, int64_t{file.record.serial.value()} + 1);
    }
    if (list.ids.insert(kOwner).second) {
        UserFile owner = UserFile::create(owner_record(), 0);
        TRY(files.write_user(owner));
    }
    recall_from_index(list, data_dir);
    TRY(move_aside(files.users(), paths::kUserList, files.users(), "it cannot be read"));
    TRY(files.write_list(list));
    note("rebuilt ", files.users().path_of(paths::kUserList), " with ", count_of(list.ids.size(), "user"),
         "; the guest template is back to its defaults");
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
