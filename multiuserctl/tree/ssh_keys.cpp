#include "multiuserctl/tree/ssh_keys.h"

#include <fcntl.h>

#include "common/os/child.h"
#include "common/text/decode.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/libraries/sodium.h"

namespace multiuser {
namespace {

constexpr const char* kAuthorizedKeys = ".ssh/authorized_keys";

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

bool holds_key(std::string_view lines, std::string_view key) {
    while (!lines.empty()) {
        if (key_in(take_field(lines, '\n')) == key_in(key)) return true;
    }
    return false;
}

Result<std::string> as_its_person(UserId user, const std::function<Result<std::string>()>& work) {
    return run_in_child([&]() -> Result<std::string> {
        const uint32_t uid = uid_of(user, kShell);
        TRY(act_as_account(uid, {uid, uid_of(user, kEverybody)}));
        return work();
    });
}

Fd open_keys(const Directory& home, int flags) {
    return Fd(openat(home.fd(), kAuthorizedKeys, flags | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0600));
}

// The file is rewritten in place, so that a link which the person has put there stays. What is kept is
// written before the file is shortened, so a crash never loses a key.
Status erase_keys(const Directory& home, const std::vector<std::string>& keys) {
    const std::string path = home.path_of(kAuthorizedKeys);
    const Fd file = open_keys(home, O_RDWR);
    if (!file && errno != ENOENT) return fail_errno(path);
    const std::string present = file ? TRY(read_regular(file).within(path)) : "";
    std::string kept;
    for (std::string_view rest = present; !rest.empty();) {
        const std::string_view line = take_field(rest, '\n');
        if (std::ranges::none_of(keys, [&](const std::string& key) { return holds_key(line, key); })) {
            kept += concat(line, '\n');
        }
    }
    if (kept.size() >= present.size()) return fail(path, " has none of those keys");
    const std::string padded = kept + std::string(present.size() - kept.size(), '\n');
    if (lseek(file.get(), 0, SEEK_SET) != 0) return fail_errno(path);
    TRY(write_all(file.get(), padded).within(path));
    return ftruncate(file.get(), static_cast<off_t>(kept.size())) == 0 && flush_to_disk(file.get())
               ? Status()
               : fail_errno(path);
}

Status append_keys(const Directory& home, const std::vector<std::string>& keys) {
    const std::string path = home.path_of(kAuthorizedKeys);
    if (mkdirat(home.fd(), ".ssh", 0700) != 0 && errno != EEXIST) return fail_errno(home.path_of(".ssh"));
    const Fd file = open_keys(home, O_RDWR | O_APPEND | O_CREAT);
    if (!file) return fail_errno(path);
    const std::string present = TRY(read_regular(file).within(path));
    std::string added;
    for (const std::string& key : keys) {
        if (!holds_key(present, key)) added += key + '\n';
    }
    if (!added.empty() && !present.empty() && !present.ends_with('\n')) added = concat('\n', added);
    TRY(write_all(file.get(), added).within(path));
    return flush_to_disk(file.get()) ? Status() : fail_errno("cannot flush ", path);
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
            return fail("line ", number, ": not a public key as OpenSSH writes them")
                .advise("name the file that ends in .pub");
        }
        if (!is_whole_key(key_in(line))) {
            return fail("line ", number, ": the key is cut off or damaged")
                .advise("copy the whole line again");
        }
        keys.emplace_back(line);
    }
    if (keys.empty()) return fail("there is no key in it").advise("name the file that ends in .pub");
    return keys;
}

Status authorize_keys(const Directory& home, UserId user, const std::vector<std::string>& keys) {
    TRY(as_its_person(user, [&]() -> Result<std::string> {
        TRY(append_keys(home, keys));
        return "";
    }));
    return {};
}

Status withdraw_keys(const Directory& home, UserId user, const std::vector<std::string>& keys) {
    TRY(as_its_person(user, [&]() -> Result<std::string> {
        TRY(erase_keys(home, keys));
        return "";
    }));
    return {};
}

// A plain file is read at once, which saves a process for each person. Only the person follows a link there.
bool is_key_authorized(const Directory& home, UserId user, const std::string& key) {
    const Fd file = open_beneath(home.fd(), kAuthorizedKeys, O_RDONLY | O_NONBLOCK, true);
    if (!file && errno == ENOENT) return false;
    const auto lines = file ? read_regular(file)
                            : as_its_person(user, [&] { return read_regular(open_keys(home, O_RDONLY)); });
    return lines && holds_key(*lines, key);
}

}  // namespace multiuser
