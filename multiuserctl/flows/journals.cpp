#include "multiuserctl/flows/journals.h"

#include "common/base/paths.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {
namespace {

// An adoption writes each of these anew, and no tree can set a change time. So what came with the tree is
// older than all of them.
bool came_with_tree(const RegistryFiles& files, const struct stat& journal) {
    if (!files.users().has(paths::kAdoptedOriginals)) return false;
    for (const char* name : {"users/userlist.xml", "users/0.xml", paths::kPackageList}) {
        const auto file = files.system().status(name);
        if (file && std::pair(file->st_ctim.tv_sec, file->st_ctim.tv_nsec) <
                        std::pair(journal.st_ctim.tv_sec, journal.st_ctim.tv_nsec)) {
            return false;
        }
    }
    return true;
}

}  // namespace

Result<std::optional<std::string>> read_journal(const RegistryFiles& files, const std::string& name) {
    const auto file = TRY(if_present(files.users().status(name)));
    if (!file) return std::nullopt;
    if (S_ISREG(file->st_mode) && only_root_can_write(*file) && !came_with_tree(files, *file)) {
        return TRY(files.users().read(name));
    }
    TRY(reject_journal(files, name, "multiuserctl did not write it on this host"));
    return std::nullopt;
}

Status reject_journal(const RegistryFiles& files, const std::string& name, std::string_view reason) {
    return move_aside(files.users(), name, files.users(),
                      concat(reason, ", so nothing that it says was done"));
}

}  // namespace multiuser
