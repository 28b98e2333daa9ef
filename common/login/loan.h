// Checking and mounting a lent folder, and passing one from run to the PAM module.
#pragma once

#include <string>
#include <vector>

#include "common/identity/lent_folder.h"
#include "common/index/account.h"
#include "common/login/owned_folder.h"

namespace multiuser {

inline constexpr size_t kMostLoans = 64;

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
