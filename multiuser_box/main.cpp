// multiuser-box: the part of "multiuserctl run" that runs as the person, and then as the app. It holds no
// right of its own. su decides who may log in, and pam_multiuser makes the box.
//
//   multiuser-box start ACCOUNT PACKAGE PERMISSIONS SHELL [COMMAND...]   as the person, before su
//   multiuser-box enter OFFER COMMAND...                                 as the app, after su

#include "common/os/child.h"
#include "multiuser_box/inside.h"
#include "multiuser_box/outside.h"
#include "multiuser_box/report.h"

namespace multiuser {
namespace {

using Words = std::vector<std::string>;

// The shell looks the command up in the app's own PATH, and takes no word of it for shell code.
constexpr const char* kRunArguments = R"(exec "$0" "$@")";

struct AppLogin {
    std::string account;
    std::string package;
    Permissions permissions;
    std::string shell;
    Words command;  // Empty for an interactive shell.
};

Permissions parse_permissions(std::string_view list) {
    Permissions permissions;
    while (const auto permission = parse_permission(take_word(list))) permissions.set(*permission, true);
    return permissions;
}

Result<Words> command_inside(const AppLogin& login) {
    const auto offer = TRY(offer_desktop(login.permissions, login.package));
    if (!offer) return login.command;
    Words words{"/usr/bin/env", "SHELL=" + login.shell};
    for (const Words& more : {desktop_preferences(), Words{MULTIUSER_BOX_PATH, "enter", *offer},
                              login.command.empty() ? Words{login.shell} : login.command}) {
        words.insert(words.end(), more.begin(), more.end());
    }
    return words;
}

Status start(const AppLogin& login) {
    const Words command = TRY(command_inside(login));
    Words su{"/bin/su", "--login"};
    // On a terminal of its own, an app cannot type into the person's.
    if (isatty(STDIN_FILENO) && (login.command.empty() || isatty(STDOUT_FILENO))) su.emplace_back("--pty");
    if (!command.empty()) su.insert(su.end(), {"--shell", "/bin/sh", "--command", kRunArguments});
    su.insert(su.end(), {"--", login.account});
    su.insert(su.end(), command.begin(), command.end());
    return execute(std::move(su));
}

Status enter(std::string_view offer, Words command) {
    TRY(accept_desktop(offer));
    command.insert(command.begin(), {"/bin/sh", "-c", kRunArguments});
    return execute(std::move(command));
}

Status run(const Words& words) {
    if (words.size() >= 6 && words[1] == "start") {
        return start(
            {words[2], words[3], parse_permissions(words[4]), words[5], {words.begin() + 6, words.end()}});
    }
    if (words.size() >= 4 && words[1] == "enter") return enter(words[2], {words.begin() + 3, words.end()});
    return fail("multiuser-box is not for use by hand").advise("see: multiuserctl run --help");
}

}  // namespace
}  // namespace multiuser

int main(int count, char** words) try {
    multiuser::warn(multiuser::run({words, words + count}).error().message());
    return EXIT_FAILURE;
} catch (const std::exception& error) {
    std::fprintf(stderr, "multiuser-box: %s\n", error.what());
    return EXIT_FAILURE;
}
