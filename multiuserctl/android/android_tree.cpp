#include "multiuserctl/android/android_tree.h"

#include "common/base/paths.h"
#include "common/login/android_storage.h"
#include "common/registry/package_state.h"
#include "common/registry/user_file.h"
#include "common/text/unicode.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

class TreeReader {
public:
    TreeReader(const Directory& system, const Directory& users, const OnBadRecord& on_bad_record)
        : system_(system), users_(users), on_bad_record_(on_bad_record) {}

    Result<AndroidTree> read() && {
        const auto parse_list = [&](std::string_view bytes) {
            return UserList::parse(bytes, in(users_, paths::kUserList));
        };
        tree_.catalog.list = TRY(read_best_copy<UserList>(paths::kUserList, parse_list));
        // Nothing in someone else's tree may claim a host account.
        tree_.catalog.list.links.clear();
        TRY(tolerate(read_packages()));
        for (const UserId id : tree_.catalog.list.ids) TRY(tolerate(read_user(id)));
        return std::move(tree_);
    }

private:
    Status tolerate(const Status& status) const { return status ? status : on_bad_record_(status.error()); }

    [[nodiscard]] OnBadRecord in(const Directory& directory, const char* name) const {
        return [this, path = directory.path_of(name)](const Error& error) {
            // The file's name is added to a failure further up, but to a skipped record only here.
            return on_bad_record_(error.within(path)) ? Status() : error;
        };
    }

    template <class Content>
    Result<Content> read_best_copy(const std::string& name, auto parse) {
        std::optional<Error> damage;
        for (const std::string& copy : copies_of(name)) {
            const auto bytes = users_.read(copy);
            if (bytes.is_missing()) continue;
            Result<Content> content = bytes ? parse(*bytes).within(users_.path_of(copy)) : bytes.error();
            if (content) {
                if (damage) note(damage->message(), "; using ", copy, " instead");
                tree_.sources[name] = copy;
                return content;
            }
            if (!damage) damage = content.error();
        }
        return damage.value_or(fail_with(ENOENT, users_.path_of(name), ": no such file, nor a backup of it"));
    }

    Status read_packages() {
        const auto bytes = TRY(if_present(system_.read(paths::kPackageList)));
        if (!bytes) return {};
        tree_.catalog.packages = TRY(PackageList::parse(*bytes, in(system_, paths::kPackageList))
                                         .within(system_.path_of(paths::kPackageList)));
        return {};
    }

    Status read_user(UserId id) {
        const auto parse_user = [&](std::string_view bytes) { return UserFile::parse(bytes, id); };
        const UserFile file = TRY(read_best_copy<UserFile>(concat(id, ".xml"), parse_user));

        const PackageList& packages = tree_.catalog.packages;
        const auto parse_bits = [&](std::string_view bytes) -> Result<std::string> {
            return TRY(TRY(PackageState::parse(bytes)).holdings(packages)).installed;
        };
        auto bits = read_best_copy<std::string>(concat(id, '/', paths::kPackageState), parse_bits);
        if (!bits && !bits.is_missing()) TRY(on_bad_record_(bits.error()));
        if (!bits) bits = TRY(PackageState().holdings(packages)).installed;
        tree_.catalog.users[id] = {android_part_of(file.record), {TRY(std::move(bits))}};
        return {};
    }

    const Directory& system_;
    const Directory& users_;
    const OnBadRecord& on_bad_record_;
    AndroidTree tree_;
};

}  // namespace

Result<std::string> locate_android_tree(const std::string& word) {
    std::string path = TRY(resolve_path(word));
    if (!is_plain_path(path)) {
        return fail(path, ": a path with a colon or a control character cannot be a home")
            .advise("rename or bind-mount the directory");
    }
    const Directory given = TRY(Directory::open_foreign(path));
    if (given.has("system/users")) return path;
    if (given.has("data/system/users")) return given.path_of("data");
    for (const char* inner : {"system/users", "data/system/users"}) {
        if (const auto seen = given.status(inner); seen.error().system_error == EACCES) return seen.error();
    }
    return fail(path,
                " is not an Android data directory: neither system/users nor data/system/users is in it")
        .advise("name the directory that Android has as /data");
}

std::vector<std::string> copies_of(const std::string& name) {
    if (name.ends_with(paths::kPackageState)) {
        return {name.substr(0, name.rfind('.')) + "-backup.xml", name, name + ".reservecopy"};
    }
    return {name + ".backup", name + ".bak", name, name + ".reservecopy"};
}

Result<AndroidTree> AndroidTree::read(const Directory& data, const OnBadRecord& on_bad_record) {
    TRY(require_unshifted(data));
    const Directory system = TRY(data.child("system"));
    const Directory users = TRY(system.child("users"));
    return TreeReader(system, users, on_bad_record).read();
}

Result<Catalog> read_android_names(const std::string& tree) {
    const auto skip_record = [](const Error& error) {
        note("skipped: ", error.message());
        return Status();
    };
    Catalog catalog = TRY(AndroidTree::read(TRY(Directory::open_foreign(tree)), skip_record)).catalog;
    if (catalog.users.empty()) return fail(tree, ": none of its users could be read");
    catalog.attached_tree = tree;
    return catalog;
}

}  // namespace multiuser
