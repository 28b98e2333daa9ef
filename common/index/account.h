// An identity whose user is in the index: what a passwd or group entry is made from.
#pragma once

#include <array>

#include "common/index/index.h"

namespace multiuser {

struct Account {
    Identity identity;
    UserEntry user;  // May be partial, which hides the account from NSS.
    ShortText name;
    std::string_view package;  // The first package registered with this app id.

    [[nodiscard]] uint32_t uid() const { return identity.number(); }
    [[nodiscard]] bool has_home() const {
        return identity.kind() == Kind::App || identity.kind() == Kind::Login;
    }
    [[nodiscard]] bool is_unnamed_app() const { return identity.kind() == Kind::App && package.empty(); }
};

// A login account that has a login name answers with it, however it was asked for.
std::optional<Account> find_account(const Index& index, Identity identity);
std::optional<Account> find_account(const Index& index, std::string_view name);

// The first login account, "everybody" group, installed app or app with a home, from this number up.
std::optional<Account> next_listed_account(const Index& index, uint32_t from);

// Reads every app's entry, so not for a lookup's path.
std::optional<AppEntry> find_package(const Index& index, std::string_view name);

// Whether any package with the account's app id is installed for its user.
bool is_installed(const Index& index, const Account& account);

std::string_view shell_of(const Index& index, const Account& account);

// A home's path in pieces, so that NSS can copy it without allocating.
class HomePath {
public:
    HomePath(const Index& index, const Account& account);
    HomePath(const Index& index, UserId user, std::string_view package);
    [[nodiscard]] std::string_view leaf() const { return package_.empty() ? unnamed_.value() : package_; }
    [[nodiscard]] std::array<std::string_view, 3> pieces() const {
        return {data_dir_, parent_.value(), leaf()};
    }

private:
    std::string_view data_dir_;
    ShortText parent_;
    ShortText unnamed_;
    std::string_view package_;
};

}  // namespace multiuser
