// apply: make the host match a roster.
#include <fcntl.h>
#include <algorithm>

#include "multiuserctl/flows/applying.h"
#include "multiuserctl/flows/first_passwords.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/output/table.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Result<std::string> read_roster_file(const std::string& path) {
    const Fd file(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_NOCTTY | O_CLOEXEC));
    struct stat found = {};
    if (!file || fstat(file.get(), &found) != 0) return fail_errno("cannot read it");
    const Error too_large = fail("it is larger than the limit of 16 MiB")
                                .advise("leave out the columns that are not needed, such as grades");
    if (static_cast<uint64_t>(found.st_size) > kLargestRoster) return too_large;
    std::string bytes;
    std::array<char, 65536> chunk{};
    while (const ssize_t count = TEMP_FAILURE_RETRY(read(file.get(), chunk.data(), chunk.size()))) {
        if (count < 0) return fail_errno("cannot read it");
        bytes.append(chunk.data(), count);
        if (bytes.size() > kLargestRoster) return too_large;
    }
    return bytes;
}

Result<RosterChoices> read_choices(const Arguments& arguments) {
    constexpr size_t kLongestLabelName = 64;
    RosterChoices choices{arguments.find("--label").value_or(""), arguments.has("--prune"),
                          arguments.has("--force"), arguments.has("--allow-privileged")};
    const auto is_allowed = [](char c) {
        return is_letter(c) || is_digit(c) || c == '-' || c == '_' || c == '.';
    };
    if (arguments.has("--label") && (choices.label.empty() || choices.label.size() > kLongestLabelName ||
                                     !std::ranges::all_of(choices.label, is_allowed))) {
        return wrong_usage("--label takes up to 64 letters, digits, -, _ and .");
    }
    if (choices.prunes && choices.label.empty()) {
        return wrong_usage("--prune needs --label, which says whom this roster has listed before");
    }
    return choices;
}

Result<Roster> load_roster(const Context& context, const Arguments& arguments, const std::string& source) {
    auto columns = parse_named_columns(arguments.all("--column"));
    if (!columns) return columns.error().as(ErrorKind::WrongUsage);
    const std::string bytes = TRY(read_roster_file(arguments["FILE"]).within(source));
    return read_roster(bytes, {columns.take(), arguments.find("--prefix").value_or(""),
                               context.settings.default_limits})
        .within(source);
}

void print_remarks(const Remarks& remarks, const std::string& source) {
    for (const auto& [line, text] : remarks) {
        note(source, line == 0 ? "" : concat(": line ", line), ": ", text);
    }
}

Status require_no_faults(const RosterPlan& plan, const std::string& source) {
    if (plan.faults.empty()) return {};
    print_remarks(plan.faults, source);
    return fail(source, " has ", count_of(plan.faults.size(), "fault"), ", so nothing was changed")
        .advise("correct those lines, and run the command again");
}

std::string describe_change(const FieldChange& change, bool is_new) {
    const auto shown = [&](const std::string& text) {
        return change.field == "name" ? concat('"', text, '"') : text;
    };
    if (is_new) return concat(change.field, ' ', shown(change.to));
    if (change.field == "roster") return "only the note of what this roster gave";
    if (change.from.empty()) return concat(change.field, " +", change.to);
    if (change.to.empty()) return concat(change.field, " -", change.from);
    return concat(change.field, ' ', shown(change.from), " -> ", shown(change.to));
}

void print_plan(const std::vector<const PersonPlan*>& people, bool dry_run) {
    constexpr std::array kDone{"Added ", "Changed ", "Removed "};
    constexpr std::array kPlanned{"Would add ", "Would change ", "Would remove "};
    std::array<size_t, 3> counts{};
    for (const PersonPlan* person : people) {
        const auto action = static_cast<size_t>(person->action);
        ++counts[action];
        std::vector<std::string> details;
        details.reserve(person->changes.size() + 1);
        for (const FieldChange& change : person->changes) {
            details.push_back(describe_change(change, person->action == PersonPlan::Action::Add));
        }
        if (person->action == PersonPlan::Action::Remove) details.emplace_back("kept for undo-remove");
        say((dry_run ? kPlanned : kDone)[action], person->record.account_name(), " (user ", person->record.id,
            ')', details.empty() ? "" : ": ", join(details, ", "));
    }
    if (people.empty()) return say("Nothing to change");
    say(dry_run ? "In all: " : "Done: ", counts[0], dry_run ? " to add, " : " added, ", counts[1],
        dry_run ? " to change, " : " changed, ", counts[2], dry_run ? " to remove" : " removed");
}

