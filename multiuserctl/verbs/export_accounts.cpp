// export: print the accounts and groups for a directory server.
#include "common/text/unicode.h"
#include "multiuserctl/flows/directory_entries.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
Status verbs::export_accounts(Context& context, const Arguments& arguments) {
    if (arguments.find("--format").value_or("ldif") != "ldif") {
        return wrong_usage("the only --format is ldif");
    }
    const std::string base = arguments.find("--base").value_or("");
    if (base.find('=') == std::string::npos || !is_utf8(base)) {
        return wrong_usage("--base needs a DN, such as dc=example,dc=org");
    }

    const auto entries = TRY(directory_entries(
        context.settings, {base, arguments.has("--with-hashes"), arguments.has("--people-only"),
                           arguments.has("--with-host-groups")}));
    if (const auto since = arguments.find("--since")) {
        print_ldif_changes(TRY(read_earlier_export(*since, entries.front().dn).within(*since)), entries);
    } else {
        print_ldif(entries);
    }
    return {};
}

}  // namespace multiuser
