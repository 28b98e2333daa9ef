#include "nss_multiuser/index_cache.h"

#include <atomic>
#include <cerrno>
#include <utility>

#include "common/base/paths.h"
#include "common/os/clock.h"

namespace multiuser {
namespace {

// The cache is never destroyed, because other threads may be in a lookup while the program exits.
union Shared {
    constexpr Shared() : mapping() {}
    ~Shared() {}  // NOLINT(modernize-use-equals-default): a defaulted one would be deleted.
    Mapping mapping;
};
constinit Shared shared;
constinit Index shared_index;
// Until then, it is current unless its writer has marked it.
constinit std::atomic<int64_t> trusted_until = 0;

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
void try_replace_shared(Mapping& fresh, const Index& index) {
    int idle = 0;
    if (!readers.compare_exchange_strong(idle, kReplacing)) return;
    std::swap(shared.mapping, fresh);
    shared_index = index;
    trusted_until = 0;
    readers.store(0);
}

bool is_shared_current() {
    const int64_t now = milliseconds_now(CLOCK_MONOTONIC_COARSE);
    if (now < trusted_until.load(std::memory_order_relaxed) &&
        __atomic_load_n(&shared.mapping.bytes()[index_format::kSupersededMark], __ATOMIC_ACQUIRE) == 0) {
        return true;
    }
    struct stat file = {};
    if (stat(paths::kIndex, &file) != 0 || !shared.mapping.shows(file)) return false;
    if (shared_index.settings().revision >= index_format::kFirstMarkedRevision) {
        trusted_until.store(now + index_format::kTrustMilliseconds, std::memory_order_relaxed);
    }
    return true;
}

bool try_sharing() {
    if (!try_join_readers()) return false;
    if (is_shared_current()) return true;
    --readers;
    return false;
}

}  // namespace

IndexLease::IndexLease()
    : shares_(try_sharing()),
      own_(shares_ ? Mapping() : Mapping(paths::kIndex)),
      index_(shares_ ? shared_index : Index(own_.bytes())) {}

IndexLease::~IndexLease() {
    if (shares_) {
        --readers;
    } else if (own_.error() == 0 && !index_.damaged()) {
        try_replace_shared(own_, index_);
    }
}

}  // namespace multiuser
