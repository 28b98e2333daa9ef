// Whether the example hook 60-update-directory has brought its server up to date.
#include <set>

#include "common/os/fd.h"
#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/flows/directory_entries.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr std::string_view kHookState = "/var/lib/multiuser/directory/";

Result<std::string> read_hook_state(std::string_view name) {
    return read_file(concat(kHookState, name));
}

}  // namespace

Status check_directory_server(const Examination& examination) {
    const auto asked = TRY(if_present(read_hook_state("asked")));
    if (!asked) return {};
    std::string_view rest = *asked;
    const std::string server(take_field(rest, '\n')), base(take_field(rest, '\n'));
    const std::string_view options = trim(rest);
    const auto wanted =
        TRY(directory_entries(examination.context.settings, {base, true, lists_word(options, "--people-only"),
                                                             lists_word(options, "--with-host-groups")}));
    const auto sent = TRY(if_present(read_earlier_export(concat(kHookState, "sent"), wanted.front().dn)))
                          .value_or(std::vector<LdifEntry>());
    std::set<LdifEntry> unsent(wanted.begin(), wanted.end());
    std::set<std::string> behind;
    for (const LdifEntry& entry : sent) {
        if (unsent.erase(entry) == 0) behind.insert(entry.dn);
    }
    for (const LdifEntry& entry : unsent) behind.insert(entry.dn);
    if (behind.empty()) return {};
    const std::string errors = TRY(if_present(read_hook_state("errors"))).value_or("");
    // Warnings may come before the line with which the client names its failure.
    std::string_view lines =
        std::string_view(errors).substr(errors.find("ldap_") == std::string::npos ? 0 : errors.find("ldap_"));
    const std::string_view first_error = take_field(lines, '\n');
    examination.problem(concat("the directory server ", server, " lags by ",
                               count_of(behind.size(), "change"), ", such as to ", *behind.begin(),
                               first_error.empty() ? "" : "; the last try said: ", first_error),
                        concat("once the server is up, run /etc/multiuser/hooks.d/60-update-directory; if "
                               "you no longer use it, delete ",
                               kHookState));
    return {};
}

}  // namespace multiuser
