#include "multiuserctl/host/settings.h"

#include <algorithm>
#include <map>
#include <vector>

#include "common/base/paths.h"
#include "common/login/stamps.h"
#include "common/os/fd.h"
#include "common/text/decode.h"
#include "common/text/nearest.h"
#include "common/text/unicode.h"
#include "multiuserctl/host/limit_kinds.h"
#include "multiuserctl/libraries/inih.h"

namespace multiuser {
namespace {

// inih cuts a longer line in two without saying so.
constexpr size_t kLongestLine = INI_MAX_LINE - 3;

std::string lower(std::string_view text) {
    std::string lowered(text);
    std::ranges::transform(lowered, lowered.begin(), to_lower);
    return lowered;
}

bool set_path(std::string& field, std::string_view value) {
    while (value.size() > 1 && value.ends_with('/')) value.remove_suffix(1);
    field = value;
    // packages.list, which names the data directory, is split at blanks.
    return is_plain_path(value) && value.size() > 1 && value.find(' ') == std::string_view::npos;
}

bool set_limit(std::optional<size_t>& field, std::string_view value) {
    if (same_ignoring_case(value, "unlimited")) return true;
    const int64_t number = parse_integer(value).value_or(0);
    field = number;
    return number > 0;
}

bool set_switch(bool& field, std::string_view value) {
    field = lists_word("yes true on 1", lower(value));
    return field || lists_word("no false off 0", lower(value));
}

// `words` names the values in their order.
template <class Enum>
bool set_choice(Enum& field, std::string_view words, std::string_view value) {
    for (uint32_t position = 0; !words.empty(); ++position) {
        field = static_cast<Enum>(position);
        if (same_ignoring_case(take_word(words), value)) return true;
    }
    return false;
}

bool set_owner_ids(Settings& settings, std::string_view value) {
    return set_choice(settings.owner_ids.emplace(), "none apps all", value);
}

bool set_app_logins(Settings& settings, std::string_view value) {
    return set_choice(settings.app_logins, "any local installed", value);
}

bool set_services(Settings& settings, std::string_view value) {
    std::vector<std::string> services;
    for (auto word = take_word(value, " \t,"); !word.empty(); word = take_word(value, " \t,")) {
        services.push_back(lower(word));  // As libpam does.
    }
    settings.guest_services = join(services, " ");
    return true;
}

bool set_id_range(Settings& settings, std::string_view value) {
    const auto first = UserId::from(parse_integer(trim(take_field(value, '-'))));
    const auto last = UserId::from(parse_integer(trim(value)));
    if (!first || !last || *first == kOwner || *first > *last) return false;
    settings.id_range = {first->value(), last->value()};
    return true;
}

template <size_t Kind>
bool set_default_limit(Settings& settings, std::string_view value) {
    const auto amount = kLimitKinds[Kind].parse(value);
    settings.default_limits.*kLimitKinds[Kind].field = amount.value_or(0);
    return amount.has_value();
}

struct Setting {
    std::string_view name;
    std::string_view expected;
    bool (*set)(Settings&, std::string_view);
};

constexpr std::string_view kPath = "an absolute path without blanks or colons";
constexpr std::string_view kLimit = "a number from 1 up, or unlimited";

constexpr Setting kSettings[] = {
    {"data_dir", kPath, [](Settings& all, std::string_view value) { return set_path(all.data_dir, value); }},
    {"owner_ids", "none, apps or all", set_owner_ids},
    {"default_shell", kPath,
     [](Settings& all, std::string_view value) { return set_path(all.default_shell, value); }},
    {"max_users", kLimit,
     [](Settings& all, std::string_view value) { return set_limit(all.max_users, value); }},
    {"max_running_users", kLimit,
     [](Settings& all, std::string_view value) { return set_limit(all.max_running_users, value); }},
    {"keep_guest_data", "yes or no",
     [](Settings& all, std::string_view value) { return set_switch(all.keep_guest_data, value); }},
    {"guest_services", "a list of PAM services", set_services},
    {"id_range", "FIRST-LAST, within 1-21473", set_id_range},
    {"app_logins", "any, local or installed", set_app_logins},
    {"sandbox_apps", "yes or no",
     [](Settings& all, std::string_view value) { return set_switch(all.sandbox_apps, value); }},
    {"follow_seat", "yes or no",
     [](Settings& all, std::string_view value) { return set_switch(all.follow_seat, value); }},
    {"confine_guest", "yes or no",
     [](Settings& all, std::string_view value) { return set_switch(all.confine_guest, value); }},
    {"lock_at_logout", "yes or no",
     [](Settings& all, std::string_view value) { return set_switch(all.lock_at_logout, value); }},
    {"default_disk", kLimitKinds[0].expected, set_default_limit<0>},
    {"default_memory", kLimitKinds[1].expected, set_default_limit<1>},
    {"default_tasks", kLimitKinds[2].expected, set_default_limit<2>},
    {"default_cpu", kLimitKinds[3].expected, set_default_limit<3>},

};

struct Assignment {
    std::string name;
    std::string value;
};

// inih gets one trimmed line at a time: it would take an indented one as the rest of the last value.
Result<std::optional<Assignment>> parse_line(std::string_view line) {
    if (line.starts_with('#') || line.starts_with(';')) return std::nullopt;
    for (const char* comment : {" #", "\t#"}) line = trim(line.substr(0, line.find(comment)));
    if (line.size() > kLongestLine) return fail("longer than ", kLongestLine, " characters");
    if (!is_utf8(line) || line.find('\0') != std::string_view::npos) {
        return fail("not plain UTF-8 text").advise("save the file as UTF-8");
    }
    if (line.find("\u00a0") != std::string_view::npos || line.find("\u202f") != std::string_view::npos) {
        return fail("a no-break space, as a web page gives").advise("type a plain one");
    }
    if (line.starts_with('[') && !same_ignoring_case(line, "[multiuser]")) {
        return fail("unknown section ", line).advise("settings need no section");
    }
    std::optional<Assignment> found;
    const auto collect = [](void* out, const char*, const char* name, const char* value) {
        *static_cast<std::optional<Assignment>*>(out) = Assignment{lower(name), value ? value : ""};
        return 1;
    };
    if (ini_parse_string(std::string(line).c_str(), collect, &found) != 0) {
        return fail("expected NAME = VALUE");
    }
    return found;
}

std::string_view unquoted(std::string_view value) {
    const bool quoted =
        value.size() >= 2 && value.front() == value.back() && (value[0] == '"' || value[0] == '\'');
    return quoted ? value.substr(1, value.size() - 2) : value;
}

Status assign(Settings& settings, const Assignment& assignment) {
    const auto* setting = std::ranges::find(kSettings, assignment.name, &Setting::name);
    if (setting == std::end(kSettings)) {
        return fail("unknown setting \"", assignment.name, "\"")
            .advise("did you mean ", nearest(assignment.name, kSettings, &Setting::name), "?");
    }
    if (setting->set(settings, unquoted(assignment.value))) return {};
    return fail(setting->name, " must be ", setting->expected, ", not \"", assignment.value, "\"");
}

}  // namespace

Result<Settings> Settings::parse(std::string_view bytes) {
    const std::string text = TRY(decode_text(bytes));
    Settings settings;
    std::map<std::string, size_t> set_on_line;
    size_t line = 0;
    for (std::string_view rest = text; !rest.empty();) {
        ++line;
        const auto assignment = TRY(parse_line(trim(take_field(rest, '\n'))).within("line ", line));
        if (!assignment) continue;
        if (const auto [first, is_new] = set_on_line.emplace(assignment->name, line); !is_new) {
            return fail("line ", line, ": ", assignment->name, " is already set on line ", first->second);
        }
        TRY(assign(settings, *assignment).within("line ", line));
    }
    return settings;
}

Result<Settings> Settings::load() {
    const uint64_t stamp = settings_stamp();
    const std::string bytes = TRY(if_present(read_file(paths::kSettings))).value_or("");
    Settings settings = TRY(parse(bytes).within(paths::kSettings));
    settings.stamp = stamp;
    return settings;
}

}  // namespace multiuser
