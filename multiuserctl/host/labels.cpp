#include "multiuserctl/host/labels.h"

#include <sys/xattr.h>

#include <array>

#include "common/os/directory.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/output/report.h"

namespace multiuser {

std::optional<std::string> label_of(const std::string& path) {
    std::array<char, kLongestLabel> label{};
    const ssize_t size = getxattr(path.c_str(), kLabelAttribute, label.data(), label.size());
    return size > 0 ? std::optional(std::string(label.data(), size)) : std::nullopt;
}

void set_label(const std::string& path, const std::optional<std::string>& label) {
    if (label) setxattr(path.c_str(), kLabelAttribute, label->data(), label->size(), 0);
}

void label_by_policy(const std::string& path) {
    constexpr int kRestoreconMilliseconds = 600000;
    static const bool is_on = access("/sys/fs/selinux/enforce", F_OK) == 0;
    if (!is_on) return;
    const Status done =
        run_program({"/sbin/restorecon", "-R", "-F", path}, Deadline(kRestoreconMilliseconds));
    if (!done) note("cannot label ", path, ": ", done.error().message());
}

}  // namespace multiuser
