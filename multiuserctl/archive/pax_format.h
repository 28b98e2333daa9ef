// What the writer and the reader of a pax archive share. docs/formats.md describes the format.
#pragma once

#include "common/base/result.h"
#include "multiuserctl/libraries/sodium.h"

struct archive;

namespace multiuser {

inline constexpr size_t kTarBlock = 512;
inline constexpr size_t kStreamChunk = 256 << 10;

// libarchive 3.6 reads no header above 1 MiB. So attributes that do not fit in a file's own header go in
// empty members of this name, directly before it.
inline constexpr std::string_view kMoreAttributes = "more-attributes";

// Under this key libarchive stores a sparse file's name cut to ustar's length. Readers prefer it to the whole
// name, which is under "path".
inline constexpr std::string_view kSparseNameKey = "GNU.sparse.name";

// The value of a record in the extended header that `header` starts with.
std::optional<std::string_view> find_pax_record(std::string_view header, std::string_view key);

Error archive_failure(archive* handle);

// tar has no checksum of the data, so one block follows its end with a checksum of everything before.
class StreamChecksum {
public:
    StreamChecksum();
    void add(std::string_view bytes);
    std::string trailer();

private:
    crypto_generichash_state state_{};
};

}  // namespace multiuser
