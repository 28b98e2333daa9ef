#include "multiuserctl/features/desktop/procmail_rules.h"

#include "common/base/paths.h"
#include "common/os/child.h"
#include "common/os/directory.h"
#include "multiuserctl/host/lock.h"

namespace multiuser {
namespace {

constexpr const char* kProcmailRules = "/etc/procmailrc";
// packaging/remove-drop-ins looks for these two lines too.
constexpr std::string_view kBlockStart =
    "# Begin multiuser: apps and the guest run no recipes of their own.\n";
constexpr std::string_view kBlockEnd = "# End multiuser\n";

// Only a delivery ends procmail. So if the real one fails, a copy goes to /dev/null, and status 75 has the
// mail server keep the mail and try again later.
std::string procmail_block(const Index& index) {
    std::string names = "u[0-9]+_a[0-9]+";
    index.for_each<UserEntry>([&](const UserEntry& user) {
        if (!user.is_guest()) return;
        names += concat("|u", user.id, "_shell", user.login.empty() ? "" : "|");
        for (const char c : user.login) names += concat(c == '.' ? "\\" : "", c);
    });
    return concat(kBlockStart, ":0\n* LOGNAME ?? ^^(", names, ")^^\n{\n  DROPPRIVS=yes\n  :0\n  $DEFAULT\n",
                  "  EXITCODE=75\n  :0\n  /dev/null\n}\n", kBlockEnd);
}

std::string with_procmail_block(std::string text, const Index& index) {
    const size_t start = text.find(kBlockStart);
    if (const size_t end = text.find(kBlockEnd, start); end != std::string::npos) {
        text.erase(start, end + kBlockEnd.size() - start);
    }
    return concat(text, text.empty() || text.ends_with('\n') ? "" : "\n", procmail_block(index));
}

}  // namespace

Result<bool> are_procmail_rules_current(const Index& index) {
    if (!is_runnable("/usr/bin/procmail") || index.settings().attached) return true;
    const std::string text = TRY(if_present(read_file(kProcmailRules))).value_or("");
    return with_procmail_block(text, index) == text;
}

Status update_procmail_rules(const Index& index) {
    if (TRY(are_procmail_rules_current(index))) return {};
    const Lock lock = TRY(Lock::for_drop_ins());
    const std::string path = TRY(if_present(resolve_path(kProcmailRules))).value_or(kProcmailRules);
    const Directory directory = TRY(Directory::open_trusted(std::string(paths::parent_of(path))));
    const std::string name(paths::base_name(path));
    const auto present = TRY(if_present(directory.status(name)));
    return directory.write(name, with_procmail_block(present ? TRY(directory.read(name)) : "", index),
                           present ? Ownership::of(*present) : Ownership::root(0644));
}

}  // namespace multiuser
