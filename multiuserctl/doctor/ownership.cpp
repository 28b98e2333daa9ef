#include "multiuserctl/doctor/ownership.h"

#include <fmt/format.h>

#include "common/base/paths.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

std::vector<WrongOwnership> find_wrong_ownership(const std::string& data_dir, const Catalog& catalog) {
    std::vector<std::pair<std::string, mode_t>> expected{{"user", kHomesTopMode},
                                                         {"media", 0700},
                                                         {"system/users", 0700},
                                                         {concat("system/users/", paths::kUserList), 0600}};
    for (const UserId id : catalog.list.ids) {
        expected.emplace_back(concat("system/users/", id), 0700);
        expected.emplace_back(concat("system/users/", id, ".xml"), 0600);
    }
    std::vector<WrongOwnership> wrong;
    for (const auto& [name, mode] : expected) {
        const std::string path = concat(data_dir, '/', name);
        struct stat file = {};
        if (stat(path.c_str(), &file) != 0 || Ownership::of(file) == Ownership::root(mode)) continue;
        wrong.push_back({name, Ownership::root(mode),
                         fmt::format("{} is {}:{} {:04o}, not 0:0 {:04o}", path, file.st_uid, file.st_gid,
                                     file.st_mode & ALLPERMS, mode)});
    }
    return wrong;
}

std::optional<std::string> find_closed_step(const std::string& data_dir) {
    const auto resolved = resolve_path(data_dir);
    for (std::string step = resolved ? *resolved : data_dir; step.starts_with('/');
         step.resize(step.rfind('/'))) {
        struct stat directory = {};
        if (stat(step.c_str(), &directory) == 0 && !(directory.st_mode & S_IXOTH)) return step;
    }
    return std::nullopt;
}

}  // namespace multiuser
