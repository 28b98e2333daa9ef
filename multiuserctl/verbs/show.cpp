// show: everything about one user, on one screen.
#include "common/login/loan.h"
#include "common/registry/user_attributes.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/state/current_user.h"
#include "multiuserctl/verbs/listings.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/usage.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

using Lines = std::vector<std::string>;

// Asks list for one user's tables, so that show tells a caller nothing that list would not.
class Portrait {
public:
    Portrait(const Context& context, const Snapshot& snapshot, const UserEntry& user)
        : context_(context), snapshot_(snapshot), user_(user) {}

    Status print_text() {
        TRY(add_account());
        TRY(add_logins());
        TRY(add_limits());
        add_apps();
        TRY(add_restrictions());
        TRY(add_links());
        TRY(snapshot_.intact());
        sheet_.print_blocks();
        return {};
    }

    Status print_json() const {
        std::vector<std::pair<std::string_view, MakeTable*>> makers{{"users", users_table},
                                                                    {"apps", apps_table},
                                                                    {"permissions", permissions_table},
                                                                    {"restrictions", restrictions_table},
                                                                    {"links", links_table}};
        if (may_see_usage()) makers.emplace_back("usage", usage_table);
        if (may_see_logins()) makers.emplace_back("sessions", sessions_table);
        std::vector<Table> tables;
        tables.reserve(makers.size());
        for (const auto& [name, make] : makers) tables.push_back(TRY(listing(make, Form::Json)));
        TRY(snapshot_.intact());
        for (size_t at = 0; at < tables.size(); ++at) {
            print_raw(concat(at == 0 ? "{" : ",", '"', makers[at].first, "\": "));
            tables[at].print_json();
        }
        print_raw("}\n");
        return {};
    }

private:
    enum class Form { Text, Json };

    Result<Table> listing(MakeTable* make, Form form = Form::Text) const {
        Arguments arguments{.values = {{"--user", concat(user_.id)}}};
        if (form == Form::Json) arguments.values["--json"];
        return make(context_, snapshot_, arguments);
    }

    [[nodiscard]] bool may_see_logins() const {
        return geteuid() == 0 && context_.caller.may_manage(user_) && !snapshot_.is_attached();
    }
    [[nodiscard]] bool may_see_usage() const {
        return may_see_logins() ||
               (user_.id != kOwner && getuid() == uid_of(user_.id, kShell) && !snapshot_.is_attached());
    }

    void add(std::string_view label, Cell cell) {
        sheet_.columns.push_back(label);
        sheet_.rows.front().cells.push_back(std::move(cell));
    }
    void add_or_none(std::string_view label, const Lines& lines) {
        add(label, lines.empty() ? Lines{"none"} : lines);
    }

    Status add_account() {
        const Table users = TRY(listing(users_table, Form::Json));
        const auto fact = [&](std::string_view column) { return users.cell(users.rows.front(), column); };
        const auto words = [&](std::string_view column) { return std::get<Lines>(fact(column)); };
        add("user", concat(user_.id, " (", user_.type(), ')'));
        add("name", fact("name"));
        add("parent", fact("parent"));
        for (const UserFacts& member : snapshot_.with_profiles(user_)) {
            if (member.id != user_.id && !member.partial) add("profile", number_cell(member.id.value()));
        }
        if (user_.id != kOwner) {
            add("login", concat(record_of(snapshot_.index(), user_).account_name(), " (UID ",
                                text_of(fact("uid")), ')'));
            add("home", fact("home"));
            add("shell", fact("shell"));
            add("groups", words("groups").empty() ? "none" : join(words("groups"), ", "));
        }
        add("labels", optional_cell(join(words("labels"), ", ")));
        Lines state{text_of(fact("state"))};
        if (user_.id == current_user() && !snapshot_.is_attached()) state.emplace_back("the current user");
        for (const std::string& word : words("status")) {
            state.push_back(word == "locked" ? "password locked" : word);
        }
        add("state", join(state, ", "));
        for (const auto& [column, value] : listed_attributes({})) add(column, fact(column));
        add("last_login", fact("last_login"));
        return {};
    }

