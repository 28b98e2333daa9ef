#include "common/login/admission.h"

#include <algorithm>
#include <array>

#include "common/os/clock.h"

namespace multiuser {

bool Route::is_remote() const {
    // Some greeters name the local host. sshd is remote even from there.
    return lists_word("sshd dropbear remote xrdp-sesman", service) ||
           (!remote_host.empty() && remote_host != "localhost");
}

bool Route::is_scheduled() const {
    return lists_word("cron crond fcron atd", service);
}

bool Route::has_screen() const {
    // SDDM and greetd name their terminal only after the password. Daemons put a word such as "ssh" in place
    // of a terminal.
    if (lists_word("sddm greetd", service) || !display.empty()) return true;
    return std::ranges::any_of(std::array{":", "/dev/", "tty", "pts/", "console", "hvc"},
                               [&](const char* start) { return terminal.starts_with(start); });
}

Status admit_account(const Index& index, const Account& account) {
    const UserEntry& user = account.user;
    if (index.settings().attached) {
        return deny("an attached Android tree gives names only, and no logins")
            .advise("root can end that with: multiuserctl detach");
    }
    if (!account.has_home()) return deny("this account is a name only, and has no login");
    if (user.partial || user.guest_to_remove) {
        return deny("user ", user.id, " is being created or removed")
            .advise("if that was cut short, root runs: multiuserctl gc");
    }
    if (user.is(Flag::Disabled)) {
        return deny("user ", user.id, " is disabled")
            .advise("an admin can run: multiuserctl enable-user ", user.id);
    }
    if (user.has_expired(today())) {
        return deny("user ", user.id, " has expired")
            .advise("an admin can run: multiuserctl set-account --expires never ", user.id);
    }
    if (user.parent) {
        const auto parent = index.user(*user.parent);
        if (!parent || parent->partial || parent->is(Flag::Disabled) || parent->has_expired(today())) {
            return deny("user ", *user.parent, ", whose profile this is, is disabled or gone, or has expired")
                .advise("see: multiuserctl show ", *user.parent);
        }
    }
    if (!account.package.empty() && !is_installed(index, account)) {
        return deny(account.package, " is not installed for user ", user.id)
            .advise("install it with: multiuserctl install-app");
    }
    if (account.is_unnamed_app() && index.settings().app_logins == AppLogins::Installed) {
        return deny("no app is installed under this account (app_logins = installed)");
    }
    return {};
}

Status admit_route(const Index& index, const Account& account, const Route& route) {
    if (account.identity.kind() == Kind::App && index.settings().app_logins != AppLogins::Any) {
        if (route.is_remote()) return deny("an app cannot log in remotely (app_logins)");
        if (route.is_scheduled()) return deny("an app cannot run scheduled jobs (app_logins)");
    }
    if (account.user.is_guest()) {
        if (route.is_remote()) return deny("the guest cannot log in remotely");
        if (route.is_scheduled()) return deny("the guest cannot run scheduled jobs");
        // The guest has no password for the lock to spoil. Root can still become it, as with any locked
        // account.
        if (account.user.locked && !route.is_su() && !route.is_user_manager() &&
            !route.service.starts_with("sudo")) {
            return deny("the guest is locked")
                .advise("an admin can run: multiuserctl set-account --unlock guest");
        }
    }
    if (route.is_remote() && account.user.restrictions.has("no_debugging_features")) {
        return deny("user ", account.user.id, " cannot log in remotely (no_debugging_features)");
    }
    return {};
}

bool is_at_greeter(const Index& index, const Account& account, const Route& route) {
    return account.identity.kind() == Kind::Login && !route.is_su() && !route.is_remote() &&
           route.has_screen() && lists_word(index.settings().guest_services, route.service);
}

bool is_open_guest_seat(const Index& index, const Account& account, const Route& route) {
    return account.user.is_guest() && is_at_greeter(index, account, route);
}

bool is_own_app(const Account& person, const Account& app) {
    return person.identity.kind() == Kind::Login && app.identity.kind() == Kind::App &&
           (app.user.id == person.user.id || app.user.parent == person.user.id);
}

Status admit_own_app(const Index& index, const Account& person, const Account& app) {
    if (!app.is_unnamed_app() || index.find<PlaceEntry>(app.uid())) return {};
    size_t homes = 0;
    index.scan<PlaceEntry>(block_start(app.user.id) + kFirstApp, [&](const PlaceEntry& home) {
        return home.uid / kBlockSize == app.user.id.value() && ++homes < kMostOwnApps;
    });
    if (homes == kMostOwnApps) {
        return deny("user ", app.user.id, " has ", homes, " app accounts").advise("only root can open more");
    }
    for (const UserEntry* user : {&person.user, &app.user}) {
        if (user->restrictions.has("no_install_apps")) {
            return deny("user ", user->id, " may not open a new app account (no_install_apps)");
        }
    }
    return {};
}

}  // namespace multiuser
