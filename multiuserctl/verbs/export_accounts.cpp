// The accounts and groups as RFC 2307 entries.
#include <algorithm>
#include <fstream>
#include <sstream>

#include "common/base/paths.h"
#include "common/text/unicode.h"
#include "multiuserctl/output/ldif.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

bool is_plain_ascii(std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~'; });
}

class Exporter {
public:
    Exporter(const Index& index, const Index* secrets, std::string base)
        : index_(index), secrets_(secrets), base_(std::move(base)) {}

    std::vector<LdifEntry> entries() && {
        for (const char* unit : {"people", "groups"}) {
            begin_entry(concat("ou=", unit), "organizationalUnit");
            attribute("ou", unit);
        }
        // User 0's block is each host's own, so it is never carried to another.
        std::map<UserId, std::vector<std::string>> members;
        for (auto account = next_listed_account(index_, kBlockSize); account;
             account = next_listed_account(index_, account->uid() + 1)) {
            if (!account->has_home()) continue;
            add_account(*account);
            add_group(account->name.value(), account->uid());
            members[account->user.id].emplace_back(account->name.value());
        }
        for (const auto& [user, names] : members) {
            const Identity everybody = certain(Identity::from_number(uid_of(user, kEverybody)));
            add_group(everybody.name().value(), everybody.number());
            for (const std::string& name : names) attribute("memberUid", name);
        }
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
        entries_.push_back({concat(name, ',', base_)});
        while (!classes.empty()) attribute("objectClass", take_word(classes));
    }

    void add_group(std::string_view name, uint32_t gid) {
        begin_entry(concat("cn=", name, ",ou=groups"), "posixGroup");
        attribute("cn", name);
        attribute("gidNumber", gid);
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
        if (secret && secret->serial == user.serial) attribute("userPassword", "{CRYPT}", secret->hash);
    }

    const Index& index_;
    const Index* secrets_;
    std::string base_;
    std::vector<LdifEntry> entries_;
};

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

}  // namespace

Status verbs::export_accounts(Context& context, const Arguments& arguments) {
    if (arguments.find("--format").value_or("ldif") != "ldif") {
        return wrong_usage("the only --format is ldif");
    }
    const std::string base = arguments.find("--base").value_or("");
    if (base.find('=') == std::string::npos || !is_utf8(base)) {
        return wrong_usage("--base needs a DN, such as dc=example,dc=org");
    }

    const Snapshot snapshot = TRY(Snapshot::fresh_for_all(context.settings));
    const bool with_hashes = arguments.has("--with-hashes") && !snapshot.is_attached();
    const Mapping private_file = with_hashes ? Mapping(paths::kSecrets) : Mapping();
    const Index secrets(private_file.bytes());
    const auto entries = Exporter(snapshot.index(), with_hashes ? &secrets : nullptr, base).entries();
    if (with_hashes && secrets.damaged()) {
        return fail(paths::kSecrets, " is damaged").advise("run: multiuserctl sync");
    }
    TRY(snapshot.intact());
    if (const auto since = arguments.find("--since")) {
        print_ldif_changes(TRY(read_earlier_export(*since, entries.front().dn).within(*since)), entries);
    } else {
        print_ldif(entries);
    }
    return {};
}

}  // namespace multiuser
