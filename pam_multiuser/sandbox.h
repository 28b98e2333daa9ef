// The box: what a sandboxed app has of its own, in place of the host's.
#pragma once

#include <string>

#include "common/index/account.h"
#include "common/os/directory.h"
#include "pam_multiuser/transaction.h"

namespace multiuser {

// Where its temporary files are kept. multiuserctl makes these, and only root can change the way to them.
struct BoxDirectories {
    std::string lasting;
    std::string of_this_boot;

    static Result<BoxDirectories> find(const Directory& homes, const Account& account,
                                       Permissions permissions);
};

// Has multiuserctl make a network namespace that reaches the internet alone. Gives nothing if the app is to
// have another network. Must run in the caller's mount namespace.
Result<Fd> prepare_internet(const Transaction& transaction, const Account& account, Permissions permissions);

// This thread must already have a mount namespace that is cut off from the host's.
Status enter_box(const Transaction& transaction, const Account& account, const std::string& home,
                 const BoxDirectories& directories, Permissions permissions, const Fd& internet);

}  // namespace multiuser
