// The current index for the length of one lookup, at the cost of one stat.
// Nothing here ever waits, so a thread lost to fork can slow later lookups but not hang them.
#pragma once

#include "common/index/mapping.h"

namespace multiuser {

class IndexLease {
public:
    IndexLease();
    IndexLease(const IndexLease&) = delete;
    IndexLease& operator=(const IndexLease&) = delete;
    ~IndexLease();

    [[nodiscard]] std::string_view bytes() const;
    // The errno if there are no bytes.
    [[nodiscard]] int error() const { return error_; }

private:
    Mapping own_;  // Used when the shared mapping is out of date or being replaced.
    bool shares_ = false;
    int error_ = 0;
};

}  // namespace multiuser
