#include "multiuserctl/flows/person_plan.h"

#include <algorithm>

#include "common/text/date.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/rules/new_user.h"

namespace multiuser {
namespace {

void note_change(PersonPlan& plan, std::string_view field, std::string from, std::string to) {
    if (from != to) plan.changes.push_back({std::string(field), std::move(from), std::move(to)});
}

void plan_type(PersonPlan& plan, const std::string& type) {
    UserRecord& record = plan.record;
    note_change(plan, "type", std::string(record.type()), type);
    const bool is_restricted = type == "restricted";
    if (record.is(Flag::Restricted) != is_restricted) {
        for (const Restriction key : kRestrictedUsersKeys) record.restrictions.set(key, is_restricted);
    }
    record.set(Flag::Restricted, is_restricted);
    record.set(Flag::Admin, type == "admin");
}

std::string describe_limit(const LimitKind& kind, uint64_t amount) {
    return amount == 0 ? "none" : kind.is_size() ? size_of(amount) : concat(amount);
}

struct ListChange {
    std::vector<std::string> given, taken;
};

enum class Noted { No, Yes };

auto admin_in(const UserRecord& record) {
    return [&record](const std::string& /*type*/) { return record.is(Flag::Admin); };
}

std::string mark_of_pruning(const std::string& label) {
    return label + ":pruned:";
}

ListChange reconcile(PersonPlan& plan, std::string_view field, const std::string& label,
                     const std::set<std::string>& wanted, const std::function<bool(const std::string&)>& has,
                     Noted noted = Noted::Yes) {
    std::set<std::string>& gifts = plan.record.roster_gifts;
    const std::string own = concat(label, ':', field, ':');
    const auto is_a_gift = [&](const std::string& item) {
        return std::ranges::any_of(gifts, [&](std::string_view gift) {
            return gift.substr(std::min(gift.find(':'), gift.size())) == concat(':', field, ':', item);
        });
    };
    ListChange change;
    for (const std::string& gift : std::set(gifts)) {
        const std::string item = gift.starts_with(own) ? gift.substr(own.size()) : "";
        if (item.empty() || wanted.contains(item)) continue;
        gifts.erase(gift);
        if (!is_a_gift(item) && has(item)) change.taken.push_back(item);
    }
    for (const std::string& item : wanted) {
        // What root gave stays root's, even while a roster lists it too.
        if (!has(item) || is_a_gift(item)) gifts.insert(own + item);
        if (!has(item)) change.given.push_back(item);
    }
    if (noted == Noted::No) return change;
    for (const std::string& item : change.taken) note_change(plan, field, item, "");
    for (const std::string& item : change.given) note_change(plan, field, "", item);
    return change;
}

}  // namespace

void plan_fields(PersonPlan& plan, const RosterRow& row, const std::string& label) {
    UserRecord& record = plan.record;
    if (row.name) note_change(plan, "name", std::exchange(record.name, *row.name), *row.name);
    if (row.type) {
        reconcile(plan, "type", label, row.type == "admin" ? std::set{*row.type} : std::set<std::string>(),
                  admin_in(record), Noted::No);
        plan_type(plan, *row.type);
    }
    if (row.shell) {
        const auto describe = [](const std::string& shell) { return shell.empty() ? "the default" : shell; };
        note_change(plan, "shell", describe(std::exchange(record.shell, *row.shell)), describe(*row.shell));
    }
    if (const auto day = row.expires_on_day) {
        const auto describe = [](uint32_t end) { return end == 0 ? "never" : format_date(end); };
        note_change(plan, "expires", describe(std::exchange(record.expires_on_day, *day)), describe(*day));
    }
    if (row.is_enabled) {
        note_change(plan, "enabled", record.is(Flag::Disabled) ? "no" : "yes",
                    *row.is_enabled ? "yes" : "no");
        record.set(Flag::Disabled, !*row.is_enabled);
    }
    for (size_t at = 0; const LimitKind& kind : kLimitKinds) {
        const auto wanted = row.limits[at++];
        uint64_t& limit = record.limits.*kind.field;
        if (!wanted || *wanted == limit) continue;
        plan.changes.push_back(
            {std::string(kind.name), describe_limit(kind, limit), describe_limit(kind, *wanted)});
        limit = *wanted;
    }
}

void plan_lists(PersonPlan& plan, const RosterRow& row, const std::string& label,
                const PersonsHoldings& holdings) {
    if (row.groups) {
        const auto is_in = [&](const std::string& group) {
            return holdings.is_in_group(group) && std::ranges::count(plan.groups_to_leave, group) == 0;
        };
        const auto [given, taken] = reconcile(plan, "groups", label, *row.groups, is_in);
        plan.groups_to_join = given;
        plan.groups_to_leave.insert(plan.groups_to_leave.end(), taken.begin(), taken.end());
    }
    if (row.restrictions) {
        Restrictions& keys = plan.record.restrictions;
        const auto [given, taken] =
            reconcile(plan, "restrictions", label, *row.restrictions, [&](const std::string& name) {
                const auto key = Restriction::parse(name);
                return key && keys.has(*key);
            });
        for (const std::string& name : given) keys.set(certain(Restriction::parse(name)), true);
        for (const std::string& name : taken) keys.set(certain(Restriction::parse(name)), false);
    }
    if (row.apps) {
        const auto [given, taken] = reconcile(plan, "apps", label, *row.apps, [&](const std::string& name) {
            const auto package = PackageName::parse(name);
            return package && holdings.has_app(*package) &&
                   std::ranges::count(plan.apps_to_withdraw, *package) == 0;
        });
        for (const std::string& name : given) {
            const PackageName package = certain(PackageName::parse(name));
            // An app that was about to be withdrawn keeps its box.
            if (std::erase(plan.apps_to_withdraw, package) == 0) plan.apps_to_install.push_back(package);
        }
        for (const std::string& name : taken) {
            plan.apps_to_withdraw.push_back(certain(PackageName::parse(name)));
        }
    }
}

void plan_label(PersonPlan& plan, const std::string& label, bool carries_it) {
    if (label.empty()) return;
    if (carries_it && plan.record.labels.insert(label).second) note_change(plan, "labels", "", label);
    if (!carries_it && plan.record.labels.erase(label) > 0) note_change(plan, "labels", label, "");
}

void plan_leaving(PersonPlan& plan, const std::string& label, const PersonsHoldings& holdings) {
    const std::set<std::string> none;
    plan_label(plan, label, false);
    plan_lists(plan,
               {.login = certain(plan.record.login), .groups = none, .restrictions = none, .apps = none},
               label, holdings);
    if (!reconcile(plan, "type", label, none, admin_in(plan.record), Noted::No).taken.empty()) {
        plan_type(plan, "secondary");
    }
    plan.record.roster_gifts.erase(mark_of_pruning(label));
}

void plan_removal(PersonPlan& plan, const std::string& label) {
    plan.action = PersonPlan::Action::Remove;
    plan.record.roster_gifts.insert(mark_of_pruning(label));
}

void plan_return(PersonPlan& plan, const std::string& label, const PersonsHoldings& holdings) {
    for (const std::string& old : label.empty() ? std::set<std::string>() : plan.record.labels) {
        if (plan.record.roster_gifts.erase(mark_of_pruning(old)) > 0 && old != label) {
            plan_leaving(plan, old, holdings);
        }
    }
}

void note_changed_gifts(PersonPlan& plan, const UserRecord& before) {
    if (plan.changes.empty() && plan.record.roster_gifts != before.roster_gifts) {
        plan.changes.push_back({"roster", "", "noted"});
    }
}

}  // namespace multiuser
