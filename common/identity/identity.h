// The arithmetic between names such as u10_a24 and numbers such as 1010024. No I/O, no allocation.
#pragma once

#include <optional>
#include <string_view>

#include "common/identity/ids.h"
#include "common/text/short_text.h"

namespace multiuser {

// How much of user 0's block, which lies over the host's own ids, we answer for.
enum class OwnerIds : uint32_t { None, Apps, All };

// Which logins an app's account takes.
enum class AppLogins : uint32_t { Any, Local, Installed };

enum class Kind {
    App,
    Login,
    Isolated,
    Fixed,
    Oem,
    Everybody,
    CacheGroup,
    ExternalGroup,
    ExternalCacheGroup,
    SharedGroup,
};

// A number that has a name. Whether its user exists is the index's business.
class Identity {
public:
    static std::optional<Identity> from_number(uint32_t number);
    static std::optional<Identity> from_name(std::string_view name);

    [[nodiscard]] UserId user() const { return user_; }
    [[nodiscard]] AppId app() const { return app_; }
    [[nodiscard]] Kind kind() const { return kind_; }
    [[nodiscard]] uint32_t number() const { return uid_of(user_, app_); }
    [[nodiscard]] ShortText name() const;

    [[nodiscard]] bool is_group_only() const;
    [[nodiscard]] bool is_served(OwnerIds owner_ids) const;

    friend bool operator==(const Identity&, const Identity&) = default;

private:
    Identity(UserId user, AppId app, Kind kind) : user_(user), app_(app), kind_(kind) {}

    UserId user_;
    AppId app_;
    Kind kind_;
};

}  // namespace multiuser
