#include "multiuserctl/registry/catalog.h"

#include <unordered_map>

#include "common/index/builder.h"
#include "common/registry/user_attributes.h"
#include "common/text/unicode.h"

namespace multiuser {

OwnerIds Catalog::owner_ids(const Settings& settings) const {
    if (settings.owner_ids) return *settings.owner_ids;
    if (attached_tree) return OwnerIds::All;
    return list.host_uses_app_ids ? OwnerIds::None : OwnerIds::Apps;
}

Error no_such_user(UserId id) {
    return fail("there is no user ", id).advise("see: multiuserctl list users").as(ErrorKind::NoSuchUser);
}

Result<const User*> Catalog::live_user(UserId id) const {
    const auto found = users.find(id);
    if (found == users.end() || found->second.partial) return no_such_user(id);
    return &found->second;
}

const User* Catalog::user_with_login(const LoginName& login) const {
    for (const auto& [id, user] : users) {
        if (user.login == login) return &user;
    }
    return nullptr;
}

namespace {

IndexBuilder add_users_and_apps(const Catalog& catalog, const Settings& settings) {
    IndexBuilder index;
    index.add(SettingsEntry{.owner_ids = catalog.owner_ids(settings),
                            .attached = catalog.attached_tree.has_value(),
                            .list_stamp = catalog.list_stamp,
                            .packages_stamp = catalog.packages_stamp,
                            .data_dir = catalog.attached_tree ? *catalog.attached_tree : settings.data_dir,
                            .shell = settings.default_shell,
                            .guest_services = settings.guest_services,
                            .revision = index_format::kRevision,
                            .app_logins = settings.app_logins,
                            .registry_format = static_cast<uint32_t>(catalog.list.format.value_or(0)),
                            .own_app_ids = catalog.own_app_ids,
                            .confine_guest = settings.confine_guest,
                            .lock_at_logout = settings.lock_at_logout});
    for (const auto& [id, user] : catalog.users) {
        const std::string gecos = gecos_field(user.name);
        const std::string_view login = user.login ? std::string_view(user.login->value()) : "";
        index.add(
            UserEntry{user, user.stamp, user.name, gecos, login, user.shell, user.locked, user.android_type});
        index.add(InstalledEntry{id, user.installed});
        for (const auto& [place, state] : user.places) index.add(PlaceEntry{uid_of(id, place), state});
        for (const auto& [app, permissions] : user.boxes) index.add(BoxEntry{uid_of(id, app), permissions});
        for (const auto& [app, loans] : user.loans) {
            for (const Loan& loan : loans) {
                index.add(LoanEntry{uid_of(id, app), loan.lender, loan.is_writable, loan.path});
            }
        }
        for (const auto& [name, text] : attributes_to_publish(user)) {
            index.add(AttributeEntry{id, name, text});
        }
        if (user.names_unregistered) index.add(StrayEntry{id});
    }
    for (uint32_t bit = 0; const Package& package : catalog.packages.all()) {
        index.add(AppEntry{package.id, bit++, package.system, package.name.value(),
                           catalog.attached_tree && package.system_is_unknown});
    }
    return index;
}

// Logins are found by a hash of the name, which several names can share. So every entry under a changed hash
// is written again, in the order that compile_index gives. Returns those hashes, or nothing if a name is
// taken.
std::optional<std::set<uint32_t>> add_changed_logins(IndexBuilder& index, const Index& base,
                                                     const Catalog& catalog) {
    std::map<UserId, std::string_view> logins;
    std::set<uint32_t> keys;
    std::set<UserId> held = catalog.dropped;
    for (const auto& [id, user] : catalog.users) {
        held.insert(id);
        if (user.login) keys.insert(index_format::key_of(logins[id] = user.login->value()));
    }
    for (const UserId id : held) {
        if (const auto before = base.user(id); before && !before->login.empty()) {
            keys.insert(index_format::key_of(before->login));
        }
    }
    for (const uint32_t key : keys) {
        base.find<LoginEntry>(key, [&](const LoginEntry& entry) {
            if (!held.contains(entry.user)) logins[entry.user] = entry.name;
            return false;
        });
    }
    std::set<std::string_view> names;
    for (const auto& [id, name] : logins) {
        if (!names.insert(name).second) return std::nullopt;
        index.add(LoginEntry{name, id});
    }
    return base.damaged() ? std::nullopt : std::optional(keys);
}

}  // namespace

Result<std::string> compile_index(const Catalog& catalog, const Settings& settings) {
    IndexBuilder index = add_users_and_apps(catalog, settings);
    std::unordered_map<std::string_view, UserId> logins(catalog.users.size());
    for (const auto& [id, user] : catalog.users) {
        if (!user.login) continue;
        if (const auto [first, is_new] = logins.emplace(user.login->value(), id); !is_new) {
            return fail(settings.data_dir, "/system/users/", id, ".xml: the login name ", *user.login,
                        " is user ", first->second, "'s too")
                .advise("change one of them there, and run: multiuserctl sync");
        }
        index.add(LoginEntry{user.login->value(), id});
    }
    for (const Link& link : catalog.list.links) {
        index.add(LinkEntry{link.account, link.uid, link.user, link.also, "", link.twin});
    }
    for (const Link& link : catalog.tree_links) {
        index.add(TreeLinkEntry{{link.account, link.uid, link.user, link.also, link.tree, link.twin}});
    }
    for (const Share& share : catalog.shares) index.add(share.entry());
    return std::move(index).finish();
}

std::optional<std::string> patch_index(const Index& base, const Catalog& catalog, const Settings& settings) {
    using Part = index_format::Table;
    const auto is_held = [&](uint32_t number) {
        const auto id = UserId::from(number);
        return id && (catalog.users.contains(*id) || catalog.dropped.contains(*id));
    };
    IndexBuilder index = add_users_and_apps(catalog, settings);
    const auto login_keys = add_changed_logins(index, base, catalog);
    if (!login_keys) return std::nullopt;
    return std::move(index).finish_over(base, [&](Part table, uint32_t key) {
        if (table == Part::Logins) return login_keys->contains(key);
        if (table == Part::Users || table == Part::Installed || table == Part::Strays ||
            table == Part::Attributes) {
            return is_held(key);
        }
        if (table == Part::Places || table == Part::Boxes || table == Part::Loans) {
            return is_held(key / kBlockSize);
        }
        return table == Part::Settings || table == Part::Apps;
    });
}

UserRecord record_of(const Index& index, const UserEntry& entry) {
    UserRecord record{entry};
    record.name = entry.name;
    record.login = LoginName::parse(entry.login);
    record.shell = entry.shell;
    record.android_type = entry.android_type;
    index.scan<AttributeEntry>(entry.key(), [&](const AttributeEntry& attribute) {
        // A value that only a later release can read keeps its default.
        if (attribute.user == entry.id) {
            static_cast<void>(read_published_attribute(attribute.name, attribute.text, record));
        }
        return attribute.user == entry.id;
    });
    return record;
}

}  // namespace multiuser
