#include "multiuserctl/host/drop_in.h"

#include "common/base/paths.h"
#include "common/os/directory.h"
#include "multiuserctl/host/lock.h"

namespace multiuser {

Result<bool> write_drop_in(const std::string& path, std::string_view text) {
    if (TRY(if_present(read_file(path))).value_or("") == text) return false;
    const Lock lock = TRY(Lock::for_drop_ins());
    const Directory directory = TRY(Directory::open_trusted(std::string(paths::parent_of(path)), true));
    const std::string name(paths::base_name(path));
    TRY(text.empty() ? directory.remove(name) : directory.write(name, text, Ownership::root(0644)));
    return true;
}

}  // namespace multiuser
