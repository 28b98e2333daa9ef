#include "multiuserctl/features/encryption/secret.h"

#include <sodium.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>

namespace multiuser {

Status guard_memory() {
    const rlimit unlimited{RLIM_INFINITY, RLIM_INFINITY};
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA, RLIMIT_MEMLOCK}) setrlimit(resource, &unlimited);
    if (prctl(PR_SET_DUMPABLE, 0, 0, 0, 0) != 0 || mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) != 0) {
        return fail_errno("cannot keep keys out of swap and core files");
    }
    return {};
}

Secret::Secret(unsigned char* bytes, size_t size) : bytes_(bytes, sodium_free), size_(size) {}

Result<Secret> Secret::of_size(size_t size) {
    if (sodium_init() < 0) return fail("cannot start libsodium");
    auto* bytes = static_cast<unsigned char*>(sodium_malloc(size));
    if (!bytes) return out_of_memory();
    return Secret(bytes, size);
}

Result<Secret> Secret::random(size_t size) {
    Secret secret = TRY(of_size(size));
    randombytes_buf(secret.data(), size);
    return secret;
}

}  // namespace multiuser
