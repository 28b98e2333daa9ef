#include "multiuserctl/features/desktop/launcher.h"

#include <set>

#include "common/text/decode.h"
#include "common/text/unicode.h"

namespace multiuser {
namespace {

constexpr std::string_view kDescribingKeys =
    "Name GenericName Comment Keywords Icon Categories Terminal StartupWMClass Exec";

std::string as_entry_value(std::string_view text) {
    std::string value;
    while (!text.empty()) {
        const char32_t character = take_character(text).value_or(' ');
        append_character(value, is_control(character) ? ' ' : character);
        if (character == '\\') value += '\\';
    }
    return value;
}

std::string run_arguments(UserId user, const PackageName& package) {
    return concat(" run --user ", user, ' ', package, " -- ");
}

}  // namespace

Result<std::string> rewrite_launcher(std::string_view entry, const LauncherFor& app) {
    const std::string text = TRY(decode_text(entry));
    std::string out = "[Desktop Entry]\nType=Application\n";
    std::set<std::string_view> seen;
    bool is_in_entry = false;
    size_t number = 0;
    for (std::string_view rest = text; !rest.empty();) {
        std::string_view line = trim(take_field(rest, '\n'));
        ++number;
        if (line.starts_with('[')) is_in_entry = line == "[Desktop Entry]";
        const std::string_view key = trim(take_field(line, '='));
        const std::string_view bare = key.substr(0, key.find('['));
        const std::string_view value = trim(line);
        if (!is_in_entry || !lists_word(kDescribingKeys, bare) || value.empty() ||
            (bare == "Exec" && bare != key) || !seen.insert(key).second) {
            continue;
        }
        if (!is_utf8(key) || !is_utf8(value) || concat(key, value).find('\0') != std::string::npos) {
            return fail("line ", number, ": not plain UTF-8 text");
        }
        out += concat(key, '=');
        if (key == "Exec") out += app.command + run_arguments(app.user, app.package);
        out += value;
        if (bare == "Name" && !app.profile_name.empty()) {
            out += concat(" (", as_entry_value(app.profile_name), ')');
        }
        out += '\n';
    }
    if (!seen.contains("Name") || !seen.contains("Exec")) {
        return fail("not a desktop entry with a Name and an Exec");
    }
    return out;
}

std::string without_run_command(std::string_view launcher, UserId user, const PackageName& package) {
    constexpr std::string_view kKey = "\nExec=";
    const std::string arguments = run_arguments(user, package);
    const size_t line = launcher.find(kKey);
    const size_t found = launcher.find(arguments, line);
    if (found == std::string_view::npos) return std::string(launcher);
    return concat(launcher.substr(0, line + kKey.size()), launcher.substr(found + arguments.size()));
}

std::string renumber_launcher(std::string_view launcher, UserId old_user, UserId user,
                              const PackageName& package) {
    const std::string old = run_arguments(old_user, package);
    std::string out;
    for (size_t found = 0; (found = launcher.find(old)) != std::string_view::npos;) {
        out += concat(launcher.substr(0, found), run_arguments(user, package));
        launcher.remove_prefix(found + old.size());
    }
    return out += launcher;
}

}  // namespace multiuser
