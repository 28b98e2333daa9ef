// The one place where a file that people edit becomes UTF-8.
#pragma once

#include <string>

#include "common/base/result.h"

namespace multiuser {

// Goes by a byte-order mark, the zero bytes of UTF-16, or an encoding declared at the top
// (encoding="..." or "coding: ..."). Anything else is taken for UTF-8, for the caller to check.
// Every kind of line end becomes a line feed.
Result<std::string> decode_text(std::string_view bytes);

// Empty if the text declares none, or a Unicode one.
std::string_view declared_encoding(std::string_view text);

// Counts from 1.
size_t line_at(std::string_view text, size_t offset);

}  // namespace multiuser
