#include "common/index/account.h"

#include <algorithm>

#include "common/base/paths.h"
#include "common/identity/name_rules.h"

namespace multiuser {
namespace {

Account account_of(Identity identity, const UserEntry& user, std::string_view package) {
    const bool has_login = identity.kind() == Kind::Login && !user.login.empty();
    return {identity, user, has_login ? ShortText() << user.login : identity.name(), package};
}

struct Listed {
    Identity identity;
    std::string_view package;
};

std::optional<Listed> next_listed_of(const Index& index, const UserEntry& user, uint32_t first_app) {
    std::optional<Listed> found;
    const auto offer = [&](AppId app, std::string_view package = {}) {
        const auto identity =
            app.value() >= first_app ? Identity::from_number(uid_of(user.id, app)) : std::nullopt;
        if (identity && identity->is_served(index.settings().owner_ids)) {
            found = Listed{*identity, package};
        }
        return found.has_value();
    };
    if ((user.id != kOwner && offer(kShell)) || offer(kEverybody)) return found;

    const InstalledEntry installed = index.installed(user.id);
    const uint32_t start = std::max(first_app, kFirstApp);
    AppEntry first_with_id;
    index.scan<AppEntry>(start, [&](const AppEntry& app) {
        if (app.id != first_with_id.id) first_with_id = app;
        return is_app(app.id) && !(installed.has(app.bit) && offer(app.id, first_with_id.package));
    });
    // An account with a home may come before that one.
    const uint32_t end = found ? found->identity.app().value() : kFirstApp + kAppCount;
    if (start >= end) return found;
    index.scan<PlaceEntry>(block_start(user.id) + start, [&](const PlaceEntry& home) {
        if (home.uid < block_start(user.id) + end) {
            offer(app_of(home.uid),
                  index.find<AppEntry>(app_of(home.uid).value()).value_or(AppEntry()).package);
        }
        return false;
    });
    return found;
}

}  // namespace

std::optional<Account> find_account(const Index& index, Identity identity) {
    if (!identity.is_served(index.settings().owner_ids)) return std::nullopt;
    const auto user = index.user(identity.user());
    if (!user) return std::nullopt;

    const auto app =
        identity.kind() == Kind::App ? index.find<AppEntry>(identity.app().value()) : std::nullopt;
    if (index.damaged()) return std::nullopt;
    return account_of(identity, *user, app ? app->package : "");
}

std::optional<Account> find_account(const Index& index, std::string_view name) {
    auto identity = Identity::from_name(name);
    if (!identity && is_login_name(name)) {
        const auto login = index.find_named<LoginEntry>(name);
        if (login && login->user != kOwner) identity = Identity::from_number(uid_of(login->user, kShell));
    }
    return identity ? find_account(index, *identity) : std::nullopt;
}

std::optional<Account> next_listed_account(const Index& index, uint32_t from) {
    std::optional<Account> found;
    index.scan<UserEntry>(from / kBlockSize, [&](const UserEntry& user) {
        const uint32_t first_app = from - std::min(from, block_start(user.id));
        const auto listed = user.partial ? std::nullopt : next_listed_of(index, user, first_app);
        if (listed && !index.damaged()) found.emplace(account_of(listed->identity, user, listed->package));
        return !listed;
    });
    return found;
}

std::optional<AppEntry> find_package(const Index& index, std::string_view name) {
    std::optional<AppEntry> found;
    index.scan<AppEntry>(0, [&](const AppEntry& app) {
        if (app.package == name) found = app;
        return !found;
    });
    return found;
}

bool is_installed(const Index& index, const Account& account) {
    const InstalledEntry installed = index.installed(account.user.id);
    const auto is_here = [&](const AppEntry& app) { return installed.has(app.bit); };
    return index.find<AppEntry>(account.identity.app().value(), is_here).has_value();
}

std::string_view shell_of(const Index& index, const Account& account) {
    if (!account.has_home() || index.settings().attached) return paths::kNoLogin;
    const bool has_own = account.identity.kind() == Kind::Login && !account.user.shell.empty();
    return has_own ? account.user.shell : index.settings().shell;
}

HomePath::HomePath(const Index& index, UserId user, std::string_view package)
    : data_dir_(index.settings().data_dir), package_(package) {
    // Android's own user/0 is an absolute link or an empty mount point: its files are in data/.
    if (index.settings().attached && user == kOwner) {
        parent_ << "/data/";
    } else {
        parent_ << "/user/" << user.value() << "/";
    }
}

HomePath::HomePath(const Index& index, const Account& account)
    : HomePath(index, account.user.id, account.package) {
    if (account.identity.kind() == Kind::Login) {
        unnamed_ << "home";
    } else if (account.identity.kind() == Kind::App) {
        unnamed_ << "a" << account.identity.app().value() - kFirstApp;
    } else {
        data_dir_ = {};
        parent_ = ShortText() << "/";
    }
}

}  // namespace multiuser
