#include "multiuserctl/tree/android_leftovers.h"

#include <functional>

#include "common/base/paths.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {
namespace {

// The user's id completes each of these.
constexpr std::string_view kLeftoverStems[] = {"user_de/",
                                               "system_ce/",
                                               "system_de/",
                                               "misc_ce/",
                                               "misc_de/",
                                               "vendor_ce/",
                                               "vendor_de/",
                                               "storage_area/",
                                               "misc/user/",
                                               "misc/profiles/cur/",
                                               "misc/gatekeeper/",
                                               "misc/keystore/user_",
                                               "misc/vold/user_keys/ce/",
                                               "misc/vold/user_keys/de/"};

// The parent directories still belong to Android's ids, which are host accounts' ids here. So no link is
// followed.
Status for_each_leftover_parent(const std::string& data_dir,
                                const std::function<Status(const Directory&, std::string_view)>& visit) {
    const Directory data = TRY(Directory::open_trusted(data_dir));
    if (!data.has(concat("system/users/", paths::kAdoptedOriginals))) return {};
    for (const std::string_view stem : kLeftoverStems) {
        const auto parent = data.child(std::string(stem.substr(0, stem.rfind('/'))));
        if (parent) TRY(visit(*parent, paths::base_name(stem)));
    }
    return {};
}

}  // namespace

Result<std::set<UserId>> users_with_android_leftovers(const std::string& data_dir) {
    std::set<UserId> users;
    TRY(for_each_leftover_parent(data_dir, [&](const Directory& parent, std::string_view prefix) -> Status {
        for (std::string_view name : TRY(parent.list())) {
            if (const auto id = skip(name, prefix) ? UserId::parse(name) : std::nullopt) users.insert(*id);
        }
        return {};
    }));
    return users;
}

Status delete_android_leftovers(const std::string& data_dir, UserId user, const std::string& package) {
    return for_each_leftover_parent(data_dir,
                                    [&](const Directory& parent, std::string_view prefix) -> Status {
                                        if (package.empty()) return delete_tree(parent, concat(prefix, user));
                                        const auto own = parent.child(concat(prefix, user));
                                        return own ? delete_tree(*own, package) : Status();
                                    });
}

Status set_android_leftovers_aside(const std::string& data_dir, UserId user, std::string_view reason) {
    const Directory data = TRY(Directory::open_trusted(data_dir));
    return for_each_leftover_parent(data_dir, [&](const Directory& parent, std::string_view prefix) {
        return move_aside(parent, concat(prefix, user), data, reason);
    });
}

Status for_each_android_leftover(
    const std::string& data_dir, UserId user,
    const std::function<Status(const Directory&, const std::string&, const std::string&)>& visit) {
    const size_t top_size = TRY(Directory::open_trusted(data_dir)).path().size() + 1;
    return for_each_leftover_parent(data_dir, [&](const Directory& parent, std::string_view prefix) {
        std::string unique = parent.path().substr(top_size);
        std::ranges::replace(unique, '/', '-');
        return visit(parent, concat(prefix, user), unique);
    });
}

}  // namespace multiuser
