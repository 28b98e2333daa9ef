#include "multiuserctl/features/desktop/launcher.h"

#include <algorithm>
#include <cctype>
#include <cstring>
#include <set>

#include "common/base/paths.h"
#include "common/os/fd.h"
#include "common/text/decode.h"
#include "common/text/unicode.h"

namespace multiuser {
namespace {

constexpr std::string_view kDescribingKeys =
    "Name GenericName Comment Keywords Icon Categories Terminal StartupWMClass Exec";

constexpr std::string_view kReplaces = "X-Multiuser-Replaces=";

bool is_entry_name(std::string_view name) {
    const auto is_plain = [](char letter) {
        return std::isalnum(static_cast<unsigned char>(letter)) || std::strchr("._+-", letter);
    };
    return name.ends_with(".desktop") && !name.starts_with("multiuser-") &&
           name.find('\0') == std::string_view::npos && std::ranges::all_of(name, is_plain);
}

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
        return fail("not a desktop entry with a Name and an Exec")
            .advise("name a .desktop file, such as one in /usr/share/applications");
    }
    return out;
}

std::string as_replacement(std::string launcher, const std::string& path) {
    const std::string_view name = paths::base_name(path);
    const auto folder = resolve_path(path.substr(0, path.size() - name.size()) + '.');
    if (folder && folder->ends_with("/applications") && is_entry_name(name)) {
        launcher += concat(kReplaces, name, '\n');
    }
    return launcher;
}

std::string_view replaced_by(std::string_view launcher) {
    while (!launcher.empty()) {
        std::string_view line = take_field(launcher, '\n');
        if (skip(line, kReplaces) && is_entry_name(line)) return line;
    }
    return {};
}

std::string with_package_in_name(std::string_view launcher, const PackageName& package) {
    std::string out;
    while (!launcher.empty()) {
        const std::string_view line = take_field(launcher, '\n');
        if (line.starts_with(kReplaces)) continue;
        const bool is_name = line.starts_with("Name=") || line.starts_with("Name[");
        out += concat(line, is_name ? concat(" (", package, ')') : "", '\n');
    }
    return out;
}

bool starts_app(std::string_view launcher, UserId user, const std::optional<PackageName>& package) {
    return launcher.find(package ? run_arguments(user, *package) : concat(" run --user ", user, ' ')) !=
           std::string_view::npos;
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