    Status add_logins() {
        if (!may_see_logins()) return {};
        const Table sessions = TRY(listing(sessions_table));
        Lines lines;
        for (const Table::Row& row : sessions.rows) {
            const auto fact = [&](std::string_view column) { return text_of(sessions.cell(row, column)); };
            lines.push_back(concat(fact("account"), " through ", fact("service"), ", since ", fact("since")));
        }
        add_or_none("open_logins", lines);
        return {};
    }

    Status add_limits() {
        const Table usage = may_see_usage() ? TRY(listing(usage_table)) : Table();
        const auto add_limit = [&](std::string_view column, uint64_t limit, const std::string& spelt) {
            const Cell used = usage.rows.empty() ? Cell() : usage.cell(usage.rows.front(), column);
            add(column,
                concat(std::holds_alternative<std::monostate>(used) ? "" : text_of(used) + " in use, ",
                       limit != 0 ? "limit " + spelt : "no limit"));
        };
        const Limits& limits = user_.limits;
        add_limit("disk", limits.disk, size_of(limits.disk));
        add_limit("memory", limits.memory, size_of(limits.memory));
        add_limit("tasks", limits.tasks, concat(limits.tasks));
        add("cpu", limits.cpu != 0 ? concat("limit ", limits.cpu, '%') : "no limit");
        return {};
    }

    [[nodiscard]] std::string describe_box(uint32_t uid) const {
        const auto box = snapshot_.index().find<BoxEntry>(uid);
        if (!box) return "no box";
        Lines given = names_of(box->permissions.granted());
        for (const Loan& loan : lasting_loans(snapshot_.index(), uid)) {
            given.push_back(concat(loan.is_writable ? "folder=" : "folder-read=", loan.path));
        }
        return concat(box->permissions.has(Permission::Closed) ? "closed box" : "box", " with ",
                      given.empty() ? "no permission" : join(given, ", "));
    }

    void add_apps() {
        const InstalledEntry installed = snapshot_.index().installed(user_.id);
        Lines lines;
        snapshot_.index().for_each<AppEntry>([&](const AppEntry& app) {
            const uint32_t uid = uid_of(user_.id, app.id);
            if (installed.has(app.bit)) {
                lines.push_back(concat(app.package, " (UID ", uid, "), ", describe_box(uid)));
            }
        });
        add_or_none("apps", lines);
    }

    Status add_restrictions() {
        const Table all = TRY(listing(restrictions_table));
        Lines keys;
        for (const Table::Row& row : all.rows) {
            if (std::get<bool>(all.cell(row, "set"))) keys.push_back(text_of(all.cell(row, "key")));
        }
        add("restrictions", keys.empty() ? "none" : join(keys, ", "));
        return {};
    }

    Status add_links() {
        const Table links = TRY(listing(links_table));
        Lines lines;
        for (const Table::Row& row : links.rows) {
            const auto fact = [&](std::string_view column) { return text_of(links.cell(row, column)); };
            lines.push_back(
                std::holds_alternative<std::monostate>(links.cell(row, "folder"))
                    ? concat("the host account ", fact("account"), " has this storage at ", fact("path"))
                    : concat(fact("account"), "'s folder ", fact("folder"), " is shared at ", fact("path")));
        }
        add_or_none("links", lines);
        return {};
    }

    const Context& context_;
    const Snapshot& snapshot_;
    const UserEntry& user_;
    Table sheet_{{}, {{}}};
};

}  // namespace

Status verbs::show(Context& context, const Arguments& arguments) {
    const Snapshot snapshot = TRY(snapshot_to_show());
    const UserEntry user = TRY(find_user(context, snapshot, arguments["USER"]));
    Portrait portrait(context, snapshot, user);
    return arguments.has("--json") ? portrait.print_json() : portrait.print_text();
}

}  // namespace multiuser
