#include "pam_multiuser/subject.h"

#include <unistd.h>

#include "common/base/paths.h"
#include "common/identity/name_rules.h"
#include "common/login/stamps.h"
#include "common/os/name_service.h"
#include "pam_multiuser/helper.h"

namespace multiuser {
namespace {

// Keeps an account ours if its user is removed between two hooks of one login.
struct SeenAsOurs {
    static constexpr const char* kKey = "multiuser.ours";
    std::string name;
};

struct SecondNameBarred {
    static constexpr const char* kKey = "multiuser.second-name";
};

Status require_own_uid(const Index& index, const Account& account) {
    const auto holder = TRY(account_by_uid(account.uid()));
    const auto known = holder ? find_account(index, holder->name) : std::nullopt;
    if (!holder || (known && known->identity == account.identity)) return {};
    return fail("UID ", account.uid(), " belongs to the host account ", holder->name)
        .advise("as root, run: multiuserctl doctor");
}

}  // namespace

bool could_be_ours(std::string_view name) {
    return Identity::from_name(name) || is_login_name(name);
}

Subject::Subject(const Transaction& transaction) : transaction_(transaction) {
    reload();
}

void Subject::reload() {
    mapping_ = Mapping(paths::kIndex);
    index_ = Index(mapping_.bytes());
}

bool Subject::is_index_current() const {
    struct stat file = {};
    return stat(paths::kIndex, &file) == 0 && mapping_.shows(file);
}

Mapping Subject::release_index() {
    index_ = Index(std::string_view());
    return std::move(mapping_);
}

bool Subject::is_ours() const {
    const std::string name(transaction_.user());
    if (const auto* seen = transaction_.kept<SeenAsOurs>(); seen && seen->name == name) return true;

    const auto indexed = find_account(index_, name);
    const auto identity = indexed ? indexed->identity : Identity::from_name(name);
    if (!identity) return false;

    const auto looked_up = account_by_name(name);
    if (const auto resolved = looked_up ? *looked_up : std::nullopt) {
        if (resolved->id != identity->number()) return false;
        // Another source serves it, such as a directory filled by another host's export.
        if (!indexed && !index_.damaged()) return false;
    }
    static_cast<void>(transaction_.keep(SeenAsOurs{name}));
    return true;
}

Result<Account> Subject::account() const {
    const auto account = find_account(index_, transaction_.user());
    if (index_.damaged()) {
        return fail(paths::kIndex, " is missing or damaged").advise("as root, run: multiuserctl sync");
    }
    if (!account) return fail("its user is not in the registry");
    return *account;
}

bool Subject::is_second_name() const {
    const auto found = account();
    return found && found->name.value() != transaction_.user();
}

void Subject::bar_second_name() const {
    static_cast<void>(transaction_.keep(SecondNameBarred{}));
}

Result<Account> Subject::admit() {
    auto found = account();
    // A screen locker runs the account hook without privilege, and goes by the index as it is.
    if (geteuid() == 0 && !(found && is_fresh(index_, found->user))) {
        transaction_.debug("republishing the index");
        TRY(run_multiuserctl(transaction_, {"pam-refresh", std::string(transaction_.user())}));
        const uint32_t stale_uid = found ? found->uid() : 0;
        reload();
        found = account();
        // The login program has looked up the old holder's UID and checked the old holder's password.
        if (found && stale_uid != 0 && found->uid() != stale_uid) {
            return deny("the name has just passed to another user").advise("try again");
        }
    }
    const Account admitted = TRY(std::move(found));
    TRY(admit_account(index_, admitted));
    TRY(admit_route(index_, admitted, transaction_.route()));
    // sshd and pam_faillock match their rules by the name that was typed. Root needs no password.
    if (is_second_name() && (transaction_.route().is_remote() || transaction_.kept<SecondNameBarred>())) {
        return deny("this account logs in under its login name only");
    }
    TRY(require_own_uid(index_, admitted));
    return admitted;
}

}  // namespace multiuser
