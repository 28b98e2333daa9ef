// One step for each of several users. A failure for one does not keep it from the others.
#pragma once

#include <functional>
#include <vector>

#include "common/base/result.h"
#include "common/identity/ids.h"
#include "multiuserctl/output/report.h"

namespace multiuser {

inline Status for_each_user(const std::vector<UserId>& users, const std::function<Status(UserId)>& step) {
    if (users.size() == 1) return step(users.front());
    std::vector<std::string> left;
    for (const UserId id : users) {
        const Status done = step(id);
        if (done) continue;
        note("not done for user ", id, ": ", done.error().message());
        left.push_back(concat(id));
    }
    if (left.empty()) return {};
    return fail("done for ", count_of(users.size() - left.size(), "user"), ", but not for ", join(left, ", "))
        .advise("mend the cause and run it again");
}

}  // namespace multiuser
