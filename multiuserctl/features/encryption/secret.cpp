#include "multiuserctl/features/encryption/secret.h"
#include "multiuserctl/libraries/sodium.h"

namespace multiuser {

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
