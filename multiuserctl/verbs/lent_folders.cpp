#include "multiuserctl/verbs/lent_folders.h"

#include "multiuserctl/tree/volumes.h"
#include "multiuserctl/verbs/arguments.h"

namespace multiuser {

Result<std::string> absolute_folder(const Index& index, UserId lender, std::string_view typed) {
    if (typed.empty()) return wrong_usage("name a folder");
    if (typed.starts_with('/')) return std::string(typed);
    return concat(skip(typed, "~/") ? path_of_place(index, lender, kShell) : TRY(resolve_path(".")), '/',
                  typed);
}

Result<Loan> check_loan(const Index& index, const Account& app, Loan loan) {
    loan.path = TRY(absolute_folder(index, loan.lender, loan.path));
    const OwnedFolder folder = TRY(open_loan(index, app, loan));
    if (geteuid() == 0) TRY(clone_loan(folder.place, folder.path, app, loan));
    loan.path = folder.path;
    return loan;
}

}  // namespace multiuser
