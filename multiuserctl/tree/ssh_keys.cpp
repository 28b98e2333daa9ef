#include "multiuserctl/tree/ssh_keys.h"

#include <fcntl.h>
#include <sodium.h>

#include "common/os/child.h"
#include "common/text/decode.h"
#include "multiuserctl/host/this_process.h"

namespace multiuser {
namespace {

// The word after the type. Its first bytes are that type's length, which is why it starts with AAAA.
std::string_view key_in(std::string_view line) {
    for (auto word = take_word(line); !word.empty() && !word.starts_with('#'); word = take_word(line)) {
        const bool is_type =
            word.starts_with("ssh-") || word.starts_with("ecdsa-") || word.starts_with("sk-");
        if (is_type && trim(line).starts_with("AAAA")) return take_word(line);
    }
    return {};
}

// A key is a run of fields, each after its length, so one that was cut off in pasting does not add up.
bool is_whole_key(std::string_view encoded) {
    std::string bytes(encoded.size(), '\0');
    size_t size = 0;
    if (sodium_base642bin(reinterpret_cast<unsigned char*>(bytes.data()), bytes.size(), encoded.data(),
                          encoded.size(), nullptr, &size, nullptr, sodium_base64_VARIANT_ORIGINAL) != 0) {
        return false;
    }
    size_t fields = 0;
    for (std::string_view rest(bytes.data(), size); !rest.empty(); ++fields) {
        size_t length = 0;
        for (const unsigned char byte : take(rest, 4)) length = length << 8 | byte;
        if (take(rest, length).size() != length) return false;
    }
    return fields > 1;
}

Status append_keys(const Directory& home, const std::vector<std::string>& keys) {
    const std::string path = home.path_of(".ssh/authorized_keys");
    if (mkdirat(home.fd(), ".ssh", 0700) != 0 && errno != EEXIST) return fail_errno(home.path_of(".ssh"));
    const Fd file(openat(home.fd(), ".ssh/authorized_keys",
                         O_RDWR | O_APPEND | O_CREAT | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0600));
    if (!file) return fail_errno(path);
    const std::string present = TRY(read_regular(file).within(path));
    std::string added;
    for (const std::string& key : keys) {
        bool is_there = false;
        for (std::string_view rest = present; !rest.empty();) {
            is_there = key_in(take_field(rest, '\n')) == key_in(key) || is_there;
        }
        if (!is_there) added += key + '\n';
    }
    if (!added.empty() && !present.empty() && !present.ends_with('\n')) added = concat('\n', added);
    TRY(write_all(file.get(), added).within(path));
    return fsync(file.get()) == 0 ? Status() : fail_errno("cannot flush ", path);
}

}  // namespace

Result<std::vector<std::string>> parse_public_keys(std::string_view bytes) {
    const std::string text = TRY(decode_text(bytes));
    if (text.find("PRIVATE KEY") != std::string::npos) {
        return fail("a private key").advise("give its .pub file");
    }
    std::vector<std::string> keys;
    size_t number = 0;
    for (std::string_view rest = text; !rest.empty();) {
        ++number;
        const std::string_view line = trim(take_field(rest, '\n'));
        if (line.empty() || line.starts_with('#')) continue;
        if (key_in(line).empty() || line.find('\0') != std::string_view::npos) {
            return fail("line ", number, ": not a public key as OpenSSH writes them");
        }
        if (!is_whole_key(key_in(line))) return fail("line ", number, ": the key is cut off or damaged");
        keys.emplace_back(line);
    }
    if (keys.empty()) return fail("there is no key in it");
    return keys;
}

Status authorize_keys(const Directory& home, UserId user, const std::vector<std::string>& keys) {
    TRY(run_in_child([&]() -> Result<std::string> {
        const uint32_t uid = uid_of(user, kShell);
        TRY(act_as_account(uid, {uid, uid_of(user, kEverybody)}));
        TRY(append_keys(home, keys));
        return "";
    }));
    return {};
}

}  // namespace multiuser
