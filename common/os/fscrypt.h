// What the kernel says of fscrypt's keys and directories.
#pragma once

#include "common/identity/user_facts.h"
#include "common/os/directory.h"

namespace multiuser {

// Leaving: it has been removed, but files that were open then can still be read.
enum class KeyStatus { Absent, Present, Leaving };

// Asks the filesystem that holds the directory. A filesystem that cannot encrypt answers Absent.
KeyStatus status_of_key(const Directory& directory, const KeyId& key);

// All zeros if the open file or directory is not encrypted.
KeyId key_of_file(int file);
inline KeyId key_of_directory(const Directory& directory) {
    return key_of_file(directory.fd());
}

}  // namespace multiuser
