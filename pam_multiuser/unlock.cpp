#include "pam_multiuser/unlock.h"

#include <security/pam_ext.h>
#include <sys/random.h>
#include <unistd.h>

#include "common/login/user_directories.h"
#include "common/text/hex.h"
#include "pam_multiuser/helper.h"

namespace multiuser {
namespace {

constexpr const char* kTicketVariable = "MULTIUSER_TICKET";

// The key of a guest or an ephemeral user is never stored, so no password could bring it back.
bool needs_password(const Index& index, const Account& account) {
    return !account.user.ends_with_logout() && account.user.is_encrypted() && geteuid() == 0 &&
           is_locked(index.settings().data_dir, account.user);
}

}  // namespace

void prepare_unlocking(const Transaction& transaction, const Index& index, const Account& account) {
    if (account.identity.kind() != Kind::Login || account.user.parent || !needs_password(index, account)) {
        return;
    }
    const char* password = nullptr;
    std::array<char, 32> random{};
    if (pam_get_authtok(transaction.handle(), PAM_AUTHTOK, &password, nullptr) != PAM_SUCCESS ||
        getentropy(random.data(), random.size()) != 0) {
        return;
    }
    const std::string ticket = to_hex({random.data(), random.size()});
    Status sealed = run_multiuserctl(transaction, {"pam-seal", concat(account.user.id)}, {password, ticket});
    if (sealed) sealed = transaction.set_variable(kTicketVariable, ticket);
    // A wrong password is not ours to tell of: pam_faillock may be hiding just that.
    if (!sealed && !sealed.error().is(ErrorKind::Denied)) {
        transaction.complain("not unlocked", sealed.error());
    }
}

Status require_unlockable(const Transaction& transaction, const Index& index, const Account& account) {
    if (!needs_password(index, account) || pam_getenv(transaction.handle(), kTicketVariable)) return {};
    return refuse_locked(account.user);
}

std::string take_ticket(const Transaction& transaction) {
    const char* kept = pam_getenv(transaction.handle(), kTicketVariable);
    if (!kept) return {};
    std::string ticket = kept;
    pam_putenv(transaction.handle(), kTicketVariable);
    return ticket;
}

}  // namespace multiuser
