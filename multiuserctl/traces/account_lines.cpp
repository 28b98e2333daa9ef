#include "multiuserctl/traces/account_lines.h"

#include <algorithm>

#include "common/text/scan.h"
#include "multiuserctl/host/nscd.h"
#include "multiuserctl/host/shadow_lock.h"

namespace multiuser {

std::vector<std::string> split_at(std::string_view text, char separator) {
    std::vector<std::string> parts;
    for (size_t left = std::ranges::count(text, separator) + 1; left > 0; --left) {
        parts.emplace_back(take_field(text, separator));
    }
    return parts;
}

Status edit_account_file(const AccountFile& file,
                         const std::function<std::string(std::string_view)>& change) {
    const auto text = TRY(if_present(read_file(concat("/etc/", file.name))));
    if (!text || change(*text) == *text) return {};
    const bool is_shadows = !std::string_view(file.name).starts_with("security/");
    const ShadowLock lock = TRY(ShadowLock::take({&file.name, is_shadows ? 1U : 0U}));
    TRY(lock.edit(file.name, change));
    invalidate_nscd();
    return {};
}

}  // namespace multiuser
