#include "common/login/admission.h"

namespace multiuser {

bool Route::is_remote() const {
    // Some greeters name the local host. sshd is remote even from there.
    return lists_word("sshd dropbear remote xrdp-sesman", service) ||
           (!remote_host.empty() && remote_host != "localhost");
}

bool Route::is_scheduled() const {
    return lists_word("cron crond fcron atd", service);
}

Status admit_account(const Index& index, const Account& account) {
    const UserEntry& user = account.user;
    if (index.settings().attached) return fail("an attached Android tree gives names only, and no logins");
    if (!account.has_home()) return fail("this account is a name only, and has no login");
    if (user.partial || user.guest_to_remove) return fail("user ", user.id, " is being created or removed");
    if (user.is(Flag::Disabled)) return fail("user ", user.id, " is disabled");
    if (user.parent) {
        const auto parent = index.user(*user.parent);
        if (!parent || parent->partial || parent->is(Flag::Disabled)) {
            return fail("user ", *user.parent, ", whose profile this is, is disabled or gone");
        }
    }
    if (!account.package.empty() && !is_installed(index, account)) {
        return fail(account.package, " is not installed for user ", user.id);
    }
    return {};
}

Status admit_route(const Account& account, const Route& route) {
    if (account.user.is_guest()) {
        if (route.is_remote()) return fail("the guest cannot log in remotely");
        if (route.is_scheduled()) return fail("the guest cannot run scheduled jobs");
    }
    if (route.is_remote() && account.user.restrictions.has("no_debugging_features")) {
        return fail("user ", account.user.id, " cannot log in remotely (no_debugging_features)");
    }
    return {};
}

bool is_open_guest_seat(const Index& index, const Account& account, const Route& route) {
    return account.user.is_guest() && account.identity.kind() == Kind::Login && !route.is_su() &&
           !route.is_remote() && lists_word(index.settings().guest_services, route.service);
}

bool is_own_app(const Account& person, const Account& app) {
    return person.identity.kind() == Kind::Login && app.identity.kind() == Kind::App &&
           (app.user.id == person.user.id || app.user.parent == person.user.id);
}

}  // namespace multiuser
