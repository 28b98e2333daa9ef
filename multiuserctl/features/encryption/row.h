// Encryption: a user's homes and storage lie under one fscrypt key, which its profile shares.
#pragma once

#include "multiuserctl/features/feature.h"

namespace multiuser {

extern const Feature kEncryptionFeature;

}  // namespace multiuser
