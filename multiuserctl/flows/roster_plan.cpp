#include "multiuserctl/flows/roster_plan.h"

#include <algorithm>

#include "common/os/child.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/flows/user_ids.h"
#include "multiuserctl/rules/passwords.h"
#include "multiuserctl/traces/local_groups.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/tree/ssh_keys.h"

namespace multiuser {
namespace {

class RosterPlanner {
public:
    RosterPlanner(const Context& context, Registry& registry, const RosterChoices& choices,
                  const HomeFindings& homes)
        : context_(context),
          registry_(registry),
          catalog_(registry.catalog()),
          choices_(choices),
          homes_(homes) {}

    Result<RosterPlan> plan(const Roster& roster) && {
        plan_ = {.faults = roster.faults, .notes = roster.notes};
        groups_ = TRY(read_local_groups());
        for (const auto& [id, user] : catalog_.users) {
            if (user.login) absent_.emplace(user.login->value(), &user);
            if (user.parent) parents_.insert(*user.parent);
        }
        std::vector<const RosterRow*> newcomers;
        for (const RosterRow& row : roster.rows) {
            const auto known = absent_.extract(row.login.value());
            if (!known) newcomers.push_back(&row);
            if (known) record_fault(row.line, plan_known(row, *known.mapped()));
        }
        if (!newcomers.empty()) TRY(plan_newcomers(newcomers));
        if (choices_.prunes) plan_pruning();
        std::ranges::stable_sort(plan_.people, {}, [](const PersonPlan& person) { return person.line - 1; });
        return std::move(plan_);
    }

private:
    void record_fault(size_t line, const Status& status) {
        if (!status) plan_.faults.emplace(line, status.error().message());
    }

    [[nodiscard]] PersonsHoldings holdings_of(const User& user, const std::string& login) const {
        return {[this, login](const std::string& group) {
                    return groups_.contains(group) && groups_.at(group).members.contains(login);
                },
                [this, &user](const PackageName& package) {
                    const auto position = catalog_.packages.position_of(package);
                    return position && user.has_package(*position);
                }};
    }

    Status require_allowed(std::string_view what) const {
        return choices_.allows_privileged ? Status()
                                          : fail(what).advise("if that is meant, add --allow-privileged");
    }

    Result<std::string> privilege_of(const std::string& group) {
        if (!privileges_.contains(group)) {
            privileges_[group] = TRY(privilege_of_group(group, groups_.at(group).gid));
        }
        return privileges_.at(group);
    }

    Status check_row(const RosterRow& row) {
        if (row.shell && !row.shell->empty() && !is_runnable(*row.shell)) {
            return fail("shell: ", *row.shell, " cannot be run").advise("install it first");
        }
        if (row.type == "admin") TRY(require_allowed("an admin may manage all users"));
        for (const std::string& group : row.groups.value_or(std::set<std::string>())) {
            if (!groups_.contains(group)) {
                return fail("/etc/group has no group \"", cut_to_name_length(group), '"')
                    .advise("make it with groupadd, or to ignore the column, use --column groups=");
            }
            if (const std::string privilege = TRY(privilege_of(group)); !privilege.empty()) {
                TRY(require_allowed(concat("the group ", group, ' ', privilege)));
            }
        }
        return {};
    }

    // Whoever wrote the roster must not get into an account that root has made powerful. Not only a key would
    // do
    // that, but a shell too, or taking the power away for a moment.
    Status require_no_power(const UserRecord& user, std::string_view act) {
        if (choices_.allows_privileged) return {};
        const std::string login = user.account_name();
        const auto refuse = [&](std::string_view power) {
            return require_allowed(concat("this would ", act, ' ', login, ", who is ", power));
        };
        if (user.is(Flag::Admin)) return refuse("an admin");
        for (const auto& [name, group] : groups_) {
            if (group.members.contains(login) && !TRY(privilege_of(name)).empty()) {
                return refuse("in the group " + name);
            }
        }
        const std::string place = place_in_sudoers({login});
        return place.empty() ? Status() : refuse("named in " + place);
    }

    void warn_of_other_editors(const PersonPlan& person, const User& user, const RosterRow& row) {
        std::set<std::string> others = user.labels;
        others.erase(choices_.label);
        const bool gains_power = (person.record.is(Flag::Admin) && !user.is(Flag::Admin)) ||
                                 std::ranges::any_of(person.groups_to_join, [&](const std::string& group) {
                                     return !privileges_[group].empty();
                                 });
        if (gains_power && !others.empty()) {
            plan_.notes.emplace(
                row.line, concat(row.login, " gains privileges, and whoever edits ", join(others, " or "),
                                 " may have given them an ssh key or a shell; look at both"));
        }
    }