// Adding and removing are one entry each. Every field that gets a value is another.
void print_plan_as_json(const std::vector<const PersonPlan*>& people) {
    Table table{{"action", "login", "id", "field", "from", "to"}};
    for (const PersonPlan* person : people) {
        const auto add = [&](const char* action, const FieldChange& change) {
            const bool has_past = person->action != PersonPlan::Action::Add;
            table.rows.push_back({{text_cell(action), text_cell(person->record.account_name()),
                                   number_cell(person->record.id.value()), optional_cell(change.field),
                                   optional_cell(has_past ? change.from : ""), optional_cell(change.to)}});
        };
        if (person->action != PersonPlan::Action::Change) {
            add(person->action == PersonPlan::Action::Add ? "add" : "remove", {});
        }
        for (const FieldChange& change : person->changes) add("change", change);
    }
    print_raw(concat("{\"changed\": ", people.empty() ? "false" : "true", ", \"changes\": "));
    table.print_json();
    print_raw("}\n");
}

void report_plan(const RosterPlan& plan, const std::vector<const PersonPlan*>& not_done,
                 const Arguments& arguments) {
    std::vector<const PersonPlan*> people;
    for (const PersonPlan& person : plan.people) {
        if (std::ranges::count(not_done, &person) == 0) people.push_back(&person);
    }
    if (arguments.has("--json")) return print_plan_as_json(people);
    if (!people.empty() || not_done.empty()) print_plan(people, arguments.has("--dry-run"));
}

bool has_any_of(const RosterPlan& plan, PersonPlan::Action action) {
    return std::ranges::count(plan.people, action, &PersonPlan::action) > 0;
}

}  // namespace

Status verbs::apply(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    const std::string source = arguments["FILE"] == "-" ? "standard input" : arguments["FILE"];
    const RosterChoices choices = TRY(read_choices(arguments));
    const Roster roster = TRY(load_roster(context, arguments, source));
    const Lock one_at_a_time = TRY(Lock::for_rosters());
    const HomeFindings homes = TRY(HomeFindings::look(context.settings, roster));
    std::optional<Registry> registry(TRY(Registry::open(context.settings)));
    if (!arguments.has("--dry-run")) TRY(finish_renaming(*registry));
    RosterPlan plan = TRY(plan_roster(context, *registry, roster, choices, homes));
    print_remarks(plan.notes, source);
    TRY(require_no_faults(plan, source));
    std::optional<FirstPasswords> passwords;
    if (const auto path = arguments.find("--passwords")) {
        passwords = TRY(FirstPasswords::open(*path, *registry));
    }
    if (passwords) TRY(passwords->require_room(plan));
    if (arguments.has("--dry-run")) {
        registry.reset();
        report_plan(plan, {}, arguments);
        return {};
    }

    // Slow work is done with the registry free. The host may change meanwhile, so the plan is then made
    // again.
    if (has_any_of(plan, PersonPlan::Action::Change) ||
        (passwords && has_any_of(plan, PersonPlan::Action::Add))) {
        registry.reset();
        if (passwords) TRY(passwords->choose_for(plan));
        TRY(prepare_changes(context, plan));
        registry.emplace(TRY(Registry::open(context.settings)));
        plan = TRY(plan_roster(context, *registry, roster, choices, homes));
        TRY(require_no_faults(plan, source));
    }
    if (passwords) TRY(passwords->hand_out(plan));
    if (const Status written = plan.people.empty() ? Status() : write_people(context, *registry, plan);
        !written) {
        return written.error().advise("mend the cause and run the command again");
    }
    registry.reset();
    if (const size_t count = passwords ? TRY(passwords->finish()) : 0; count > 0) {
        note("wrote ", count_of(count, "first password"), " to ", arguments["--passwords"]);
    } else if (passwords) {
        note("no new person needs a password, so ", arguments["--passwords"],
             " is not written; for anyone else, use passwd");
    }

    const size_t unfurnished = TRY(furnish_people(context, plan));
    const auto not_removed = remove_people(context, plan, choices.forces ? IfBusy::Proceed : IfBusy::Leave);
    report_plan(plan, not_removed, arguments);
    if (const size_t left = unfurnished + not_removed.size(); left > 0) {
        return fail("the work is unfinished for ", count_of(left, "user"))
            .advise("mend the cause and run the command again");
    }
    return {};
}

}  // namespace multiuser
