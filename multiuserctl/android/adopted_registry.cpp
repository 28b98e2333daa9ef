#include "multiuserctl/android/adopted_registry.h"

#include <algorithm>
#include <climits>

#include "common/base/paths.h"

namespace multiuser {
namespace {

Result<Directory> open_originals(const Directory& users) {
    if (const auto found = users.status(paths::kAdoptedOriginals); found && !S_ISDIR(found->st_mode)) {
        TRY(users.move(paths::kAdoptedOriginals, users, concat(paths::kAdoptedOriginals, ".file")));
    }
    return users.ensure(paths::kAdoptedOriginals, kPrivateDirectory);
}

Status move_to_originals(const Directory& from, const std::string& name, const Directory& originals,
                         std::string new_name) {
    // An adoption that was cut short may have left this.
    if (name.ends_with(Directory::kUnfinishedSuffix) && from.remove(name)) return {};
    new_name.resize(std::min<size_t>(new_name.size(), NAME_MAX - 20));
    for (size_t number = 1, stem = new_name.size(); originals.has(new_name); ++number) {
        new_name = concat(new_name.substr(0, stem), '.', number);
    }
    return from.move(name, originals, new_name);
}

bool has_type(const Directory& directory, const std::string& name, mode_t type) {
    const auto found = directory.status(name);
    return found && (found->st_mode & S_IFMT) == type;
}

// A fresh copy, because the tree's owner may still have the old file open, or another name for it.
Result<bool> keep_if_picture(const Directory& own, const std::string& name) {
    const auto bytes = name == paths::kIcon ? own.read(name) : Error{};
    if (!bytes || !bytes->starts_with(kPngSignature)) return false;
    TRY(own.write(name, *bytes, kPrivateFile));
    return true;
}

Status move_unlisted_files(const Directory& users, const AndroidTree& tree) {
    const Directory originals = TRY(open_originals(users));
    std::set<std::string> allowed;
    for (const auto& [name, source] : tree.sources) {
        for (const std::string& copy : copies_of(name)) allowed.insert(copy);
    }
    const auto is_allowed = [&](const std::string& path) {
        return allowed.contains(path) && has_type(users, path, S_IFREG);
    };
    for (const std::string& name : TRY(users.list())) {
        if (name == paths::kAdoptedOriginals || is_allowed(name)) continue;
        const auto id = UserId::parse(name);
        if (!id || !tree.catalog.users.contains(*id) || !has_type(users, name, S_IFDIR)) {
            // An original whose name begins with an id is deleted when that id's user is removed.
            TRY(move_to_originals(users, name, originals,
                                  is_digit(name.front()) ? "unlisted-" + name : name));
            continue;
        }
        // The directory is closed before it is listed, so that nothing can be added afterwards.
        const Directory own = TRY(users.ensure(name, kPrivateDirectory));
        for (const std::string& inner : TRY(own.list())) {
            if (is_allowed(concat(name, '/', inner)) || TRY(keep_if_picture(own, inner))) continue;
            TRY(move_to_originals(own, inner, originals, concat(name, '-', inner)));
        }
    }
    TRY(originals.sync());
    return users.sync();
}

// Stores the copy that won as plain text under the main name, and keeps every copy as it was.
Status rewrite_as_text(const Directory& users, const std::string& name, const std::string& text) {
    const Directory originals = TRY(open_originals(users));
    const auto copies = copies_of(name);
    for (std::string copy : copies) {
        const auto bytes = users.read(copy);
        std::ranges::replace(copy, '/', '-');
        if (bytes && !originals.has(copy)) TRY(originals.write(copy, *bytes, kPrivateFile));
    }
    const size_t slash = name.find('/');
    const Directory holder =
        TRY(users.ensure(slash == std::string::npos ? "." : name.substr(0, slash), kPrivateDirectory));
    TRY(holder.write(std::string(paths::base_name(name)), text, kPrivateFile));
    for (const std::string& copy : copies) {
        if (copy != name) TRY(holder.remove(std::string(paths::base_name(copy))));
    }
    return {};
}

Result<std::string> without_our_attributes(const std::string& name, std::string_view bytes) {
    if (const auto id = user_of_file(name)) {
        UserFile file = TRY(UserFile::parse(bytes, *id));
        file.record = android_part_of(file.record);
        return file.serialize();
    }
    PackageState state = TRY(PackageState::parse(bytes));
    state.drop_boxes();
    return state.serialize();
}

}  // namespace

Status adopt_users_files(const RegistryFiles& files, const AndroidTree& tree) {
    const Directory& users = files.users();
    TRY(move_unlisted_files(users, tree));
    for (const auto& [name, source] : tree.sources) {
        if (name == paths::kUserList) continue;
        const std::string text =
            TRY(without_our_attributes(name, TRY(users.read(source))).within(users.path_of(source)));
        TRY(rewrite_as_text(users, name, text));
    }
    for (const auto& [id, user] : tree.catalog.users) TRY(users.ensure(concat(id), kPrivateDirectory));
    return files.write_packages(tree.catalog.packages);
}

Status adopt_list(const RegistryFiles& files, UserList& list) {
    list.format = kRegistryFormat;
    return rewrite_as_text(files.users(), paths::kUserList, list.serialize());
}

}  // namespace multiuser