    Status plan_credentials(PersonPlan& person, const RosterRow& row, bool has_password) const {
        if (!row.hash.empty() && !has_password) {
            if (!is_usable_hash(row.hash)) return fail("hash: this host cannot check a password against it");
            person.hash = row.hash;
            person.changes.push_back({"password", "", "from the roster"});
        }
        if (!row.ssh_key.empty() && !homes_.with_key.contains(row.login.value())) {
            person.ssh_key = row.ssh_key;
            person.changes.push_back(
                {"ssh_key", "",
                 concat("...",
                        row.ssh_key.substr(row.ssh_key.size() - std::min<size_t>(row.ssh_key.size(), 24)))});
        }
        return {};
    }

    Status plan_known(const RosterRow& row, const User& user) {
        if (user.partial) {
            return fail("user ", user.id, ", who has this login, is being made or removed")
                .advise("run: multiuserctl gc");
        }
        if (user.is_guest() || user.is_profile()) {
            return fail(row.login, " is of type ", user.type(), ", and a roster lists only people")
                .advise("take that row out");
        }
        PersonPlan person{.line = row.line, .record = user};
        if (user.made_by_roster) {
            TRY(plan_own_person(person, row, user));
        } else {
            plan_.notes.emplace(row.line,
                                concat(row.login, " was not made by a roster, so it ",
                                       choices_.label.empty() ? "is left as it is" : "gains only the label"));
        }
        plan_label(person, choices_.label, true);
        if (!person.changes.empty()) plan_.people.push_back(std::move(person));
        return {};
    }

    Status plan_own_person(PersonPlan& person, const RosterRow& row, const User& user) {
        TRY(check_row(row));
        if (row.user_id && row.user_id != user.id) {
            plan_.notes.emplace(row.line, concat(row.login, " keeps the user id ", user.id,
                                                 ", since user_id counts only for a new person"));
        }
        if (row.type == "restricted" && parents_.contains(user.id)) {
            return fail(row.login, " has a profile, and so cannot be restricted");
        }
        const PersonsHoldings holdings = holdings_of(user, row.login.value());
        plan_return(person, choices_.label, holdings);
        plan_fields(person, row, choices_.label);
        plan_lists(person, row, choices_.label, holdings);
        TRY(plan_credentials(person, row,
                             row.hash.empty() || TRY(registry_.files().read_password(user.id)).has_value()));
        if (!person.changes.empty()) TRY(require_no_power(user, "change"));
        warn_of_other_editors(person, user, row);
        // A home that was used and is gone may be on a missing disk, and is for a login to see to.
        person.needs_home = !homes_.with_home.contains(row.login.value()) && !user.places.contains(kShell);
        if (person.needs_home) person.changes.push_back({"home", "", "made"});
        note_changed_gifts(person, user);
        return person.changes.empty()
                   ? Status()
                   : ask_features(&Feature::check_change, context_.settings, person.record);
    }

    Status plan_newcomer(const RosterRow& row, const std::set<std::string>& kept_logins, UserIdChooser& ids) {
        const std::string& login = row.login.value();
        if (kept_logins.contains(login)) {
            return fail(login, " was removed, and is kept")
                .advise("to bring them back, run: multiuserctl undo-remove ", login,
                        " (or purge-removed, for a new person of that name)");
        }
        if (const auto holder = TRY(host_holder_of(login))) {
            return fail("the login name ", login, " is taken by ", *holder)
                .advise("give that row another login, or use --prefix");
        }
        TRY(check_row(row));
        const NewUser request{.name = login, .login = row.login, .restricted = row.type == "restricted"};
        // A default limit that the row lifts need not be one that the host can enforce.
        Settings settings = context_.settings;
        for (size_t at = 0; const LimitKind& kind : kLimitKinds) {
            if (row.limits[at++] == 0U) settings.default_limits.*kind.field = 0;
        }
        const User blank{TRY(plan_new_user(request, catalog_, settings, context_.caller)),
                         TRY(PackageState().holdings(catalog_.packages))};
        PersonPlan person{
            .action = PersonPlan::Action::Add, .line = row.line, .record = blank, .needs_home = true};
        person.record.made_by_roster = true;
        if (request.restricted) person.changes.push_back({"type", "", "restricted"});
        plan_fields(person, row, choices_.label);
        PersonsHoldings holdings = holdings_of(blank, login);
        holdings.has_app = [](const PackageName&) { return false; };
        plan_lists(person, row, choices_.label, holdings);
        TRY(plan_credentials(person, row, false));
        plan_label(person, choices_.label, true);
        TRY(ask_features(&Feature::check_change, context_.settings, person.record));
        if (row.user_id && kept_ids_.contains(*row.user_id)) {
            return fail("user id ", *row.user_id, " belongs to a removed user who is kept")
                .advise("choose another");
        }
        person.record.id = TRY(ids.take(row.user_id));
        plan_.people.push_back(std::move(person));
        return {};
    }

