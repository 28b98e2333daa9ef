// What greeters and AccountsService keep: the picture, the language, the chosen session and shared data.
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

const NamedEntry kGreeterFiles[] = {
    {"/var/lib/AccountsService/users"},
    {"/var/lib/AccountsService/icons"},
    {.directory = "/var/lib/lightdm-data", .may_be_directory = true},
    {.directory = "/var/lib/lightdm/data", .may_be_directory = true},
    {"/var/cache/lightdm/dmrc", ".dmrc"},
    {"/usr/share/sddm/faces", ".face.icon"},
};

}  // namespace

Status inspect_greeters(Inspection& inspection) {
    // SDDM's picture is root's choice, which a guest keeps.
    const std::span places(kGreeterFiles);
    return inspect_named(inspection, places.first(places.size() - (inspection.accounts_stay ? 1 : 0)));
}

Status rename_greeters(const Renaming& renaming) {
    return rename_named(renaming, kGreeterFiles);
}

}  // namespace multiuser
