// A folder of a person's that a sandboxed app may use.
#pragma once

#include <string>
#include <vector>

#include "common/index/account.h"
#include "common/login/owned_folder.h"

namespace multiuser {

inline constexpr size_t kMostLoans = 64;

struct Loan {
    std::string path;
    bool is_writable = false;
    UserId lender = {};  // The app's own user, or its parent.

    friend bool operator==(const Loan&, const Loan&) = default;
};

// Checks the loan with the lender's rights. Whoever asks for a loan must be that lender, or root.
Result<OwnedFolder> open_loan(const Index& index, const Account& app, const Loan& loan);
// A copy of the mount on which the lender's files are the app's. This takes root.
Result<Fd> clone_loan(const Fd& source, const std::string& path, const Account& app, const Loan& loan);

// The loans that are granted until they are revoked.
std::vector<Loan> lasting_loans(const Index& index, uint32_t app_uid);

// run leaves its loans in a file in memory, which su inherits. The module reads it, and checks each one anew.
Status leave_loans_for_su(const std::vector<Loan>& loans);
Result<std::vector<Loan>> loans_left_for_us(UserId lender);

}  // namespace multiuser
