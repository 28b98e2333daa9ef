// The lookups behind the entry points, alike for passwd, group and shadow.
#pragma once

#include <atomic>
#include <cerrno>
#include <type_traits>

#include "common/identity/name_rules.h"
#include "nss_multiuser/index_cache.h"
#include "nss_multiuser/records.h"

namespace multiuser {

// Finds an account and hands it to `use`. A damaged index is reported only for a key that is
// `surely_ours`: the last module's answer decides what a miss looks like for the whole host.
Outcome with_account(bool surely_ours, auto find, auto use) {
    const IndexLease lease;
    if (lease.error() == ENOENT) return Outcome::Missing;
    const Index& index = lease.index();
    const std::optional<Account> account = find(index);
    if (index.damaged()) return surely_ours ? Outcome::Unreadable : Outcome::Missing;
    if (!account || account->user.partial) return Outcome::Missing;
    return use(index, *account);
}

Outcome with_named_account(const char* name, auto use) {
    const std::string_view text = name ? name : "";
    const bool computed = Identity::from_name(text).has_value();
    if (!computed && !is_login_name(text)) return Outcome::Missing;
    const auto find = [&](const Index& index) { return find_account(index, text); };
    return with_account(computed, find, use);
}

template <class Record>
bool has_record(const Identity& identity) {
    return std::is_same_v<Record, group> || !identity.is_group_only();
}

template <class Record>
Outcome look_up_name(const char* name, Record& record, std::span<char> buffer) {
    return with_named_account(name, [&](const Index& index, const Account& account) {
        return has_record<Record>(account.identity) ? fill(record, buffer, index, account) : Outcome::Missing;
    });
}

template <class Record>
Outcome look_up_number(uint32_t number, Record& record, std::span<char> buffer) {
    const auto identity = Identity::from_number(number);
    if (!identity || !has_record<Record>(*identity)) return Outcome::Missing;
    return with_account(
        identity->user() != kOwner, [&](const Index& index) { return find_account(index, *identity); },
        [&](const Index& index, const Account& account) { return fill(record, buffer, index, account); });
}

// An enumeration's whole state is the number to go on from. It holds nothing open, and a change to
// the index meanwhile can neither repeat an entry nor skip one that stayed.
template <class Record>
class Enumeration {
public:
    void rewind() { next_ = 0; }

    Outcome next(Record& record, std::span<char> buffer) {
        const auto find = [&](const Index& index) {
            auto account = next_listed_account(index, next_);
            while (account && !has_record<Record>(account->identity)) {
                account = next_listed_account(index, account->uid() + 1);
            }
            return account;
        };
        return with_account(false, find, [&](const Index& index, const Account& account) {
            const Outcome outcome = fill(record, buffer, index, account);
            // After ERANGE the caller asks for the same entry again.
            if (outcome == Outcome::Found) next_ = account.uid() + 1;
            return outcome;
        });
    }

private:
    std::atomic<uint32_t> next_ = 0;
};

}  // namespace multiuser
