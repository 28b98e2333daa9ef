#include "nss_multiuser/records.h"

#include <algorithm>
#include <cerrno>
#include <memory>

#include "common/base/paths.h"
#include "common/index/mapping.h"

namespace multiuser {
namespace {

class BufferWriter {
public:
    explicit BufferWriter(std::span<char> buffer) : rest_(buffer) {}

    char* joined(std::span<const std::string_view> pieces) {
        size_t size = 1;
        for (const std::string_view piece : pieces) size += piece.size();
        char* const start = static_cast<char*>(reserve(size, 1));
        if (!start) return nullptr;
        char* end = start;
        for (const std::string_view piece : pieces) end = std::copy(piece.begin(), piece.end(), end);
        *end = '\0';
        return start;
    }

    char* text(std::string_view text) { return joined({&text, 1}); }

    char** empty_list() {
        auto* const list = static_cast<char**>(reserve(sizeof(char*), alignof(char*)));
        if (list) *list = nullptr;
        return list;
    }

    template <class Record>
    Outcome deliver(Record& out, const Record& record) const {
        if (overflowed_) return Outcome::BufferTooSmall;
        out = record;
        return Outcome::Found;
    }

private:
    void* reserve(size_t size, size_t alignment) {
        void* start = rest_.data();
        size_t room = rest_.size();
        if (!start || !std::align(alignment, size, start, room)) {
            overflowed_ = true;
            return nullptr;
        }
        rest_ = rest_.last(room - size);
        return start;
    }

    std::span<char> rest_;
    bool overflowed_ = false;
};

Outcome fill_shadow(spwd& record, std::span<char> buffer, const Account& account,
                    const std::optional<SecretEntry>& secret) {
    constexpr long kUnset = -1;
    // Day 0 would also mean expired, but some programs read it as "never".
    constexpr long kLongAgo = 1;
    constexpr long kWarningDays = 7;
    const UserEntry& user = account.user;
    const bool ages = secret && user.max_days;
    const long expiry = user.expires_on_day != 0 ? static_cast<long>(user.expires_on_day) : kUnset;
    BufferWriter writer(buffer);
    const spwd filled{
        .sp_namp = writer.text(account.name.value()),
        .sp_pwdp = writer.text(secret ? secret->hash : "*"),
        .sp_lstchg = secret ? static_cast<long>(secret->changed_on_day) : kUnset,
        .sp_min = kUnset,
        .sp_max = ages ? static_cast<long>(*user.max_days) : kUnset,
        .sp_warn = ages ? kWarningDays : kUnset,
        .sp_inact = kUnset,
        .sp_expire = user.is(Flag::Disabled) ? kLongAgo : expiry,
        .sp_flag = ~0UL,
    };
    return writer.deliver(record, filled);
}

}  // namespace

Outcome fill(passwd& record, std::span<char> buffer, const Index& index, const Account& account) {
    BufferWriter writer(buffer);
    const passwd filled{
        .pw_name = writer.text(account.name.value()),
        .pw_passwd = writer.text("x"),
        .pw_uid = account.uid(),
        .pw_gid = account.uid(),
        .pw_gecos = writer.text(account.user.gecos),
        .pw_dir = writer.joined(HomePath(index, account).pieces()),
        .pw_shell = writer.text(shell_of(index, account)),
    };
    return writer.deliver(record, filled);
}

Outcome fill(group& record, std::span<char> buffer, const Index& /*index*/, const Account& account) {
    BufferWriter writer(buffer);
    const group filled{
        .gr_name = writer.text(account.name.value()),
        .gr_passwd = writer.text("x"),
        .gr_gid = account.uid(),
        .gr_mem = writer.empty_list(),
    };
    return writer.deliver(record, filled);
}

Outcome fill(spwd& record, std::span<char> buffer, const Index& index, const Account& account) {
    if (account.identity.kind() != Kind::Login || index.settings().attached) {
        return fill_shadow(record, buffer, account, std::nullopt);
    }
    // A caller who may not read the hashes must get no entry rather than "*": that is what sends
    // pam_unix to its privileged helper. The file is mapped for this call only.
    const Mapping file(paths::kSecrets);
    if (file.error() == EACCES) return Outcome::Forbidden;
    const Index secrets(file.bytes());
    const auto secret = secrets.find<SecretEntry>(
        account.user.key(), [&](const SecretEntry& entry) { return entry.serial == account.user.serial; });
    return secrets.damaged() ? Outcome::Unreadable : fill_shadow(record, buffer, account, secret);
}

}  // namespace multiuser
