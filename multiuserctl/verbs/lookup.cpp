#include "multiuserctl/verbs/lookup.h"

#include <algorithm>

#include "common/login/user_runtime.h"
#include "common/os/name_service.h"
#include "common/text/nearest.h"
#include "multiuserctl/android/android_tree.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/removed_users.h"
#include "multiuserctl/state/current_user.h"

namespace multiuser {
namespace {

Result<UserId> parse_user(const Context& context, const Index& index,
                          const std::optional<std::string>& word) {
    // Who is current in an Android tree is not known here.
    if (index.settings().attached && (!word || same_ignoring_case(*word, "current"))) return kOwner;
    if (!word) {
        if (context.caller.user) return context.caller.user->id;
        const auto self = our_account(index, getuid());
        return self && self->has_home() ? self->user.id : current_user();
    }
    if (same_ignoring_case(*word, "current")) return current_user();
    if (const auto id = UserId::parse(*word)) return *id;
    const auto account = find_account(index, *word);
    if (account && account->identity.kind() == Kind::Login) return account->user.id;
    // "cur" is looked at last, because it may be someone's login name.
    if (same_ignoring_case(*word, "cur")) return current_user();
    return fail("there is no user \"", *word, "\"")
        .advise("see: multiuserctl list users")
        .as(ErrorKind::NoSuchUser);
}

// Only root may learn who is kept.
Error mention_kept_user(const Context& context, const Index& index, const std::optional<std::string>& word,
                        const Error& unknown) {
    if (!word || !unknown.is(ErrorKind::NoSuchUser) || context.caller.user || geteuid() != 0 ||
        index.settings().attached) {
        return unknown;
    }
    const std::string data_dir(index.settings().data_dir);
    const auto find_kept = [&]() -> Result<RemovedUser> {
        return choose_removed_user(
            TRY(find_removed_users(TRY(RegistryFiles::open(data_dir)), TRY(DataTree::open(data_dir)))),
            *word);
    };
    const auto kept = find_kept();
    if (!kept || !kept->has_record) return unknown;
    return fail(unknown.cause, ": it was removed, and is kept")
        .advise("see: multiuserctl list removed")
        .as(ErrorKind::NoSuchUser);
}

}  // namespace

std::optional<Account> our_account(const Index& index, uint32_t uid) {
    const auto identity = Identity::from_number(uid);
    const auto host_account = account_by_uid(uid);
    auto account = identity && host_account ? find_account(index, *identity) : std::nullopt;
    // A directory filled by our own export knows the account by the same name.
    if (account && *host_account && certain(*host_account).name != account->name.value()) return std::nullopt;
    return account;
}

Result<Snapshot> snapshot_to_show() {
    return geteuid() == 0 ? Snapshot::fresh_for_all(TRY(Settings::load())) : Snapshot::published();
}

Result<Catalog> read_named_tree(const std::string& word) {
    const auto tree = locate_android_tree(word);
    auto catalog = tree ? read_android_names(*tree) : tree.error();
    if (catalog || catalog.error().system_error != EACCES || geteuid() == 0) return catalog;
    return catalog.error().advise("name a copy of the tree that you can read, or run this with sudo");
}

Result<Snapshot> snapshot_to_show(const Arguments& arguments) {
    const auto word = arguments.find("--tree");
    return word ? Snapshot::unpublished(TRY(read_named_tree(*word)), Settings()) : snapshot_to_show();
}

Result<UserEntry> find_user(const Context& context, const Snapshot& snapshot,
                            const std::optional<std::string>& word) {
    const auto id = parse_user(context, snapshot.index(), word);
    TRY(snapshot.intact());
    auto user = id ? snapshot.live_user(*id) : id.error();
    return user ? user : mention_kept_user(context, snapshot.index(), word, user.error());
}

Result<UserFacts> find_fresh_user(const Context& context, const std::optional<std::string>& word) {
    const Snapshot first = TRY(Snapshot::fresh(context.settings));
    const auto find = [&]() -> Result<UserFacts> {
        const UserId id = TRY(parse_user(context, first.index(), word));
        return UserFacts(TRY(TRY(Snapshot::fresh(context.settings, id)).live_user(id)));
    };
    auto user = find();
    return user ? user : mention_kept_user(context, first.index(), word, user.error());
}

bool is_for_all(const Arguments& arguments) {
    return same_ignoring_case(arguments.find("--user").value_or(""), "all") || arguments.has("--system");
}

Result<std::vector<UserId>> target_users(const Context& context, const Arguments& arguments) {
    if (!is_for_all(arguments)) {
        return std::vector{TRY(find_fresh_user(context, arguments.find("--user"))).id};
    }
    const Snapshot snapshot = TRY(Snapshot::fresh_for_all(context.settings));
    std::vector<UserId> ids;
    for (const UserEntry& user : snapshot.live_users()) ids.push_back(user.id);
    return ids;
}

Result<std::string> login_account_of(const Context& context, UserId id) {
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings, id));
    return std::string(TRY(snapshot.account(concat('u', id, "_shell"))).name.value());
}

std::string_view describe_state(const Snapshot& snapshot, const UserFacts& user) {
    if (snapshot.is_attached()) return "UNKNOWN";
    const State state = state_of(user.id);
    return state == State::Running &&
                   !ask_features(&Feature::reach_files, snapshot.index().settings().data_dir, user)
               ? "RUNNING_LOCKED"
               : name_of(state);
}

Result<PackageName> parse_package(const std::string& word) {
    const auto name = PackageName::parse(word);
    return name ? Result<PackageName>(*name) : refuse_package_name(word);
}

Error refuse_package_name(const std::string& word) {
    return fail('"', word, "\" is not a package name")
        .advise(
            "use two or more parts with dots between them, as in org.example.editor. "
            "Each part is a letter followed by letters, digits or _, and the whole has at most 223 "
            "characters");
}

Result<LoginName> parse_login(const std::string& word) {
    if (auto name = LoginName::parse(word)) return *name;
    return fail('"', word, "\" cannot be a login name")
        .advise(
            "use up to 32 of a-z, 0-9, _, - and ., starting with a letter. "
            "Names like u10_a24 are reserved, and so are root, nobody, nogroup, admin, wheel, sudo, current "
            "and all");
}

Result<Restriction> parse_restriction(const std::string& word) {
    if (const auto key = Restriction::parse(word)) return *key;
    return fail("unknown restriction \"", word, "\"")
        .advise("did you mean ", nearest(word, kRestrictionKeys), "?");
}

Result<std::optional<UserId>> parse_new_id(const Arguments& arguments) {
    const auto text = arguments.find("--id");
    const auto id = text ? UserId::parse(*text) : std::nullopt;
    if (text && (!id || id == kOwner)) return wrong_usage("--id takes a number from 1 to ", UserId::kMax);
    return id;
}

Result<std::vector<UserEntry>> chosen_users(const Context& context, const Snapshot& snapshot,
                                            const Arguments& arguments) {
    const auto word = arguments.find("--user");
    if (word && !is_for_all(arguments)) return std::vector{TRY(find_user(context, snapshot, word))};
    auto users = snapshot.live_users();
    std::ranges::stable_sort(
        users, {}, [](const UserEntry& user) { return std::pair(user.family(), user.parent.has_value()); });
    return users;
}

}  // namespace multiuser
