// The current index for the length of one lookup. A run of lookups makes no system call.
// Nothing here ever waits, so a thread lost to fork can slow later lookups but not hang them.
#pragma once

#include "common/index/index.h"
#include "common/index/mapping.h"

namespace multiuser {

class IndexLease {
public:
    IndexLease();
    IndexLease(const IndexLease&) = delete;
    IndexLease& operator=(const IndexLease&) = delete;
    ~IndexLease();

    [[nodiscard]] const Index& index() const { return index_; }
    // The errno if there is no index.
    [[nodiscard]] int error() const { return own_.error(); }

private:
    bool shares_;
    Mapping own_;  // Used when the shared mapping is out of date or being replaced.
    Index index_;
};

}  // namespace multiuser
