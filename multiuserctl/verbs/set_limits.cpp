#include <cmath>

#include "multiuserctl/features/limits/control_groups.h"
#include "multiuserctl/features/limits/disk_limit.h"
#include "multiuserctl/features/limits/guest_disk.h"
#include "multiuserctl/features/limits/special_files.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/wiping.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/family.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

struct LimitOption {
    const char* name;
    decltype(&Limits::disk) field;
    uint64_t least;
    std::string_view expected;
};

// Below these, not even a shell would start.
constexpr LimitOption kLimitOptions[] = {
    {"--disk", &Limits::disk, 1 << 20, "a size from 1M up, such as 20G, 1.5G or 500 MB"},
    {"--memory", &Limits::memory, 16 << 20, "a size from 16M up, such as 2G, 1.5G or 500 MB"},
    {"--tasks", &Limits::tasks, 8, "a number from 8 up"},
    {"--cpu", &Limits::cpu, 1, "a per cent of one processor, such as 50 or 200"}};

// 0 for what is no size. Each unit is 1024 times the one before, however it is spelt.
uint64_t parse_size(std::string_view text) {
    const auto whole = take_number(text);
    long double fraction = 0;
    const bool has_point = skip(text, ".");
    long double scale = 1;
    while (has_point && !text.empty() && is_digit(text.front())) {
        scale /= 10;
        fraction += scale * (take(text, 1).front() - '0');
    }
    text = trim(text);
    const size_t power = text.empty() ? 0 : std::string_view("kmgt").find(to_lower(text.front())) + 1;
    if (power != 0) text.remove_prefix(1);
    const bool is_unit =
        text.empty() || same_ignoring_case(text, "b") || (power != 0 && same_ignoring_case(text, "ib"));
    const uint64_t unit = uint64_t{1} << (10 * power);
    if (!whole || !is_unit || (has_point && power == 0) ||
        static_cast<uint64_t>(*whole) >= INT64_MAX / unit) {
        return 0;
    }
    return static_cast<uint64_t>(*whole) * unit +
           static_cast<uint64_t>(std::llround(fraction * static_cast<long double>(unit)));
}

// 0 for what is no amount.
uint64_t parse_amount(std::string_view text, const LimitOption& option) {
    constexpr uint64_t kMostTasksOrPerCent = 4 << 20;
    text = trim(text);
    if (option.field == &Limits::disk || option.field == &Limits::memory) return parse_size(text);
    const auto number = static_cast<uint64_t>(take_number(text).value_or(0));
    if (option.field == &Limits::cpu) skip(text, "%");
    return text.empty() && number <= kMostTasksOrPerCent ? number : 0;
}

Result<Limits> read_limits(Limits limits, const Arguments& arguments, const Caller& caller) {
    for (const LimitOption& option : kLimitOptions) {
        const auto text = arguments.find(option.name);
        if (!text) continue;
        limits.*option.field = parse_amount(*text, option);
        if (limits.*option.field < option.least && !same_ignoring_case(*text, "none")) {
            return wrong_usage(option.name, " takes ", option.expected, ", or none");
        }
        // An admin may be able to log in as a user that they have made.
        const uint64_t callers = caller.user ? caller.user->limits.*option.field : 0;
        if (callers != 0 && (limits.*option.field == 0 || limits.*option.field > callers)) {
            return fail(option.name, ' ', *text, " is more than your own limit").advise("ask root");
        }
    }
    return limits;
}

Status store_limits(const Settings& settings, UserId id, const Limits& limits) {
    Registry registry = TRY(Registry::open_for(settings, {id}));
    TRY(registry.edit_user(id, [&](UserFile& file) { file.record.limits = limits; }));
    return registry.publish();
}

// A filesystem's size is not changed under files, so the guest is wiped onto a new one.
Status resize_guest(Context& context, Family& family, const Limits& limits) {
    const UserFacts guest = family.user();
    if (limits.disk != 0 && limits.disk < kSmallestGuestDisk) {
        return fail("the guest's disk must be 16M or more");
    }
    if (TRY(has_open_login(guest.id)) ||
        (context.settings.keep_guest_data && TRY(TRY(family.tree())->may_have_been_used(guest.id)))) {
        return fail("a new disk for the guest would lose its files")
            .advise("first run: multiuserctl reset-guest");
    }
    if (!guest.has_own_disk() && TRY(family.tree())->homes().is_mount_root(concat(guest.id))) {
        return fail("the guest has a filesystem of its own already");
    }
    TRY(store_limits(context.settings, guest.id, limits));
    Status wiped = wipe_guest(family);
    if (wiped) return {};
    TRY(store_limits(context.settings, guest.id, guest.limits));
    TRY(wipe_guest(family));
    return wiped;
}

Status limit_disk(const Context& context, const Family& family, UserFacts user) {
    const DataTree& tree = *TRY(family.tree());
    if (user.limits.disk == 0) return lift_disk_limit(tree, user.id);
    TRY(require_project_quotas(tree));
    TRY(require_files_in_reach(context.settings, user));
    const UserDirectories directories = TRY(prepare_directories(family, family.user()));
    for (const std::string& name : TRY(directories.homes.list())) {
        if (directories.homes.is_mount_root(name) || directories.homes.read_link(name)) {
            return fail(directories.homes.path_of(name),
                        " lies elsewhere, where the quota could not cover it");
        }
    }
    // The wider of the two limits applies for the moment, because copies of special files need room of their
    // own.
    UserFacts wider = family.user();
    if (wider.limits.disk != 0) wider.limits.disk = std::max(wider.limits.disk, user.limits.disk);
    Status joined = apply_disk_limit(tree, wider);
    for (const Directory* top : {&directories.homes, &directories.storage}) {
        if (joined) joined = bring_special_files_into_project(*top, directories.homes, user.id);
    }
    const Status limited = apply_disk_limit(tree, joined ? user : family.user());
    return joined ? limited : joined;
}

}  // namespace

Status verbs::set_limits(Context& context, const Arguments& arguments) {
    if (arguments.values.size() == 1) {
        return wrong_usage("say what to limit").advise("see: multiuserctl set-limits --help");
    }
    TRY(refuse_inside_hook());
    Family family = TRY(Family::lock(context, TRY(find_fresh_user(context, arguments["USER"])).id));
    UserFacts user = family.user();
    if (user.id == kOwner) return fail("user 0's ids are the host's, and cannot be limited");
    const Limits before =
        std::exchange(user.limits, TRY(read_limits(family.user().limits, arguments, context.caller)));
    TRY(require_controllers(user.limits));
    if (user.limits.disk != before.disk ||
        (arguments.has("--disk") && before.disk != 0 && !user.is_guest())) {
        TRY(user.is_guest() ? resize_guest(context, family, user.limits) : limit_disk(context, family, user));
    }
    if (user.limits.binds_processes() || before.binds_processes()) {
        TRY(apply_process_limits(user.id, user.limits));
    }
    TRY(store_limits(context.settings, user.id, user.limits));
    context.events.report(Event::InfoChanged, user.id);
    if (user.limits.binds_processes() && !before.binds_processes() && state_of(user.id) != State::Shutdown) {
        note("what user ", user.id,
             " is running now may be outside the limits until: multiuserctl stop-user ", user.id);
    }
    return require_limits_in_force(user.id, user.limits);
}

}  // namespace multiuser
