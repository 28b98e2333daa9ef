#include "common/base/concat.h"

namespace multiuser {

void append_text(std::string& out, std::string_view text) {
    out += text;
}

void append_number(std::string& out, int64_t number) {
    out += std::to_string(number);
}

void append_number(std::string& out, uint64_t number) {
    out += std::to_string(number);
}

}  // namespace multiuser
