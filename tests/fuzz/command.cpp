// The smaller formats that multiuserctl reads. Each gets every input.
#include "multiuser_box/x11_cookie.h"
#include "multiuserctl/archive/manifest.h"
#include "multiuserctl/features/desktop/launcher.h"
#include "multiuserctl/features/encryption/sealing.h"
#include "multiuserctl/host/settings.h"
#include "multiuserctl/output/ldif.h"
#include "multiuserctl/registry/retired.h"
#include "multiuserctl/tree/ssh_keys.h"
#include "tests/fuzz/target.h"

using namespace multiuser;

void try_input(std::string_view input) {
    if (const auto retired = Retired::parse(input)) {
        promise(Retired::parse(retired->serialize())->serialize() == retired->serialize());
    }
    if (const auto manifest = Manifest::parse(input)) {
        promise(Manifest::parse(manifest->serialize())->boxes == manifest->boxes);
    }
    if (const auto password = Password::parse(input)) {
        promise(Password::parse(password->serialize())->sealed_key == password->sealed_key);
    }
    if (const auto sealed = SealedKey::parse(input)) promise(sealed->box.size() > kKeySize);
    if (const auto keys = parse_public_keys(input)) promise(join(*keys, "").find('\n') == std::string::npos);
    if (const auto entry = rewrite_launcher(
            input, {"ctl", kOwner, certain(PackageName::parse("a.b")), std::string(input)})) {
        const size_t command = entry->find("\nExec=ctl run ");
        promise(command != std::string::npos && command == entry->find("\nExec=") &&
                command == entry->rfind("\nExec="));
    }
    promise(find_x11_cookie(input, "host", "0").size() <= input.size());
    static_cast<void>(parse_ldif(input));
    static_cast<void>(Settings::parse(input));
}