    Status plan_newcomers(std::vector<const RosterRow*> rows) {
        std::set<std::string> kept_logins;
        const KeptUsers kept(registry_.files());
        for (const KeptName& name : TRY(kept.names())) {
            kept_ids_.insert(name.id);
            if (const auto login = TRY(kept.read_record(name)).login) kept_logins.insert(login->value());
        }
        UserIdChooser ids = TRY(UserIdChooser::open(registry_, context_.settings));
        // Rows that name their id go first, so that no other row is given it.
        std::ranges::stable_sort(rows, {}, [](const RosterRow* row) { return !row->user_id; });
        for (const RosterRow* row : rows) record_fault(row->line, plan_newcomer(*row, kept_logins, ids));
        check_room(rows.size());
        return check_inheritance(rows);
    }

    void check_room(size_t newcomers) {
        const auto most = context_.settings.max_users;
        const size_t now = std::ranges::count_if(catalog_.users, [](const auto& entry) {
            return !entry.second.partial && !entry.second.is_guest();
        });
        if (most && now + newcomers > *most) {
            record_fault(0, fail("there would be ", now + newcomers, " users, and max_users is ", *most)
                                .advise("raise that in /etc/multiuser/multiuser.conf"));
        }
    }

    // The host may still have rules for a name. Most rosters have none such, so all names are tried at once
    // first.
    Status check_inheritance(const std::vector<const RosterRow*>& rows) {
        std::set<std::string> names;
        for (const RosterRow* row : rows) names.insert(row->login.value());
        const auto grants = TRY(find_grants(UidSet::of_names(names)));
        for (const std::string& grant : grants) {
            plan_.notes.emplace(0, "a new name comes with what the host already has: " + grant);
        }
        for (const RosterRow* row : grants.empty() ? std::vector<const RosterRow*>() : rows) {
            UserRecord named;
            named.login = row->login;
            record_fault(row->line, require_no_power(named, "make"));
        }
        return {};
    }

    void check_removal(const User& user) {
        record_fault(0, require_no_power(user, "remove"));
        if (const auto is_busy = has_open_login(user.id); is_busy && *is_busy && !choices_.forces) {
            plan_.notes.emplace(0, user.account_name() + " is logged in, so removing them now needs --force");
        }
    }

    void plan_pruning() {
        const auto is_prunable = [&](const User& user) {
            return user.made_by_roster && !user.partial && user.labels.contains(choices_.label);
        };
        size_t removals = 0;
        for (const auto& [login, user] : absent_) {
            // A removal that was cut short is finished.
            if ((user->partial && user->kept_at == 0) || !user->labels.contains(choices_.label)) continue;
            PersonPlan person{.record = *user};
            if (user->partial || (is_prunable(*user) && user->labels.size() == 1)) {
                plan_removal(person, choices_.label);
                if (!user->partial) check_removal(*user);
                removals += user->partial ? 0 : 1;
            } else {
                plan_leaving(person, choices_.label, holdings_of(*user, login));
            }
            plan_.people.push_back(std::move(person));
        }
        if (plan_.people.empty() && std::ranges::none_of(catalog_.users, [&](const auto& entry) {
                return entry.second.labels.contains(choices_.label);
            })) {
            plan_.notes.emplace(0, "nobody has the label " + choices_.label);
        }
        const size_t listed = std::ranges::count_if(
            catalog_.users, [&](const auto& entry) { return is_prunable(entry.second); });
        if (2 * removals > listed && !choices_.forces) {
            record_fault(0, fail("--prune would remove ", removals, " of the ", listed, " people of ",
                                 choices_.label, ", which is more than half")
                                .advise("if that is meant, add --force"));
        }
    }

    const Context& context_;
    Registry& registry_;
    const Catalog& catalog_;
    const RosterChoices& choices_;
    const HomeFindings& homes_;
    RosterPlan plan_;
    std::map<std::string, LocalGroup> groups_;
    std::map<std::string, std::string> privileges_;
    std::map<std::string, const User*> absent_;  // By login name: those whom no row has named so far.
    std::set<UserId> parents_, kept_ids_;
};

}  // namespace

Result<HomeFindings> HomeFindings::look(const Settings& settings, const Roster& roster) {
    const Snapshot snapshot = TRY(Snapshot::fresh(settings));
    if (snapshot.is_attached()) return refuse_attached();
    const DataTree tree = TRY(DataTree::open_as_it_is(settings.data_dir));
    HomeFindings found;
    for (const RosterRow& row : roster.rows) {
        const auto person = snapshot.index().find_named<LoginEntry>(row.login.value());
        if (!person || !tree.homes().has(concat(person->user, "/home"))) continue;
        found.with_home.insert(row.login.value());
        const auto home = row.ssh_key.empty() ? Error{} : reach_persons_home(tree, person->user);
        if (home && is_key_authorized(*home, person->user, row.ssh_key)) {
            found.with_key.insert(row.login.value());
        }
    }
    return found;
}

Result<RosterPlan> plan_roster(const Context& context, Registry& registry, const Roster& roster,
                               const RosterChoices& choices, const HomeFindings& homes) {
    return RosterPlanner(context, registry, choices, homes).plan(roster);
}

}  // namespace multiuser
