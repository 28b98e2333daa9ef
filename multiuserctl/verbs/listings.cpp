#include "multiuserctl/verbs/listings.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/login/android_storage.h"
#include "common/login/loan.h"
#include "common/login/user_runtime.h"
#include "common/os/clock.h"
#include "common/os/name_service.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/output/table.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/registry/tree_links.h"
#include "multiuserctl/rules/restriction_effects.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/removed.h"
#include "multiuserctl/verbs/usage.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

std::vector<std::string> status_of(const UserEntry& user) {
    std::vector<std::string> words;
    if (user.is(Flag::Disabled)) words.emplace_back("disabled");
    if (user.locked) words.emplace_back("locked");
    if (user.has_expired(today())) words.emplace_back("expired");
    if (user.is_ephemeral() || user.guest_to_remove) words.emplace_back("leaving");
    return words;
}

constexpr std::array kAccountColumns{"uid", "home", "shell", "groups", "labels", "last_login"};

// The time that outlasts a boot is in the user's file, which only root can read.
class AccountCells {
public:
    AccountCells(const Caller& caller, const Snapshot& snapshot)
        : caller_(caller),
          index_(snapshot.index()),
          groups_(snapshot.is_attached() ? decltype(groups_)() : host_groups_by_member()),
          files_(geteuid() == 0 && !snapshot.is_attached()
                     ? RegistryFiles::open(std::string(index_.settings().data_dir))
                     : Error{}) {}

    [[nodiscard]] std::array<Cell, kAccountColumns.size()> of(const UserRecord& user) const {
        const auto account = find_account(index_, concat('u', user.id, "_shell"));
        std::vector<std::string> groups;
        for (auto [group, end] = groups_.equal_range(user.account_name()); group != end; ++group) {
            groups.push_back(group->second);
        }
        const auto file = files_ && caller_.may_manage(user) ? files_->read_user(user.id) : Error{};
        const int64_t last_login = index_.settings().attached
                                       ? 0
                                       : std::max(file ? file->last_logged_in : 0, last_login_of(user.id));
        return {account ? number_cell(account->uid()) : Cell(),
                account ? text_cell(join(HomePath(index_, *account).pieces(), "")) : Cell(),
                account ? text_cell(shell_of(index_, *account)) : Cell(),
                groups,
                std::vector(user.labels.begin(), user.labels.end()),
                last_login > 0 ? text_cell(as_utc(last_login)) : Cell()};
    }

private:
    const Caller& caller_;
    const Index& index_;
    std::multimap<std::string, std::string> groups_;
    Result<RegistryFiles> files_;
};

Cell account_of(const Index& index, const OpenLogin& login) {
    if (login.standing == Standing::Linked) {
        const auto account = account_by_uid(login.uid);
        return account && *account ? text_cell(certain(*account).name) : Cell();
    }
    const auto identity = Identity::from_number(login.uid);
    const auto account = identity ? find_account(index, *identity) : std::nullopt;
    return account ? text_cell(account->name.value()) : Cell();
}

Result<Restrictions> chosen_restrictions(const Context& context, const Snapshot& snapshot,
                                         const Arguments& arguments) {
    if (!arguments.has("--guests")) {
        return TRY(find_user(context, snapshot, arguments.find("--user"))).restrictions;
    }
    if (const auto tree = arguments.find("--tree")) {
        return TRY(read_named_tree(*tree)).list.guest_restrictions;
    }
    if (geteuid() != 0) return fail("the guest template needs root").advise("run it with sudo");
    return TRY(Registry::open(TRY(Settings::load()))).catalog().list.guest_restrictions;
}

constexpr std::pair<std::string_view, MakeTable*> kListings[] = {{"users", users_table},
                                                                 {"apps", apps_table},
                                                                 {"sessions", sessions_table},
                                                                 {"restrictions", restrictions_table},
                                                                 {"links", links_table},
                                                                 {"usage", usage_table},
                                                                 {"permissions", permissions_table},
                                                                 {"removed", removed_table},
                                                                 {"packages", apps_table}};

}  // namespace

