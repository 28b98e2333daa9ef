#include "multiuserctl/features/links/checks.h"

#include "common/login/android_storage.h"
#include "common/login/user_directories.h"
#include "multiuserctl/android/android_tree.h"

namespace multiuser {
namespace {

constexpr size_t kMostWrongOwners = 10;

// User 0's apps are in data/ too.
std::vector<std::string> app_parents_of(UserId user) {
    return {user == kOwner ? "data" : concat("user/", user), concat("user_de/", user)};
}

Status check_app_owners(const Examination& examination, const Directory& data, const Catalog& catalog) {
    size_t wrong = 0;
    for (const auto& [id, user] : catalog.users) {
        for (const std::string& path : app_parents_of(id)) {
            const auto parent = data.child(path);
            for (const Package& package : parent ? catalog.packages.all() : std::vector<Package>()) {
                const auto home = parent->status(package.name.value());
                const uint32_t uid = uid_of(id, package.id);
                if (!home || home->st_uid == uid || ++wrong > kMostWrongOwners) continue;
                const std::string place = parent->path_of(package.name.value());
                examination.problem(
                    concat(place, " belongs to ", home->st_uid, ", and its app is ", uid),
                    concat("with Android stopped, run: chown -R -h ", uid, ':', uid, ' ', place));
            }
        }
    }
    if (wrong > kMostWrongOwners) {
        examination.problem(concat(wrong - kMostWrongOwners, " more have the wrong owner"),
                            "copy the tree again, keeping numeric owners");
    }
    return {};
}

Status check_user_directories(const Examination& examination, const Directory& data, const Catalog& catalog) {
    for (const char* kind : {"user", "user_de", "system_ce", "system_de", "media"}) {
        const auto top = data.child(kind);
        for (const std::string& name : top ? TRY(top->list()) : std::vector<std::string>()) {
            const auto id = UserId::parse(name);
            const auto directory = id ? top->child(name) : Error{};
            if (!id || !directory) continue;
            if (!catalog.list.ids.contains(*id)) {
                examination.advice(directory->path() + " is of a user that is not listed",
                                   "copy out what you want before Android starts, which may delete it");
            } else if (const std::string serial = TRY(read_serial_stamp(*directory));
                       !serial.empty() && catalog.users.contains(*id) &&
                       serial != concat(catalog.users.at(*id).serial)) {
                examination.problem(concat(directory->path(), " bears serial ", serial, ", and user ", *id,
                                           "'s is ", catalog.users.at(*id).serial),
                                    "copy out what you want before Android starts, which will delete it");
            } else if (const uid_t owner = TRY(directory->status()).st_uid;
                       std::string_view(kind) == "media" && owner != kMediaRw.value()) {
                examination.problem(
                    concat(directory->path(), " belongs to ", owner, ", and not to media_rw"),
                    "chown 1023:1023 " + directory->path() +
                        ", and if all inside it is wrong too, copy the tree again with numeric owners");
            }
        }
    }
    return {};
}

}  // namespace

Status check_trees(const Examination& examination) {
    std::set<std::string> trees;
    if (examination.catalog->attached_tree) trees.insert(*examination.catalog->attached_tree);
    for (const Link& link : examination.catalog->tree_links) trees.insert(link.tree);
    for (const std::string& tree : trees) {
        const auto data = Directory::open_foreign(tree);
        const auto read =
            data ? AndroidTree::read(*data, [](const Error&) { return Status(); }) : data.error();
        if (!read) {
            examination.problem(read.error().message(), "mend that, or unlink its accounts");
            continue;
        }
        TRY(check_app_owners(examination, *data, read->catalog));
        TRY(check_user_directories(examination, *data, read->catalog));
    }
    return {};
}

Status check_links(const Examination& examination) {
    const Catalog& catalog = *examination.catalog;
    const std::string bytes = TRY(compile_index(catalog, examination.context.settings));
    const Index index(bytes);
    index.for_each_link([&](const LinkEntry& link) {
        const std::string tree =
            link.tree.empty() ? catalog.attached_tree.value_or("") : std::string(link.tree);
        if (tree.empty()) return;
        const auto account = account_by_name(std::string(link.name));
        const auto storage = account && *account && certain(*account).id == link.uid
                                 ? clone_android_storage(index, tree, link.user, certain(*account))
                                 : fail("it is no longer UID ", link.uid);
        if (!storage) {
            examination.problem(concat(link.name, " gets no storage: ", storage.error().message()),
                                concat("mend that, or run: multiuserctl unlink-account ", link.name));
        }
    });
    return {};
}

}  // namespace multiuser
