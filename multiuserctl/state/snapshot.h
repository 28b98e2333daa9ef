// An index to read and decide by, without holding the writer's lock.
#pragma once

#include <memory>
#include <vector>

#include "common/index/account.h"
#include "common/index/mapping.h"
#include "multiuserctl/host/settings.h"

namespace multiuser {

enum class Reading;
struct Catalog;

class Snapshot {
public:
    // The index as it was last published. This needs no privilege.
    static Result<Snapshot> published();
    // Republished first if the host's files, or this user's, have changed since.
    static Result<Snapshot> fresh(const Settings& settings, std::optional<UserId> user = {});
    // Like fresh(), but compares every user's files.
    static Result<Snapshot> fresh_for_all(const Settings& settings);
    // Like fresh_for_all(), but a user whose files are damaged stays as it was last published.
    static Result<Snapshot> fresh_where_readable(const Settings& settings);
    // An index of this catalog that only this process sees.
    static Result<Snapshot> unpublished(const Catalog& catalog, const Settings& settings);

    [[nodiscard]] const Index& index() const { return index_; }
    [[nodiscard]] bool is_attached() const { return index_.settings().attached; }
    // Fails if what was read so far met damage, and so may be incomplete.
    Status intact() const;

    // For a login, which names the account in its refusal. The user may be partial.
    Result<Account> account(std::string_view name) const;
    Result<UserEntry> live_user(UserId id) const;
    [[nodiscard]] std::vector<UserEntry> live_users() const;
    // The user's profiles, partial ones too, and then the user.
    [[nodiscard]] std::vector<UserFacts> with_profiles(const UserFacts& user) const;

private:
    static Result<Snapshot> republish(const Settings& settings, Reading reading, std::optional<UserId> user);

    Mapping mapping_;
    std::unique_ptr<std::string> unpublished_;
    Index index_;
};

// Reads the registry, or the attached tree, whole and publishes it.
Status republish_everything(const Settings& settings);

}  // namespace multiuser
