#include "multiuserctl/host/secret_input.h"

#include <unistd.h>

namespace multiuser {

Result<std::string> read_raw_secret(std::string_view prompt) {
    constexpr size_t kLongestSecret = 4096;
    if (isatty(STDIN_FILENO)) {
        const char* typed = getpass(concat(prompt, ": ").c_str());
        if (!typed) return fail_errno("cannot read from the terminal");
        return typed;
    }
    std::string line;
    // A byte at a time, so that the next line is left for the next question.
    for (char c = 0; TEMP_FAILURE_RETRY(read(STDIN_FILENO, &c, 1)) == 1 && c != '\n';) {
        if (line.size() == kLongestSecret) return fail("standard input: the line is too long");
        line += c;
    }
    return line;
}

Result<std::string> tidy_secret(std::string line) {
    constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
    if (line.starts_with("\xFF\xFE") || line.starts_with("\xFE\xFF")) {
        return fail("standard input is in UTF-16").advise("save it as UTF-8");
    }
    if (line.starts_with(kByteOrderMark)) line.erase(0, kByteOrderMark.size());
    if (line.ends_with('\r')) line.pop_back();
    return line;
}

Result<std::string> read_secret(std::string_view prompt) {
    return tidy_secret(TRY(read_raw_secret(prompt)));
}

}  // namespace multiuser
