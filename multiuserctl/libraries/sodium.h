// The functions of libsodium that we use. The library is loaded when the first of them is called.
#pragma once

#include <sodium.h>

#include "common/os/library.h"

namespace multiuser {

ON_DEMAND(SODIUM_LIBRARY, crypto_generichash);
ON_DEMAND(SODIUM_LIBRARY, crypto_generichash_final);
ON_DEMAND(SODIUM_LIBRARY, crypto_generichash_init);
ON_DEMAND(SODIUM_LIBRARY, crypto_generichash_update);
ON_DEMAND(SODIUM_LIBRARY, crypto_onetimeauth_final);
ON_DEMAND(SODIUM_LIBRARY, crypto_onetimeauth_init);
ON_DEMAND(SODIUM_LIBRARY, crypto_onetimeauth_keygen);
ON_DEMAND(SODIUM_LIBRARY, crypto_onetimeauth_update);
ON_DEMAND(SODIUM_LIBRARY, crypto_pwhash);
ON_DEMAND(SODIUM_LIBRARY, crypto_secretbox_easy);
ON_DEMAND(SODIUM_LIBRARY, crypto_secretbox_open_easy);
ON_DEMAND(SODIUM_LIBRARY, crypto_shorthash);
ON_DEMAND(SODIUM_LIBRARY, crypto_shorthash_keygen);
ON_DEMAND(SODIUM_LIBRARY, randombytes_buf);
ON_DEMAND(SODIUM_LIBRARY, randombytes_uniform);
ON_DEMAND(SODIUM_LIBRARY, sodium_base642bin);
ON_DEMAND(SODIUM_LIBRARY, sodium_bin2hex);
ON_DEMAND(SODIUM_LIBRARY, sodium_free);
ON_DEMAND(SODIUM_LIBRARY, sodium_init);
ON_DEMAND(SODIUM_LIBRARY, sodium_malloc);
ON_DEMAND(SODIUM_LIBRARY, sodium_memcmp);

}  // namespace multiuser
