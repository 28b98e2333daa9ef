#include <fcntl.h>

#include <algorithm>

#include "common/os/directory.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/output/table.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

// Android's logs write u10a24, u2s1001, u0i20 and u0ai5, counting each letter from its own base.
std::optional<uint32_t> parse_log_form(std::string_view text) {
    const auto user = skip(text, "u") ? UserId::from(take_number(text)) : std::nullopt;
    if (!user) return std::nullopt;
    for (const auto& [letters, base] : {std::pair("ai", 90000), {"a", 10000}, {"i", 99000}, {"s", 0}}) {
        if (!skip(text, letters)) continue;
        const auto offset = AppId::parse(text);
        const auto app = offset ? AppId::from(base + offset->value()) : std::nullopt;
        return app ? std::optional(uid_of(*user, *app)) : std::nullopt;
    }
    return std::nullopt;
}

Result<std::vector<uint32_t>> numbers_for(const Snapshot& snapshot, const std::string& key) {
    using Numbers = std::vector<uint32_t>;
    const Index& index = snapshot.index();
    if (const auto number = parse_integer(key); number && *number >= 0 && *number < UINT32_MAX) {
        return Numbers{static_cast<uint32_t>(*number)};
    }
    if (const auto number = parse_log_form(key)) return Numbers{*number};
    if (const auto identity = Identity::from_name(key)) return Numbers{identity->number()};
    if (const auto account = find_account(index, key)) return Numbers{account->uid()};
    if (const auto app = find_package(index, key)) {
        Numbers numbers;
        for (const UserEntry& user : snapshot.live_users()) {
            if (index.installed(user.id).has(app->bit)) numbers.push_back(uid_of(user.id, app->id));
        }
        if (numbers.empty()) return fail(key, " has app id ", app->id, ", but is installed for no user");
        return numbers;
    }
    Numbers numbers;
    auto held = TRY(account_by_name(key));
    if (!held) held = TRY(group_by_name(key));
    if (held) numbers.push_back(held->id);
    // Android itself says "media_rw" and "system". The host may have the name too, as with "audio".
    const auto bare = Identity::from_name("u0_" + key);
    if (bare && bare->kind() != Kind::App &&
        (numbers.empty() || (snapshot.is_attached() && numbers.front() != bare->number()))) {
        numbers.push_back(bare->number());
    }
    if (!numbers.empty()) return numbers;
    return fail('"', key, "\" is no UID, account, group or package that is known here")
        .advise(snapshot.is_attached() ? "list users and list apps show what the tree has"
                                       : "for an Android tree's, add --tree DIR");
}

constexpr std::pair<Kind, std::string_view> kKindNames[] = {
    {Kind::App, "app"},
    {Kind::Login, "login"},
    {Kind::Isolated, "isolated process"},
    {Kind::Fixed, "Android system id"},
    {Kind::Oem, "vendor id"},
    {Kind::Everybody, "group of all the user's accounts"},
    {Kind::CacheGroup, "app's cache group"},
    {Kind::ExternalGroup, "app's external storage group"},
    {Kind::ExternalCacheGroup, "app's external cache group"},
    {Kind::SharedGroup, "app's group across users"},
};
static_assert(std::size(kKindNames) == static_cast<size_t>(Kind::SharedGroup) + 1);

std::string_view describe(Kind kind) {
    return std::ranges::find(kKindNames, kind, [](const auto& entry) { return entry.first; })->second;
}

// The app that a cache or storage group belongs to.
uint32_t app_behind(const Identity& identity) {
    const bool is_apps_group = identity.is_group_only() && identity.kind() != Kind::Everybody;
    return is_apps_group ? kFirstApp + identity.app().value() % kAppCount : identity.app().value();
}

// A directory that the caller may not look for is taken to exist.
bool may_exist(const Index& index, const std::string& path) {
    const std::string_view tree = index.settings().data_dir;
    const Fd top(open(std::string(tree).c_str(), O_PATH | O_CLOEXEC));
    return (top &&
            open_beneath(top.get(), path.substr(tree.size() + 1).c_str(), O_PATH | O_DIRECTORY, true)) ||
           errno == EACCES;
}

