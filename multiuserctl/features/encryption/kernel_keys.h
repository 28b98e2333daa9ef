// Giving fscrypt a key, taking it away, and putting a directory under it.
#pragma once

#include "common/os/fscrypt.h"
#include "multiuserctl/features/encryption/secret.h"

namespace multiuser {

// Adds the key to the filesystem that holds the directory. If that cannot encrypt, the error says how to
// enable encryption.
Result<KeyId> add_key(const Directory& directory, const Secret& key);

// Whoever added it. The status is Leaving while files are open, and stays so until this is repeated.
Result<KeyStatus> remove_key(const Directory& directory, const KeyId& key);

// The directory must be empty, or have this key already.
Status encrypt_directory(const Directory& directory, const KeyId& key);

}  // namespace multiuser
