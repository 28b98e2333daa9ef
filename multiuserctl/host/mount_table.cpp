#include "multiuserctl/host/mount_table.h"

#include <sys/sysmacros.h>

#include "common/text/scan.h"

namespace multiuser {

std::string device_of(const Directory& directory) {
    const auto found = directory.status();
    const auto table = read_file("/proc/self/mountinfo");
    for (std::string_view rest = found && table ? std::string_view(*table) : ""; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        take_word(line);
        take_word(line);
        if (take_word(line) != concat(major(found->st_dev), ':', minor(found->st_dev))) continue;
        take(line, line.find(" - ") + 3);
        take_word(line);
        return std::string(take_word(line));
    }
    return "DEVICE";
}

}  // namespace multiuser