struct AppFacts {
    std::vector<std::string> packages, directories;
};

AppFacts find_app_facts(const Index& index, UserId user, uint32_t app_id) {
    AppFacts found;
    const InstalledEntry installed = index.installed(user);
    index.scan<AppEntry>(app_id, [&](const AppEntry& app) {
        if (app.key() != app_id) return false;
        found.packages.emplace_back(app.package);
        if (!installed.has(app.bit)) return true;
        const std::string home = join(HomePath(index, user, app.package).pieces(), "");
        if (!index.settings().attached || may_exist(index, home)) found.directories.push_back(home);
        const std::string protected_home =
            concat(index.settings().data_dir, "/user_de/", user, '/', app.package);
        if (index.settings().attached && may_exist(index, protected_home)) {
            found.directories.push_back(protected_home);
        }
        return true;
    });
    return found;
}

Table::Row explain_account(const Index& index, const Account& account, const Cell& host) {
    const Identity identity = account.identity;
    auto [packages, directories] = find_app_facts(index, identity.user(), app_behind(identity));
    if (account.has_home() && account.package.empty() && !index.settings().attached) {
        directories.push_back(join(HomePath(index, account).pieces(), ""));
    }
    return {{number_cell(identity.number()), text_cell(account.name.value()),
             text_cell(describe(identity.kind())), number_cell(identity.user().value()),
             text_cell(account.user.name), number_cell(identity.app().value()), packages, directories,
             text_cell(concat(index.settings().data_dir, "/media/", identity.user())), host}};
}

Result<Table::Row> explain(const Index& index, uint32_t number, size_t columns) {
    const auto holder = TRY(host_holder_of(number));
    const Cell host = holder ? text_cell(*holder) : Cell();
    const auto identity = Identity::from_number(number);
    if (const auto account = identity ? find_account(index, *identity) : std::nullopt;
        account && !account->user.partial) {
        return explain_account(index, *account, host);
    }
    // A vendor's id has no name of ours, but may have a package.
    const auto user = identity ? std::nullopt : UserId::from(number / kBlockSize);
    if (const auto entry = user ? index.user(*user) : std::nullopt) {
        const auto [packages, directories] = find_app_facts(index, *user, number % kBlockSize);
        if (!packages.empty() || (index.settings().attached && !holder)) {
            return Table::Row{{number_cell(number), Cell(), text_cell("id with no name"),
                               number_cell(user->value()), text_cell(entry->name),
                               number_cell(number % kBlockSize), packages, directories,
                               text_cell(concat(index.settings().data_dir, "/media/", *user)), host}};
        }
    }
    if (holder) {
        Table::Row row{std::vector<Cell>(columns)};
        row.cells.front() = number_cell(number);
        row.cells.back() = host;
        return row;
    }
    const std::string parts =
        concat(number, " is app id ", number % kBlockSize, " of user ", number / kBlockSize);
    if (!identity) return fail(parts, ", which has no name");
    if (!identity->is_served(index.settings().owner_ids)) {
        return fail(parts, ": ", identity->name(), ", but owner_ids leaves it to the host");
    }
    return fail(parts, ": ", identity->name(), ", but there is no such user");
}

}  // namespace

Status verbs::whois(Context& /*context*/, const Arguments& arguments) {
    const Snapshot snapshot = TRY(snapshot_to_show(arguments));
    Table table{
        {"uid", "name", "kind", "user", "user_name", "app_id", "packages", "homes", "storage", "host"}};
    for (const uint32_t number : TRY(numbers_for(snapshot, arguments["WHO"]))) {
        table.rows.push_back(TRY(explain(snapshot.index(), number, table.columns.size())));
    }
    TRY(snapshot.intact());
    arguments.has("--json") ? table.print_json() : table.print_blocks();
    return {};
}

}  // namespace multiuser
