// RFC 2307 entries, as LDIF (RFC 2849).
#include <algorithm>

#include "common/base/paths.h"
#include "common/text/base64.h"
#include "common/text/unicode.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/snapshot.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

bool is_plain_ascii(std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~'; });
}

template <class... Parts>
void attribute(std::string_view name, const Parts&... parts) {
    const std::string value = concat(parts...);
    if (value.empty()) return;
    const bool is_safe = is_plain_ascii(value) && value.find_first_of(" :<") != 0 && value.back() != ' ';
    print_raw(is_safe ? concat(name, ": ", value, '\n') : concat(name, ":: ", to_base64(value), '\n'));
}

// Account names need no escaping in a DN: they are letters, digits and _ - . only.
void begin_entry(std::string_view name, std::string_view base, std::string_view classes) {
    print_raw("\n");
    attribute("dn", name, ',', base);
    while (!classes.empty()) attribute("objectClass", take_word(classes));
}

class Exporter {
public:
    Exporter(const Index& index, const Index* secrets, std::string base)
        : index_(index), secrets_(secrets), base_(std::move(base)) {}

    void print_all() const {
        print_raw("version: 1\n");
        for (const char* unit : {"people", "groups"}) {
            begin_entry(concat("ou=", unit), base_, "organizationalUnit");
            attribute("ou", unit);
        }
        // User 0's block is each host's own, so it is never carried to another.
        std::map<UserId, std::vector<std::string>> members;
        for (auto account = next_listed_account(index_, kBlockSize); account;
             account = next_listed_account(index_, account->uid() + 1)) {
            if (!account->has_home()) continue;
            print_account(*account);
            print_group(account->name.value(), account->uid());
            members[account->user.id].emplace_back(account->name.value());
        }
        for (const auto& [user, names] : members) {
            const Identity everybody = *Identity::from_number(uid_of(user, kEverybody));
            print_group(everybody.name().value(), everybody.number());
            for (const std::string& name : names) attribute("memberUid", name);
        }
    }

private:
    void print_group(std::string_view name, uint32_t gid) const {
        begin_entry(concat("cn=", name, ",ou=groups"), base_, "posixGroup");
        attribute("cn", name);
        attribute("gidNumber", gid);
    }

    void print_account(const Account& account) const {
        const UserEntry& user = account.user;
        begin_entry(concat("uid=", account.name, ",ou=people"), base_, "account posixAccount shadowAccount");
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
};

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
    Exporter(snapshot.index(), with_hashes ? &secrets : nullptr, base).print_all();
    if (with_hashes && secrets.damaged()) return fail(paths::kSecrets, " is damaged; run: multiuserctl sync");
    return snapshot.intact();
}

}  // namespace multiuser
