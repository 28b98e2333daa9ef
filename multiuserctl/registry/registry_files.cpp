#include "multiuserctl/registry/registry_files.h"

#include <algorithm>

#include "common/base/paths.h"
#include "common/login/stamps.h"
#include "common/login/user_runtime.h"
#include "common/text/unicode.h"
#include "multiuserctl/host/labels.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/registry/reserve.h"

namespace multiuser {
namespace {

std::string user_file(UserId id) {
    return concat(id, ".xml");
}

// A directory that holds no registry of ours may be another program's, which a new owner or mode would break.
Result<Directory> open_system(const std::string& data_dir, bool create) {
    auto system = Directory::open_trusted(data_dir + "/system", create);
    if (system || (system.error().system_error != EPERM && system.error().system_error != ENOTDIR) ||
        access(concat(data_dir, "/system/users/", paths::kSerialFloor).c_str(), F_OK) == 0) {
        return system;
    }
    return fail_with(EPERM, system.error().cause, ", so ", data_dir, " seems to belong to something else")
        .advise(kChooseAnotherDataDir);
}

}  // namespace

std::optional<UserId> user_of_file(std::string_view name) {
    const auto id = UserId::from(take_number(name));
    return name == ".xml" ? id : std::nullopt;
}

Result<Password> Password::parse(std::string_view text) {
    text = trim(text);
    const std::string_view hash = take_field(text, ':');
    const int64_t day = parse_integer(take_field(text, ':')).value_or(-1);
    // An empty hash would let anyone in.
    if (hash.empty() || passwd_field(hash) != hash || day < 0 || day > INT32_MAX) {
        return fail("expected HASH:DAY");
    }
    return Password{std::string(hash), static_cast<uint32_t>(day), std::string(text)};
}

Result<RegistryFiles> RegistryFiles::open(const std::string& data_dir) {
    Directory system = TRY(open_system(data_dir, false));
    return RegistryFiles(std::move(system), TRY(Directory::open_trusted(data_dir + "/system/users")));
}

Result<RegistryFiles> RegistryFiles::create(const std::string& data_dir) {
    const Directory system = TRY(open_system(data_dir, true));
    TRY(system.ensure("users", kPrivateDirectory));
    label_by_policy(data_dir);
    return open(data_dir);
}

Result<UserList> RegistryFiles::read_list() const {
    return UserList::parse(TRY(users_.read(paths::kUserList))).within(users_.path_of(paths::kUserList));
}

Status RegistryFiles::write_list(UserList& list) const {
    return write_or_draw(users_, paths::kUserList, list.serialize(), kPrivateFile);
}

Result<PackageList> RegistryFiles::read_packages() const {
    const std::string path = system_.path_of(paths::kPackageList);
    const std::string bytes = TRY(system_.read(paths::kPackageList));
    if (bytes.empty()) return fail(path, ": the file is empty (a list of no packages is one blank line)");
    return PackageList::parse(bytes).within(path);
}

Status RegistryFiles::write_packages(const PackageList& packages) const {
    return system_.write(paths::kPackageList, packages.serialize(), kPrivateFile);
}

uint64_t RegistryFiles::stamp_of(UserId id) const {
    return user_stamp(users_.fd(), "", id);
}

Result<UserFile> RegistryFiles::read_user(UserId id) const {
    return UserFile::parse(TRY(users_.read(user_file(id))), id).within(users_.path_of(user_file(id)));
}

Status RegistryFiles::write_user(UserFile& file) const {
    TRY(users_.ensure(concat(file.record.id), kPrivateDirectory));
    return write_or_draw(users_, user_file(file.record.id), file.serialize(), kPrivateFile);
}

Result<std::optional<UserRecord>> RegistryFiles::edit_user(
    UserId id, const std::function<Status(UserFile&)>& change) const {
    UserFile file = TRY(read_user(id));
    const std::string before = file.serialize();
    file.last_logged_in = std::max(file.last_logged_in, last_login_of(id));
    TRY(change(file));
    if (file.serialize() == before) return std::nullopt;
    TRY(write_user(file));
    return std::move(file.record);
}

Status RegistryFiles::delete_user(UserId id) const {
    if (const auto originals = TRY(if_present(users_.child(paths::kAdoptedOriginals)))) {
        for (const std::string& name : TRY(originals->list())) {
            std::string_view rest = name;
            if (take_number(rest) == id.value()) TRY(delete_tree(*originals, name));
        }
    }
    TRY(delete_tree(users_, concat(id)));
    TRY(users_.remove(user_file(id)));
    return users_.sync();
}

Result<PackageState> RegistryFiles::read_package_state(UserId id) const {
    const std::string name = concat(id, '/', paths::kPackageState);
    const auto bytes = TRY(if_present(users_.read(name)));
    return bytes ? PackageState::parse(*bytes).within(users_.path_of(name)) : PackageState();
}

Result<Holdings> RegistryFiles::holdings(UserId id, const PackageState& state,
                                         const PackageList& packages) const {
    return state.holdings(packages).within(users_.path_of(concat(id, '/', paths::kPackageState)));
}

Result<std::optional<Password>> RegistryFiles::read_password(UserId id) const {
    const std::string name = concat(id, '/', paths::kPassword);
    const auto text = TRY(if_present(users_.read(name)));
    if (!text) return std::nullopt;
    return TRY(Password::parse(*text).within(users_.path_of(name)));
}

Status RegistryFiles::write_password(UserId id, const Password& password) const {
    return write_own(id, paths::kPassword, password.serialize());
}

Status RegistryFiles::write_own(UserId id, const std::string& name, std::string_view bytes) const {
    return TRY(users_.ensure(concat(id), kPrivateDirectory)).write(name, bytes, kPrivateFile);
}

Status RegistryFiles::delete_own(UserId id, const std::string& name) const {
    const auto directory = TRY(if_present(users_.child(concat(id))));
    return directory ? directory->remove(name) : Status();
}

Result<std::optional<int64_t>> RegistryFiles::read_serial_floor() const {
    const auto text = TRY(if_present(users_.read(paths::kSerialFloor)));
    if (!text) return std::nullopt;
    return parse_integer(trim(*text)).value_or(0);
}

Status RegistryFiles::write_serial_floor(int64_t next_serial) const {
    return write_or_draw(users_, paths::kSerialFloor, concat(next_serial, '\n'), kPrivateFile);
}

}  // namespace multiuser
