#include <fmt/format.h>

#include <algorithm>

#include "common/login/user_runtime.h"
#include "common/os/clock.h"
#include "common/os/name_service.h"
#include "multiuserctl/features/limits/control_groups.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/output/table.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/registry/tree_links.h"
#include "multiuserctl/rules/restriction_effects.h"
#include "multiuserctl/tree/disk_use.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/removed.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

// The one that --user names, or all of them with each profile after its parent.
Result<std::vector<UserEntry>> chosen_users(const Context& context, const Snapshot& snapshot,
                                            const Arguments& arguments) {
    const auto word = arguments.find("--user");
    if (word && !is_for_all(arguments)) return std::vector{TRY(find_user(context, snapshot, word))};
    auto users = snapshot.live_users();
    std::ranges::stable_sort(
        users, {}, [](const UserEntry& user) { return std::pair(user.family(), user.parent.has_value()); });
    return users;
}

std::vector<std::string> status_of(const UserEntry& user) {
    std::vector<std::string> words;
    if (user.is(Flag::Disabled)) words.emplace_back("disabled");
    if (user.locked) words.emplace_back("locked");
    if (user.has_expired(today())) words.emplace_back("expired");
    if (user.is_ephemeral() || user.guest_to_remove) words.emplace_back("leaving");
    return words;
}

Result<Table> users_table(const Context& context, const Snapshot& snapshot, const Arguments& arguments) {
    Table table{{"id", "serial", "flags", "type", "parent", "state", "login", "name", "status"}};
    for (const auto& [column, value] : listed_attributes({})) table.columns.push_back(column);
    for (const UserEntry& user : TRY(chosen_users(context, snapshot, arguments))) {
        const Cell flags =
            arguments.has("--json") ? number_cell(user.flags) : text_cell(fmt::format("{:#x}", user.flags));
        table.rows.push_back(
            {{number_cell(user.id.value()), number_cell(user.serial.value()), flags, text_cell(user.type()),
              user.parent ? number_cell(user.parent->value()) : Cell(),
              text_cell(describe_state(snapshot, user)), optional_cell(user.login), text_cell(user.name),
              status_of(user)},
             user.parent.has_value()});
        for (const auto& [column, value] : listed_attributes(record_of(snapshot.index(), user))) {
            table.rows.back().cells.push_back(
                std::visit([](const auto& plain) { return Cell(plain); }, value));
        }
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

Cell account_of(const Index& index, const OpenLogin& login) {
    if (login.standing == Standing::Linked) {
        const auto account = account_by_uid(login.uid);
        return account && *account ? text_cell(certain(*account).name) : Cell();
    }
    const auto identity = Identity::from_number(login.uid);
    const auto account = identity ? find_account(index, *identity) : std::nullopt;
    return account ? text_cell(account->name.value()) : Cell();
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
    Table table{{"user", "account", "uid", "tree", "also"}};
    for (const LinkEntry& link : links) {
        table.rows.push_back({{number_cell(link.user.value()), text_cell(link.name), number_cell(link.uid),
                               optional_cell(link.tree.empty() ? attached : link.tree), link.also}});
    }
    return table;
}

Result<Table> permissions_table(const Context& context, const Snapshot& snapshot,
                                const Arguments& arguments) {
    Table table{{"user", "package", "permissions"}};
    const Index& index = snapshot.index();
    for (const UserEntry& user : TRY(chosen_users(context, snapshot, arguments))) {
        index.scan<BoxEntry>(block_start(user.id), [&](const BoxEntry& box) {
            if (box.uid / kBlockSize != user.id.value()) return false;
            const auto app = index.find<AppEntry>(box.uid % kBlockSize);
            table.rows.push_back({{number_cell(user.id.value()), optional_cell(app ? app->package : ""),
                                   names_of(box.permissions)}});
            return true;
        });
    }
    return table;
}

Result<Table> usage_table(const Context& context, const Snapshot& snapshot, const Arguments& arguments) {
    if (geteuid() != 0) return fail("list usage needs root").advise("run it with sudo");
    if (snapshot.is_attached()) {
        return fail("list usage is for the host's own users").advise("use du on an attached tree");
    }
    const DataTree tree = TRY(DataTree::open_as_it_is(std::string(snapshot.index().settings().data_dir)));
    Table table{{"user", "login", "disk", "files", "disk_limit", "memory", "memory_limit", "tasks",
                 "task_limit", "cpu_limit"}};
    const auto count = [](std::optional<int64_t> number) { return number ? number_cell(*number) : Cell(); };
    const auto size = [&](std::optional<int64_t> bytes) {
        return bytes && !arguments.has("--json") ? text_cell(size_of(*bytes)) : count(bytes);
    };
    const auto limit = [](uint64_t number) {
        return number != 0 ? std::optional(static_cast<int64_t>(number)) : std::nullopt;
    };
    for (const UserEntry& user : TRY(chosen_users(context, snapshot, arguments))) {
        if (!context.caller.may_manage(user)) continue;
        const auto [bytes, files] = TRY(measure_disk_use(tree, user.id));
        const Limits& limits = user.limits;
        // A user without limits has no single control group to measure.
        const ProcessUse use = limits.binds_processes() ? measure_process_use(user.id) : ProcessUse();
        table.rows.push_back(
            {{number_cell(user.id.value()), optional_cell(user.login), size(bytes), count(files),
              size(limit(limits.disk)), size(use.memory), size(limit(limits.memory)), count(use.tasks),
              count(limit(limits.tasks)), count(limit(limits.cpu))}});
    }
    return table;
}

Result<Restrictions> chosen_restrictions(const Context& context, const Snapshot& snapshot,
                                         const Arguments& arguments) {
    if (!arguments.has("--guests")) {
        return TRY(find_user(context, snapshot, arguments.find("--user"))).restrictions;
    }
    if (geteuid() != 0) return fail("the guest template needs root").advise("run it with sudo");
    return TRY(Registry::open(TRY(Settings::load()))).catalog().list.guest_restrictions;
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

constexpr std::pair<std::string_view, decltype(&users_table)> kListings[] = {
    {"users", users_table},
    {"apps", apps_table},
    {"sessions", sessions_table},
    {"restrictions", restrictions_table},
    {"links", links_table},
    {"usage", usage_table},
    {"permissions", permissions_table},
    {"removed", removed_table},
    {"packages", apps_table}};

}  // namespace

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
    const Snapshot snapshot = TRY(snapshot_to_show());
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
