// The account that a PAM call is about, if it is one of ours.
#pragma once

#include "common/index/mapping.h"
#include "pam_multiuser/transaction.h"

namespace multiuser {

// False when the name alone shows that the account is not ours. Costs no I/O.
bool could_be_ours(std::string_view name);

class Subject {
public:
    explicit Subject(const Transaction& transaction);

    // Whether the account's name and UID both agree with the index. If the index cannot be read, whether they
    // are spelled as ours.
    [[nodiscard]] bool is_ours() const;

    // Fails if the index cannot be read or no longer has the account.
    Result<Account> account() const;
    [[nodiscard]] const Index& index() const { return index_; }

    // Whether the name asked for is uN_shell, and the account has a login name.
    [[nodiscard]] bool is_second_name() const;
    // Makes admit() refuse this transaction for as long as it goes by that name.
    void bar_second_name() const;

    // Republishes a stale index, and then checks that this account may log in by this route.
    Result<Account> admit();
    // Whether nothing has been published since the index was mapped.
    [[nodiscard]] bool is_index_current() const;

    // Call this after multiuserctl has run. Every Account obtained earlier becomes invalid.
    void reload();
    // Leaves this with no index.
    Mapping release_index();

private:
    const Transaction& transaction_;
    Mapping mapping_;
    Index index_;
};

}  // namespace multiuser
