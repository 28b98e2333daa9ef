// What greeters and AccountsService keep: the picture, the language, the chosen session and shared data.
#include <algorithm>

#include "common/os/directory.h"
#include "multiuserctl/traces/greeters.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

const NamedEntry kGreeterFiles[] = {
    {kAccountsServiceRecords},
    {kAccountsServiceIcons},
    {.directory = "/var/lib/lightdm-data", .may_be_directory = true},
    {.directory = "/var/lib/lightdm/data", .may_be_directory = true},
    {"/var/cache/lightdm/dmrc", ".dmrc"},
    {"/usr/share/sddm/faces", ".face.icon"},
};

}  // namespace

bool is_hidden_from_greeters(const std::string& account) {
    const auto record = read_file(concat(kAccountsServiceRecords, '/', account));
    return record && record->find("\nSystemAccount=true") != std::string::npos;
}

Status inspect_greeters(Inspection& inspection) {
    // SDDM's picture is root's choice, which a guest keeps.
    const std::span places(kGreeterFiles);
    if (!inspection.accounts_stay) return inspect_named(inspection, places);
    // Keeping an account off the greeters' lists is the admin's choice too.
    std::vector<std::string> hidden;
    std::ranges::copy_if(inspection.uids.login_names, std::back_inserter(hidden), is_hidden_from_greeters);
    TRY(inspect_named(inspection, places.first(places.size() - 1)));
    for (const std::string& name : hidden) {
        TRY(TRY(Directory::open(kAccountsServiceRecords))
                .write(name, "[User]\nSystemAccount=true\n", kPrivateFile));
    }
    return {};
}

Status rename_greeters(const Renaming& renaming) {
    return rename_named(renaming, kGreeterFiles);
}

Status keep_greeters(TraceKeeping& keeping) {
    return keeping.label.empty() ? Status() : keep_named(keeping, kGreeterFiles);
}

Status return_greeters(TraceReturn& returning) {
    return return_named(returning, kGreeterFiles);
}

}  // namespace multiuser
