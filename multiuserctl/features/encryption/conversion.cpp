#include "multiuserctl/features/encryption/conversion.h"

#include <algorithm>
#include <cstdio>
#include <cstring>

#include "common/base/paths.h"
#include "common/os/fscrypt.h"
#include "common/text/hex.h"
#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/host/labels.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/state/journal.h"

namespace multiuser {
namespace {

constexpr const char* kEncryptingTask = "encrypting";

std::vector<UserId> ids_of(const std::vector<UserFacts>& members) {
    std::vector<UserId> ids;
    ids.reserve(members.size());
    for (const UserFacts& member : members) ids.push_back(member.id);
    return ids;
}

Result<Conversion> read_conversion(const XmlNode& entry) {
    Conversion conversion{.copied_at = TRY(entry.number("copiedAt")).value_or(0),
                          .password = TRY(Password::parse(entry.text_of("password"))),
                          .sealed_recovery_key = concat(entry.text_of("recovery"), '\n')};
    const std::string key = from_hex(entry.text_of("key")).value_or("");
    if (key.size() != sizeof conversion.key_id) return fail("it names no key");
    std::memcpy(conversion.key_id.data(), key.data(), key.size());
    return conversion;
}

// Only a copy is under a key while the directory in use is not. Anything else may be someone's only files.
Status delete_copies(const DataTree& tree, UserId family) {
    for (const Directory* top : {&tree.homes(), &tree.storage()}) {
        const auto workshop = TRY(if_present(top->trusted_child(workshop_of(family))));
        if (!workshop) continue;
        for (const std::string& name : TRY(workshop->list())) {
            if (workshop->remove(name)) continue;
            const KeyId key = key_of_directory(TRY(workshop->child(name)));
            const auto in_use = top->child(name);
            if (key != KeyId{} && in_use && key_of_directory(*in_use) == KeyId{}) {
                TRY(delete_tree(*workshop, name));
            } else {
                TRY(move_aside(*workshop, name, *top, "an encryption that was cut short has left it"));
            }
        }
        TRY(top->remove(workshop_of(family)));
    }
    return {};
}

Status put_copy_in_place(const Directory& top, UserId family, UserId member, const KeyId& key) {
    const std::string name = concat(member);
    if (key_of_directory(TRY(top.child(name))) == key) return {};
    const Directory workshop = TRY(top.trusted_child(workshop_of(family)));
    if (key_of_directory(TRY(workshop.child(name))) != key) {
        return fail(workshop.path_of(name), " is not the encrypted copy");
    }
    if (renameat2(workshop.fd(), name.c_str(), top.fd(), name.c_str(), RENAME_EXCHANGE) != 0) {
        return fail_errno("cannot replace ", top.path_of(name));
    }
    label_by_policy(top.path_of(name));
    return {};
}

Status record_key(const Family& family, const std::vector<UserId>& members, const Conversion& conversion) {
    const UserId id = family.user().family();
    Registry registry = TRY(Registry::open_for(family.settings(), members));
    for (const UserId member : members) {
        TRY(registry.edit_user(member, [&](UserFile& file) { file.record.key_id = conversion.key_id; }));
    }
    Password password = conversion.password;
    if (TRY(registry.files().read_password(id)).value_or(Password()).is_locked()) {
        password.hash.insert(0, 1, '!');
    }
    TRY(registry.set_password(id, password));
    TRY(registry.files().write_own(id, paths::kRecoveryKey, conversion.sealed_recovery_key));
    return registry.publish();
}

// An original that root or a linked account has written to since it was copied is kept.
Status discard_originals(const Directory& top, UserId family, int64_t copied_at) {
    const auto workshop = TRY(if_present(top.trusted_child(workshop_of(family))));
    if (!workshop) return {};
    for (const std::string& name : TRY(workshop->list())) {
        if (const Status same = require_contents_unchanged(TRY(workshop->child(name)), copied_at); !same) {
            TRY(move_aside(
                *workshop, name, top,
                concat("it is not encrypted, and is newer than its copy: ", same.error().message())));
        } else {
            TRY(workshop->move(name, TRY(top.ensure(kTrash, kPrivateDirectory)),
                               concat(family, "-plain-", name, '-', copied_at)));
        }
    }
    TRY(top.remove(workshop_of(family)));
    return top.sync();
}

}  // namespace

std::string workshop_of(UserId family) {
    return concat(".encrypting-", family);
}

Status commit_conversion(const Family& family, const Conversion& conversion) {
    const UserId id = family.user().id;
    // A password can change, and a profile can be made, without the user's lock.
    const Registry registry = TRY(Registry::open_for(family.settings(), {id}));
    if (TRY(registry.files().read_password(id)).value_or(Password()).hash != conversion.password.hash) {
        return fail("its password was changed meanwhile").advise("run the command again");
    }
    const Snapshot now = TRY(Snapshot::published());
    const Directory workshop = TRY(TRY(family.tree())->homes().trusted_child(workshop_of(id)));
    for (const UserFacts& member : now.with_profiles(TRY(now.live_user(id)))) {
        if (!workshop.has(concat(member.id))) {
            return fail("it was given a profile meanwhile").advise("run the command again");
        }
    }
    JournalEntry entry{id, XmlNode::element("task")};
    entry.details.set("key", to_hex(index_format::bytes_of(conversion.key_id)));
    entry.details.set("copiedAt", concat(conversion.copied_at));
    entry.details.set("password", std::string(trim(conversion.password.serialize())));
    entry.details.set("recovery", std::string(trim(conversion.sealed_recovery_key)));
    return Journal(registry.files()).begin(task_for(kEncryptingTask, id), entry);
}

Status require_no_conversion(UserId family) {
    if (!is_in_journal(task_for(kEncryptingTask, family))) return {};
    return fail("the encryption of user ", family, " is not finished")
        .advise("as root, run: multiuserctl gc");
}

bool has_unsettled_conversion(const DataTree& tree, UserId family) {
    return !require_no_conversion(family) || tree.homes().has(workshop_of(family)) ||
           tree.storage().has(workshop_of(family));
}

Result<bool> settle_conversion(const Family& family) {
    const UserId id = family.user().family();
    const DataTree& tree = *TRY(family.tree());
    const RegistryFiles files = TRY(RegistryFiles::open(tree.data_dir()));
    const std::string task = task_for(kEncryptingTask, id);
    const auto entry = TRY(Journal(files).read(task));
    if (!entry) {
        TRY(delete_copies(tree, id));
        return false;
    }
    const Conversion conversion = TRY(read_conversion(entry->details).within(paths::kJournal, '/', task));
    const std::vector<UserId> members = ids_of(TRY(family.members()));
    for (const Directory* top : {&tree.homes(), &tree.storage()}) {
        for (const UserId member : members) TRY(put_copy_in_place(*top, id, member, conversion.key_id));
        TRY(top->sync());
    }
    TRY(record_key(family, members, conversion));
    for (const Directory* top : {&tree.homes(), &tree.storage()}) {
        TRY(discard_originals(*top, id, conversion.copied_at));
    }
    TRY(forget_key(tree, conversion.key_id));
    TRY(Journal(files).end(task));
    family.context().events.report(Event::InfoChanged, id);
    TRY(tree.empty_trash(id));
    return true;
}

}  // namespace multiuser
