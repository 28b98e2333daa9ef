#include "multiuserctl/flows/directory_entries.h"

#include <algorithm>
#include <fstream>
#include <sstream>

#include "common/base/paths.h"
#include "common/text/unicode.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/traces/local_groups.h"

namespace multiuser {
namespace {

bool is_plain_ascii(std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~'; });
}

bool is_person(const Account& account) {
    return account.identity.kind() == Kind::Login && !account.user.is_guest() && !account.user.is_profile();
}

// The host's groups go into a DN, and into attributes that hold only ASCII.
bool is_plain_group_name(std::string_view name) {
    return std::ranges::all_of(
        name, [](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '-' || c == '.'; });
}

class Exporter {
public:
    Exporter(const Index& index, const Index* secrets, const DirectoryChoices& choices)
        : index_(index), secrets_(secrets), choices_(choices) {}

    Result<std::vector<LdifEntry>> entries() && {
        for (const char* unit : {"people", "groups"}) {
            begin_entry(concat("ou=", unit), "organizationalUnit");
            attribute("ou", unit);
        }
        // User 0's block is each host's own, so it is never carried to another.
        std::map<UserId, std::vector<std::string>> members;
        for (auto account = next_listed_account(index_, kBlockSize); account;
             account = next_listed_account(index_, account->uid() + 1)) {
            if (!account->has_home() || (choices_.people_only && !is_person(*account))) continue;
            add_account(*account);
            add_group(account->name.value(), account->uid());
            members[account->user.id].emplace_back(account->name.value());
        }
        for (const auto& [user, names] : members) {
            const Identity everybody = certain(Identity::from_number(uid_of(user, kEverybody)));
            add_group(everybody.name().value(), everybody.number());
            for (const std::string& name : names) attribute("memberUid", name);
        }
        if (choices_.with_host_groups) TRY(add_host_groups(members));
        return std::move(entries_);
    }

private:
    template <class... Parts>
    void attribute(std::string_view name, const Parts&... parts) {
        if (std::string value = concat(parts...); !value.empty()) {
            entries_.back().attributes.emplace_back(name, std::move(value));
        }
    }

    // Account names need no escaping in a DN: they are letters, digits and _ - . only.
    void begin_entry(std::string_view name, std::string_view classes) {
        entries_.push_back({concat(name, ',', choices_.base)});
        while (!classes.empty()) attribute("objectClass", take_word(classes));
    }

    void add_group(std::string_view name, uint32_t gid) {
        begin_entry(concat("cn=", name, ",ou=groups"), "posixGroup");
        attribute("cn", name);
        attribute("gidNumber", gid);
    }

    // A system group's number means something else on each host, and being in one is a privilege.
    Status add_host_groups(const std::map<UserId, std::vector<std::string>>& members) {
        std::set<std::string> exported;
        for (const auto& [user, names] : members) exported.insert(names.begin(), names.end());
        for (auto [name, group] : TRY(read_local_groups())) {
            std::erase_if(group.members,
                          [&](const std::string& member) { return !exported.contains(member); });
            if (group.members.empty() || is_system_group(group.gid)) continue;
            if (!is_plain_group_name(name) || exported.contains(name) || Identity::from_name(name)) {
                note("the group ", name, " is left out, because of its name");
                continue;
            }
            add_group(name, group.gid);
            for (const std::string& member : group.members) attribute("memberUid", member);
        }
        return {};
    }

    void add_account(const Account& account) {
        const UserEntry& user = account.user;
        begin_entry(concat("uid=", account.name, ",ou=people"), "account posixAccount shadowAccount");
        attribute("uid", account.name);
        // The schema holds only ASCII in gecos. Without it, clients show cn, which holds any text.
        attribute("cn",
                  trim(user.gecos).empty() ? std::string(account.name.value()) : passwd_field(user.name));
        // A comma would end the name there.
        std::string gecos = passwd_field(user.name);
        std::erase(gecos, ',');
        if (is_plain_ascii(gecos)) attribute("gecos", gecos);
        attribute("uidNumber", account.uid());
        attribute("gidNumber", account.uid());
        attribute("homeDirectory", join(HomePath(index_, account).pieces(), ""));
        attribute("loginShell", shell_of(index_, account));
        if (user.is(Flag::Disabled) || user.expires_on_day != 0) {
            attribute("shadowExpire", user.is(Flag::Disabled) ? 1 : user.expires_on_day);
        }
        if (!secrets_ || account.identity.kind() != Kind::Login) return;
        const auto secret = secrets_->find<SecretEntry>(user.key());
        if (!secret || secret->serial != user.serial) return;
        attribute("userPassword", "{CRYPT}", secret->hash);
        // By these, a member of a lab refuses a password that must first be changed on the head.
        if (choices_.people_only) attribute("shadowLastChange", secret->changed_on_day);
        if (choices_.people_only && user.max_days) attribute("shadowMax", *user.max_days);
    }

    const Index& index_;
    const Index* secrets_;
    const DirectoryChoices& choices_;
    std::vector<LdifEntry> entries_;
};

}  // namespace

Result<std::vector<LdifEntry>> directory_entries(const Settings& settings, const DirectoryChoices& choices) {
    const Snapshot snapshot = TRY(Snapshot::fresh_for_all(settings));
    const bool with_hashes = choices.with_hashes && !snapshot.is_attached();
    const Mapping private_file = with_hashes ? Mapping(paths::kSecrets) : Mapping();
    const Index secrets(private_file.bytes());
    auto entries = TRY(Exporter(snapshot.index(), with_hashes ? &secrets : nullptr, choices).entries());
    if (with_hashes && secrets.damaged()) {
        return fail(paths::kSecrets, " is damaged").advise("run: multiuserctl sync");
    }
    TRY(snapshot.intact());
    return entries;
}

// An export may be far larger than read_file allows.
Result<std::vector<LdifEntry>> read_earlier_export(const std::string& path, const std::string& first_dn) {
    std::ifstream file(path, std::ios::binary);
    if (!file) return fail_errno("cannot read");
    std::ostringstream text;
    text << file.rdbuf();
    auto entries = TRY(parse_ldif(text.view()));
    if (entries.empty() || entries.front().dn != first_dn) {
        return fail("it does not begin with ", first_dn).advise("give a whole export with the same --base");
    }
    return entries;
}

}  // namespace multiuser
