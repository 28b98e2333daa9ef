#include "common/base/paths.h"
#include "common/os/child.h"
#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/recovery.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/output/table.h"
#include "multiuserctl/registry/edit_record.h"
#include "multiuserctl/registry/published.h"
#include "multiuserctl/registry/reserve.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {

Status verbs::sync(Context& context, const Arguments& arguments) {
    if (!arguments.has("--if-changed")) TRY(ask_features(&Feature::resume, context.settings));
    if (is_tree_attached()) {
        TRY(sync_attached(context, arguments));
        context.was_idle = !has_published();
        return {};
    }
    const bool is_thorough = !arguments.has("--if-changed");
    Registry registry =
        TRY(Registry::open(context.settings, is_thorough ? Reading::Everything : Reading::WhatChanged));
    TRY(registry.publish());
    context.was_idle = !has_published();
    // A greeter may have been installed since.
    if (is_thorough || has_published()) context.events.changed = registry.catalog().list.ids;
    if (!is_thorough) return {};
    if (!is_runnable(context.settings.default_shell)) {
        note(paths::kSettings, ": default_shell ", context.settings.default_shell,
             " cannot be run, so logins will fail");
    }
    // An upgrade runs this.
    if (const auto tree = DataTree::open_as_it_is(context.settings.data_dir)) {
        for (const auto& [id, user] : registry.catalog().users) TRY(tree->bring_up_to_date(user));
    }
    return {};
}

Status verbs::gc(Context& context, const Arguments& arguments) {
    if (!arguments.has("--dry-run")) TRY(ask_features(&Feature::resume, context.settings));
    if (is_tree_attached()) {
        say("An Android tree is attached, and gc leaves it alone");
        return {};
    }
    const bool dry_run = arguments.has("--dry-run");
    allow_drawing_on_reserve();
    const auto chores = TRY(dry_run ? preview_chores(context) : find_chores(context));
    if (dry_run) {
        for (const Chore& chore : chores) say("Would ", chore.description);
    } else {
        // Every file is read, because the stamps do not show a home that was made or cleared just before a
        // crash.
        TRY(unless_disk_is_full(republish_everything(context.settings)));
        TRY(perform_chores(chores, [](const std::string& done) { say("Done: ", done); }));
    }
    if (chores.empty()) say("Nothing to do");
    return {};
}

Status verbs::doctor(Context& context, const Arguments& arguments) {
    if (arguments.has("--repair")) {
        if (const Status repaired = repair(context); !repaired) {
            note("cannot repair: ", repaired.error().message());
        }
    }
    Table table{{"check", "level", "message", "fix"}};
    size_t problems = 0;
    for (const Finding& finding : examine_everything(context)) {
        problems += finding.level == Level::Problem ? 1 : 0;
        const std::string_view level = name_of(finding.level);
        table.rows.push_back({{text_cell(finding.check), text_cell(level), text_cell(finding.message),
                               optional_cell(finding.fix)}});
        if (arguments.has("--json")) continue;
        say(level, std::string(8 - level.size(), ' '), finding.check, ": ", finding.message);
        if (!finding.fix.empty()) say("        fix: ", finding.fix);
    }
    if (arguments.has("--json")) table.print_json();
    return problems == 0 ? Status() : fail("found ", count_of(problems, "problem"));
}

}  // namespace multiuser
