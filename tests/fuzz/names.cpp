#include "common/identity/identity.h"
#include "common/identity/name_rules.h"
#include "common/text/unicode.h"
#include "tests/fuzz/target.h"

using namespace multiuser;

void try_input(std::string_view input) {
    if (const auto identity = Identity::from_name(input)) {
        promise(identity->name().value() == input && Identity::from_number(identity->number()) == identity &&
                !is_login_name(input));
    }
    if (is_login_name(input) || is_package_name(input)) {
        promise(input.find('/') == std::string_view::npos && !input.starts_with('.') &&
                passwd_field(input) == input);
    }
    const std::string shown = printable(input);
    promise(is_utf8(shown) && printable(shown) == shown);
}
