#include "nss_multiuser/index_cache.h"

#include <atomic>
#include <cerrno>
#include <utility>

#include "common/base/paths.h"

namespace multiuser {
namespace {

// Never destroyed: other threads may be in a lookup while the program exits.
union Shared {
    constexpr Shared() : mapping() {}
    ~Shared() {}  // NOLINT(modernize-use-equals-default): a defaulted one would be deleted.
    Mapping mapping;
};
constinit Shared shared;

// The number of lookups that are reading the shared mapping, or kReplacing.
constexpr int kReplacing = -1;
constinit std::atomic<int> readers = 0;

bool try_join_readers() {
    for (int seen = readers.load(); seen != kReplacing;) {
        if (readers.compare_exchange_weak(seen, seen + 1)) return true;
    }
    return false;
}

// Leaves the old mapping in `fresh`, for its owner to unmap.
void try_replace_shared(Mapping& fresh) {
    int idle = 0;
    if (!readers.compare_exchange_strong(idle, kReplacing)) return;
    std::swap(shared.mapping, fresh);
    readers.store(0);
}

}  // namespace

IndexLease::IndexLease() {
    struct stat file {};
    if (stat(paths::kIndex, &file) != 0) {
        error_ = errno;
        return;
    }
    if (try_join_readers()) {
        shares_ = shared.mapping.shows(file);
        if (shares_) return;
        --readers;
    }
    own_ = Mapping(paths::kIndex);
    error_ = own_.error();
}

IndexLease::~IndexLease() {
    if (shares_) {
        --readers;
    } else if (error_ == 0) {
        try_replace_shared(own_);
    }
}

std::string_view IndexLease::bytes() const {
    return shares_ ? shared.mapping.bytes() : own_.bytes();
}

}  // namespace multiuser
