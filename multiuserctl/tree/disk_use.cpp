#include "multiuserctl/tree/disk_use.h"

#include <fcntl.h>

#include <set>

#include "common/base/paths.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

class Measurer : public TreeVisitor {
public:
    explicit Measurer(const std::string& what) : progress_("measuring " + what) {}

    Status add(const Directory& top) {
        TRY(visit(top.fd(), ""));
        return walk_tree(top, TRY(top.list()), *this);
    }

    Result<bool> visit(int parent, const std::string& name) override {
        progress_.advance();
        const auto entry = examine_entry(parent, name);
        if (!entry || (!name.empty() && (entry->stx_attributes & STATX_ATTR_MOUNT_ROOT))) return false;
        const bool is_directory = S_ISDIR(entry->stx_mode);
        if (is_directory || entry->stx_nlink == 1 ||
            linked_.emplace(entry->stx_dev_minor, entry->stx_ino).second) {
            use.bytes += entry->stx_blocks * 512;
            ++use.files;
        }
        return is_directory && faccessat(parent, name.c_str(), R_OK | X_OK, 0) == 0;
    }
    Status leave(int /*parent*/, const std::string& /*name*/) override { return {}; }

    DiskUse use;

private:
    Progress progress_;
    std::set<std::pair<uint32_t, uint64_t>> linked_;
};

}  // namespace

Result<DiskUse> measure_disk_use(const DataTree& tree, UserId user) {
    Measurer measurer(concat("user ", user));
    if (const auto homes = tree.homes().child(concat(user))) {
        for (const std::string& name : TRY(homes->list())) {
            const auto home = open_home(*homes, name);
            if (home) TRY(measurer.add(*home));
            if (!home && home.error().system_error == EACCES) {
                note("not counted, since root may not read it here: ", homes->path_of(name));
            }
        }
    }
    if (const auto storage = tree.storage().child(concat(user))) TRY(measurer.add(*storage));
    return measurer.use;
}

Result<DiskUse> measure_directories(const std::vector<std::string>& paths) {
    Measurer measurer(paths.empty() ? "" : paths.front());
    for (const std::string& path : paths) {
        const auto parent = Directory::open_trusted(std::string(paths::parent_of(path)));
        const auto top = parent ? parent->child(std::string(paths::base_name(path))) : parent.error();
        if (top) TRY(measurer.add(*top));
    }
    return measurer.use;
}

Result<DiskUse> measure_readable(const std::vector<std::string>& paths) {
    Measurer measurer("your files");
    for (const std::string& path : paths) {
        if (const auto top = Directory::open(path)) TRY(measurer.add(*top));
    }
    return measurer.use;
}

}  // namespace multiuser