Result<Table> users_table(const Context& context, const Snapshot& snapshot, const Arguments& arguments) {
    Table table{{"id", "serial", "flags", "type", "parent", "state", "login", "name", "status"}};
    for (const auto& [column, value] : listed_attributes({})) table.columns.push_back(column);
    const auto accounts = arguments.has("--json")
                              ? std::optional<AccountCells>(std::in_place, context.caller, snapshot)
                              : std::nullopt;
    if (accounts) table.columns.insert(table.columns.end(), kAccountColumns.begin(), kAccountColumns.end());
    for (const UserEntry& user : TRY(chosen_users(context, snapshot, arguments))) {
        const Cell flags =
            arguments.has("--json") ? number_cell(user.flags) : text_cell(fmt::format("{:#x}", user.flags));
        table.rows.push_back(
            {{number_cell(user.id.value()), number_cell(user.serial.value()), flags, text_cell(user.type()),
              user.parent ? number_cell(user.parent->value()) : Cell(),
              text_cell(describe_state(snapshot, user)), optional_cell(user.login), text_cell(user.name),
              status_of(user)},
             user.parent.has_value()});
        const UserRecord record = record_of(snapshot.index(), user);
        std::vector<Cell>& cells = table.rows.back().cells;
        for (const auto& [column, value] : listed_attributes(record)) {
            cells.push_back(std::visit([](const auto& plain) { return Cell(plain); }, value));
        }
        if (accounts) std::ranges::move(accounts->of(record), std::back_inserter(cells));
    }
    return table;
}

Result<Table> apps_table(const Context& context, const Snapshot& snapshot, const Arguments& arguments) {
    Table table{{"user", "app_id", "uid", "account", "system", "package", "system_known"}};
    const Index& index = snapshot.index();
    for (const UserEntry& user : TRY(chosen_users(context, snapshot, arguments))) {
        const InstalledEntry installed = index.installed(user.id);
        index.for_each<AppEntry>([&](const AppEntry& app) {
            if (!installed.has(app.bit)) return;
            const auto identity = Identity::from_number(uid_of(user.id, app.id));
            const bool is_named = identity && identity->is_served(index.settings().owner_ids);
            table.rows.push_back(
                {{number_cell(user.id.value()), number_cell(app.id.value()),
                  number_cell(uid_of(user.id, app.id)),
                  is_named ? text_cell(identity->name().value()) : Cell(),
                  app.system_is_unknown && !arguments.has("--json") ? text_cell("unknown") : Cell(app.system),
                  text_cell(app.package), !app.system_is_unknown}});
        });
    }
    return table;
}

Result<Table> sessions_table(const Context& context, const Snapshot& snapshot, const Arguments& arguments) {
    if (geteuid() != 0) return fail("list sessions needs root").advise("run it with sudo");
    Table table{{"user", "account", "pid", "since", "service", "tty", "remote_host", "linked"}};
    for (const UserEntry& user : TRY(chosen_users(context, snapshot, arguments))) {
        if (!context.caller.may_manage(user) || access(UserRuntime::path_for(user.id).c_str(), F_OK) != 0) {
            continue;
        }
        const UserRuntime runtime = TRY(UserRuntime::open(user.id));
        for (const Standing standing : {Standing::Open, Standing::Linked}) {
            for (const OpenLogin& login : TRY(runtime.open_logins(standing))) {
                table.rows.push_back({{number_cell(user.id.value()), account_of(snapshot.index(), login),
                                       number_cell(login.holder), text_cell(as_utc(login.since)),
                                       text_cell(login.service), optional_cell(login.terminal),
                                       optional_cell(login.remote_host), standing == Standing::Linked}});
            }
        }
    }
    return table;
}

