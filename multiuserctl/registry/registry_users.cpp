// The part of Registry that adds, changes and drops users.
#include <algorithm>

#include "common/base/paths.h"
#include "common/login/stamps.h"
#include "common/os/clock.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/registry/tree_links.h"

namespace multiuser {

Result<Serial> Registry::take_serial() {
    TRY(widen());
    int64_t next = catalog_.list.next_serial;
    // The counter may have been lowered by hand, or never written by an old Android.
    if (!std::exchange(has_checked_serials_, true)) {
        for (const auto& [id, user] : catalog_.users) next = std::max(next, int64_t{user.serial.value()} + 1);
    }
    const auto serial = Serial::from(next);
    if (!serial) return fail("the serial numbers have run out");
    catalog_.list.next_serial = next + 1;
    return *serial;
}

Status Registry::edit_list(const std::function<void(UserList&)>& change) {
    TRY(widen());
    change(catalog_.list);
    return write_list();
}

Status Registry::write_list() {
    TRY(files_.write_list(catalog_.list));
    catalog_.tree_links = active_tree_links();
    catalog_.shares = active_shares();
    catalog_.list_stamp = list_stamp(settings_.stamp, settings_.data_dir);
    return {};
}

Status Registry::edit_user(UserId id, const std::function<void(UserFile&)>& change) {
    TRY(refresh(id));
    if (!catalog_.users.contains(id)) return no_such_user(id);
    const auto changed = TRY(files_.edit_user(id, [&](UserFile& file) {
        const int64_t before = least_format(file.record);
        change(file);
        // A login edits its user too, and must not come to depend on writing the list.
        const int64_t after = least_format(file.record);
        return after > before ? raise_format(after) : Status();
    }));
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
    TRY(raise_format(least_format(record)));
    TRY(stage_user(record));
    return edit_list([](UserList&) {});
}

Status Registry::stage_user(const UserRecord& record) {
    TRY(widen());
    UserFile file = UserFile::create(record, milliseconds_now());
    TRY(files_.write_user(file));
    catalog_.list.ids.insert(record.id);
    catalog_.users[record.id] = {record, TRY(PackageState().holdings(catalog_.packages)),
                                 files_.stamp_of(record.id)};
    return {};
}

Status Registry::drop_user(UserId id) {
    TRY(set_password(id, std::nullopt));
    Retired all = TRY(retired());
    if (rest_) catalog_.list = TRY(files_.read_list());
    // A list that was edited by hand meanwhile must reach the index as a whole.
    if (catalog_.list_stamp != list_stamp(settings_.stamp, settings_.data_dir)) TRY(widen());
    all.add(id);
    if (const auto& login = catalog_.users[id].login) all.add(*login);
    TRY(all.write(files_));
    TRY(files_.write_serial_floor(catalog_.list.next_serial));
    catalog_.list.ids.erase(id);
    TRY(write_list());
    catalog_.users.erase(id);
    catalog_.dropped.insert(id);
    return files_.delete_user(id);
}

Status Registry::set_icon(UserId id, std::string_view image) {
    TRY(files_.write_own(id, paths::kIcon, image));
    const std::string stored = files_.users().path_of(concat(id, '/', paths::kIcon));
    return edit_user(id, [&](UserFile& file) { file.set_icon(stored); });
}

Status Registry::relist_user(const KeptName& name) {
    TRY(raise_format(kFormatWithKeptUsers));
    TRY(KeptUsers(files_).copy_to_registry(name));
    // The list must never name a user whose files cannot be read.
    TRY(read_user(name.id));
    return edit_list([&](UserList& list) { list.ids.insert(name.id); });
}

}  // namespace multiuser
