// Putting lent folders in a box, and ending a loan with its run.
#pragma once

#include <map>

#include "common/login/loan.h"
#include "pam_multiuser/transaction.h"

namespace multiuser {

// The mounts of one login's loans, ready to be attached.
class LoanMounts {
public:
    // Must run in the caller's mount namespace, where the folders are.
    static Result<LoanMounts> prepare(const Transaction& transaction, const Index& index, const Account& app);

    // Mounts each lent folder at its own path, beneath empty directories that hide the real ones.
    // `is_root_ours` says that the root is a closed box's own, in which they can be made.
    Status attach(bool is_root_ours) const;

    [[nodiscard]] bool has_writable() const;
    [[nodiscard]] bool end_with_login() const { return static_cast<bool>(turn_); }

private:
    friend class LoanGuard;

    struct Mount {
        Fd copy;
        size_t public_steps;
        bool is_writable;
        UserId lender;
        std::vector<std::string> repository = {};  // For a .git that only points elsewhere, where it points.
    };
    using Entry = std::pair<const std::string, Mount>;

    Status add(const Index& index, const Account& app, const Loan& loan);
    // The nearest mount above the path, if that one is writable.
    [[nodiscard]] const Entry* writable_above(const std::string& path) const;
    Status require_repositories_safe() const;
    Status pin_ways_to_inner_mounts(const Index& index, const Account& app);

    std::map<std::string, Mount> mounts_;  // By path, so that a folder comes before those inside it.
    Fd turn_;                              // Locked while this login has the app to itself.
};

// A process of root's that waits for the login to end, however that comes about. It then ends all of the
// app's processes, since any of them could go on using the folders.
class LoanGuard {
public:
    static Result<LoanGuard> start(const LoanMounts& loans, uint32_t app_uid);

    // Returns when the loan has ended.
    void end() const;

private:
    LoanGuard(Fd lifeline, pid_t process) : lifeline_(std::move(lifeline)), process_(process) {}

    Fd lifeline_;
    pid_t process_;
};

}  // namespace multiuser