Result<Table> links_table(const Context& context, const Snapshot& snapshot, const Arguments& arguments) {
    const auto word = is_for_all(arguments) ? std::nullopt : arguments.find("--user");
    const auto only = word ? std::optional(TRY(find_user(context, snapshot, word)).id) : std::nullopt;
    std::vector<LinkEntry> links;
    snapshot.index().for_each_link([&](const LinkEntry& link) {
        if (!only || (link.user == only && link.tree.empty())) links.push_back(link);
    });
    std::ranges::stable_sort(
        links, {}, [](const LinkEntry& link) { return std::tuple(link.tree, link.user, link.name); });
    const std::string_view attached = snapshot.is_attached() ? snapshot.index().settings().data_dir : "";
    for (const Link& link : TRY(load_tree_links())) {
        if (link.awaits_attach) {
            note(link.account, " has a link that waits for ", link.tree, " to be attached");
        }
    }
    Table table{{"user", "account", "uid", "tree", "also", "path", "folder"}};
    for (const LinkEntry& link : links) {
        table.rows.push_back(
            {{number_cell(link.user.value()), text_cell(link.name), number_cell(link.uid),
              optional_cell(link.tree.empty() ? attached : link.tree), link.also,
              text_cell(concat(paths::kEmulated, '/', storage_name(link.user, link.twin))), Cell()}});
    }
    snapshot.index().for_each<ShareEntry>([&](const ShareEntry& share) {
        const auto user = snapshot.live_user(share.user);
        if (share.tree.empty() ? !user || user->serial != share.serial || (only && share.user != only)
                               : only.has_value()) {
            return;
        }
        table.rows.push_back({{number_cell(share.user.value()), text_cell(share.owner),
                               number_cell(share.owner_uid), optional_cell(share.tree), Cell(),
                               text_cell(concat("/sdcard/", share.name)), text_cell(share.folder)}});
    });
    return table;
}

Result<Table> permissions_table(const Context& context, const Snapshot& snapshot,
                                const Arguments& arguments) {
    Table table{{"user", "package", "permissions", "closed", "folders", "folders_read"}};
    const Index& index = snapshot.index();
    for (const UserEntry& user : TRY(chosen_users(context, snapshot, arguments))) {
        index.scan<BoxEntry>(block_start(user.id), [&](const BoxEntry& box) {
            if (box.uid / kBlockSize != user.id.value()) return false;
            const auto app = index.find<AppEntry>(box.uid % kBlockSize);
            std::vector<std::string> written, read;
            for (const Loan& loan : lasting_loans(index, box.uid)) {
                (loan.is_writable ? written : read).push_back(loan.path);
            }
            table.rows.push_back({{number_cell(user.id.value()), optional_cell(app ? app->package : ""),
                                   names_of(box.permissions.granted()),
                                   box.permissions.has(Permission::Closed), written, read}});
            return true;
        });
    }
    return table;
}

Result<Table> restrictions_table(const Context& context, const Snapshot& snapshot,
                                 const Arguments& arguments) {
    const Restrictions restrictions = TRY(chosen_restrictions(context, snapshot, arguments));
    Table table{{"key", "set", "enforced", "effect"}};
    auto names = kRestrictionKeys;
    std::ranges::sort(names);
    for (const std::string_view name : names) {
        const auto* known = std::ranges::find(
            kRestrictionEffects, name, [](const RestrictionEffect& entry) { return entry.key.value(); });
        const bool enforced = known != std::end(kRestrictionEffects);
        table.rows.push_back({{text_cell(name), restrictions.has(certain(Restriction::parse(name))), enforced,
                               text_cell(enforced ? known->effect : "recorded only")}});
    }
    return table;
}

Status verbs::list(Context& context, const Arguments& arguments) {
    const auto* listing = std::ranges::find_if(
        kListings, [&](const auto& entry) { return same_ignoring_case(entry.first, arguments["WHAT"]); });
    if (listing == std::end(kListings)) {
        return wrong_usage(
            "list takes users, apps, sessions, restrictions, links, permissions, usage or removed");
    }
    if (arguments.has("--guests") && listing->first != "restrictions") {
        return wrong_usage("--guests goes with list restrictions");
    }
    if (arguments.has("--tree") && !lists_word("users apps packages restrictions", listing->first)) {
        return wrong_usage("--tree goes with list users, apps or restrictions");
    }
    const Snapshot snapshot = TRY(snapshot_to_show(arguments));
    const Table table = TRY(listing->second(context, snapshot, arguments));
    TRY(snapshot.intact());
    arguments.has("--json") ? table.print_json() : table.print_columns();
    return {};
}

Status verbs::get_max_users(Context& /*context*/, const Arguments& /*arguments*/) {
    const auto limit = TRY(Settings::load()).max_users;
    say("Maximum supported users: ", limit ? concat(*limit) : "unlimited");
    return {};
}

}  // namespace multiuser
