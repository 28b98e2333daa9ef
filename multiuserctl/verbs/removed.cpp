// The verbs for users who were removed with --keep-data.
#include "multiuserctl/verbs/removed.h"

#include "common/os/clock.h"
#include "common/text/date.h"
#include "multiuserctl/flows/bringing_back.h"
#include "multiuserctl/flows/removed_users.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/output/table.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/registry/reserve.h"
#include "multiuserctl/tree/disk_use.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Result<std::vector<RemovedUser>> all_removed(const Settings& settings) {
    // Opening the registry refuses an attached tree, a newer format and a second host.
    const Registry registry = TRY(Registry::open(settings, Reading::Minimum));
    return find_removed_users(registry.files(), TRY(DataTree::open_as_it_is(settings.data_dir)));
}

std::string describe_removed(const RemovedUser& user) {
    return concat("user ", user.name.id, user.login.empty() ? "" : concat(" (", user.login, ')'),
                  ", removed on ", format_date(user.name.kept_at / kMillisecondsPerDay));
}

// What gc rescued and what an export left were never root's decision to let go.
Result<std::vector<RemovedUser>> older_than(std::vector<RemovedUser> all, const std::string& text) {
    const int64_t days = parse_integer(text).value_or(-1);
    if (days < 0 || days > kMostPasswordDays) {
        return wrong_usage("--older-than takes a number of days, such as 90");
    }
    const int64_t limit = milliseconds_now() - days * kMillisecondsPerDay;
    std::erase_if(all, [&](const RemovedUser& user) {
        return !user.record || !user.record->exported_as.empty() ||
               static_cast<int64_t>(user.name.kept_at) > limit;
    });
    return all;
}

Result<std::vector<RemovedUser>> family_named(const std::vector<RemovedUser>& all, const std::string& word) {
    const RemovedUser chosen = TRY(choose_removed_user(all, word));
    auto family = profiles_kept_with(all, chosen);
    family.insert(family.begin(), chosen);
    return family;
}

// A profile that was removed earlier was a decision of its own, and so is not purged unasked.
Status require_no_earlier_profile(const Settings& settings, const RemovedUser& parent) {
    const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
    for (const KeptName& profile :
         parent.record ? TRY(KeptUsers(files).profiles_of(*parent.record)) : std::vector<KeptName>()) {
        if (profile.kept_at != parent.name.kept_at) {
            return fail("its profile, which was removed earlier, cannot come back without it")
                .advise("first run: multiuserctl purge-removed ", profile.label());
        }
    }
    return {};
}

void say_what_is_back(const Context& context, const BroughtBack& brought) {
    const UserRecord& user = brought.record;
    say("Success: brought back ", user.account_name(), " as user id ", user.id);
    for (const std::string& right : brought.rights) note(user.account_name(), ": ", right);
    if (user.is_guest() && !context.settings.keep_guest_data) {
        note("the guest's files are wiped at its next login or the next boot, unless keep_guest_data is set");
    }
    if (user.is_ephemeral()) {
        note(
            "it is still ephemeral, so its next logout or the next boot deletes it for good; to keep it, "
            "run: multiuserctl remove-user --cancel ",
            user.id);
    }
}

}  // namespace

Result<Table> removed_table(const Context& context, const Snapshot& /*snapshot*/,
                            const Arguments& arguments) {
    if (geteuid() != 0) return fail("list removed needs root").advise("run it with sudo");
    TRY(context.caller.require_root("list removed"));
    auto all = TRY(all_removed(TRY(Settings::load())));
    if (const auto word = arguments.find("--user"); word && !is_for_all(arguments)) {
        std::erase_if(all, [&](const RemovedUser& user) { return !choose_removed_user({user}, *word); });
    }
    Table table{{"id", "login", "name", "type", "parent", "since", "size", "kept", "label", "folders"}};
    for (const RemovedUser& user : all) {
        const auto& record = user.record;
        const uint64_t bytes = TRY(measure_directories(user.paths)).bytes;
        const char* kept = !user.has_record              ? "files"
                           : !record                     ? "damaged"
                           : user.is_orphan              ? "orphan"
                           : record->exported_as.empty() ? "user"
                                                         : "exported";
        table.rows.push_back(
            {{number_cell(user.name.id.value()), optional_cell(user.login),
              record ? text_cell(record->name) : Cell(), record ? text_cell(record->type()) : Cell(),
              record && record->parent ? number_cell(record->parent->value()) : Cell(),
              text_cell(as_utc(user.name.kept_at)),
              arguments.has("--json") ? number_cell(bytes) : text_cell(size_of(bytes)), text_cell(kept),
              text_cell(user.name.label()), user.paths}});
    }
    return table;
}

Status verbs::undo_remove(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    const std::string& word = arguments["LOGIN_OR_ID"];
    const auto family = TRY(family_named(TRY(all_removed(context.settings)), word));
    if (!family.front().has_record) {
        return fail("only the files of ", word, " were kept, so it cannot be brought back")
            .advise("make a new user, and copy them from ", join(family.front().paths, " and "));
    }
    if (family.front().is_orphan) {
        return fail(word, " is a profile whose parent is gone for good")
            .advise("copy its files from ", join(family.front().paths, " and "));
    }
    std::vector<KeptName> names;
    names.reserve(family.size());
    for (const RemovedUser& member : family) names.push_back(member.name);
    allow_drawing_on_reserve();
    for (const BroughtBack& brought :
         TRY(bring_back(context, names, !arguments.has("--plain")).within("cannot bring back ", word))) {
        say_what_is_back(context, brought);
    }
    return {};
}

Status verbs::purge_removed(Context& context, const Arguments& arguments) {
    const auto days = arguments.find("--older-than");
    if (days.has_value() == arguments.has("LOGIN_OR_ID")) {
        return wrong_usage("name one removed user, or give --older-than")
            .advise("see: multiuserctl list removed");
    }
    const auto all = TRY(all_removed(context.settings));
    const auto chosen = TRY(days ? older_than(all, *days) : family_named(all, arguments["LOGIN_OR_ID"]));
    if (!days) TRY(require_no_earlier_profile(context.settings, chosen.front()));
    if (chosen.empty()) say("Nothing to do");
    size_t failures = 0;
    // Profiles go before their parents, so that a purge which is cut short leaves none that cannot come back.
    for (auto user = chosen.rbegin(); user != chosen.rend(); ++user) {
        if (arguments.has("--dry-run")) {
            say("Would purge ", describe_removed(*user), " (",
                size_of(TRY(measure_directories(user->paths)).bytes), ')');
        } else if (Status purged = purge_removed_user(context.settings, *user)) {
            say("Success: purged ", describe_removed(*user));
        } else if (days) {
            note("cannot purge ", describe_removed(*user), ": ", purged.error().message());
            ++failures;
        } else {
            return purged;
        }
    }
    return failures == 0 ? Status()
                         : fail(count_of(failures, "user"), " could not be purged")
                               .advise("mend the cause and run it again");
}

}  // namespace multiuser
