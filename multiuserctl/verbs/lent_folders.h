// Turning the folders that are named on a command line into loans.
#pragma once

#include "common/login/loan.h"

namespace multiuser {

// A path as it was typed, made absolute. A leading ~ stands for the lender's home, as not every shell expands
// it.
Result<std::string> absolute_folder(const Index& index, UserId lender, std::string_view typed);

// Checks it as a login will, and gives it its real path.
Result<Loan> check_loan(const Index& index, const Account& app, Loan loan);

}  // namespace multiuser
