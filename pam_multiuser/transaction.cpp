#include "pam_multiuser/transaction.h"

#include <security/pam_ext.h>
#include <syslog.h>

#include <algorithm>

#include "common/text/unicode.h"

namespace multiuser {

std::string_view Transaction::item(int type) const {
    const void* value = nullptr;
    return pam_get_item(handle_, type, &value) == PAM_SUCCESS && value ? static_cast<const char*>(value) : "";
}

bool Transaction::has_argument(std::string_view word) const {
    return std::ranges::any_of(arguments_, [&](std::string_view argument) { return argument == word; });
}

void Transaction::debug(std::string_view message) const {
    if (!has_argument("debug")) return;
    pam_syslog(handle_, LOG_DEBUG, "%s", printable(concat(user(), ": ", message)).c_str());
}

void Transaction::complain(std::string_view outcome, const Error& reason) const {
    const std::string text = concat(outcome, " for ", user(), ": ", reason.message());
    pam_syslog(handle_, LOG_ERR, "%s", printable(text).c_str());
    tell(text);
}

void Transaction::tell(std::string_view text) const {
    if (!has_flag(PAM_SILENT)) pam_error(handle_, "multiuser: %s", printable(text).c_str());
}

Status Transaction::set_variable(std::string_view name, std::string_view value) const {
    if (pam_putenv(handle_, concat(name, '=', value).c_str()) != PAM_SUCCESS) {
        return fail("cannot set ", name);
    }
    return {};
}

}  // namespace multiuser
