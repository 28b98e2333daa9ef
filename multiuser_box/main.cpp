// multiuser-box: the part of "multiuserctl run" that runs as the person, and then as the app. It holds no
// right of its own. su decides who may log in, and pam_multiuser makes the box.
//
// As the person, before su:
//   multiuser-box start ACCOUNT PACKAGE PERMISSIONS BOX SHELL DIRECTORY [NAME[=VALUE]...] -- [COMMAND...]
// As the app, in the place of the shell that su starts:
//   multiuser-box -c TEXT run [COMMAND...]

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>

#include "multiuser_box/job.h"
#include "multiuser_box/monitor.h"
#include "multiuser_box/outside.h"
#include "multiuser_box/report.h"

namespace multiuser {
namespace {

using Words = std::vector<std::string>;

struct AppLogin {
    std::string account, package, permissions;
    std::string box;  // Differs whenever the box would.
    std::string shell;
    std::string directory;  // Empty for the app's home.
    Words variables;
    Words command;  // Empty for an interactive shell.
};

Permissions parse_permissions(std::string_view list) {
    Permissions permissions;
    while (const auto permission = parse_permission(take_word(list))) permissions.set(*permission, true);
    return permissions;
}

// Values go through the channel, and never through su's arguments, which anyone can read.
void describe_login(const AppLogin& login, const std::optional<std::string>& offer, const Channel& channel) {
    for (const std::string& assignment : callers_preferences()) channel.send(Subject::Variable, assignment);
    for (const std::string& word : login.variables) {
        const char* value = std::getenv(word.c_str());
        if (word.find('=') != std::string::npos) {
            channel.send(Subject::Variable, word);
        } else if (value) {
            channel.send(Subject::Variable, concat(word, '=', value));
        }
    }
    if (struct stat here = {}; !login.directory.empty() && stat(".", &here) == 0) {
        channel.send(Subject::Directory, concat(here.st_ino, ' ', login.directory));
    }
    if (offer) channel.send(Subject::Desktop, *offer);
    channel.send(Subject::BusTerms, concat(login.permissions, ' ', login.box));
    channel.send(Subject::Shell, login.shell);
}

Result<int> start(const AppLogin& login) {
    const auto offer = TRY(offer_desktop(parse_permissions(login.permissions), login.package));
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()) != 0 ||
        fcntl(ends[0], F_SETFD, FD_CLOEXEC) != 0) {
        return fail_errno("cannot make a socket");
    }
    // su ignores --shell if the app's own shell is not in /etc/shells. That shell then runs the text.
    const std::string text =
        concat("exec " MULTIUSER_BOX_PATH R"( -c )", ends[1], R"( "$0" "$@" # )", ends[1]);
    JobPlan plan{
        {"/bin/su", "--login", "--shell", MULTIUSER_BOX_PATH, "--command", text, "--", login.account, "run"},
        login.command.empty(),
        [&](const Channel& channel) { describe_login(login, offer, channel); }};
    plan.su.insert(plan.su.end(), login.command.begin(), login.command.end());
    return run_job(plan, Channel(Fd(ends[0])), Fd(ends[1]));
}

// The last word of `text` is the channel's descriptor.
Result<int> enter(std::string_view text, const Words& command) {
    const Channel channel(Fd(parse_integer(text.substr(text.rfind(' ') + 1)).value_or(-1)));
    if (fcntl(channel.fd(), F_SETFD, FD_CLOEXEC) != 0) return fail_errno("su has not passed the channel on");
    TRY(monitor_command(channel, command));
    return EXIT_SUCCESS;
}

Result<int> run(const Words& words) {
    constexpr size_t kFixedWords = 8;
    // A closed standard stream would be the next descriptor to be opened.
    for (int stream = 0; stream <= STDERR_FILENO; ++stream) {
        if (fcntl(stream, F_GETFD) < 0) open("/dev/null", O_RDWR);
    }
    if (words.size() >= 4 && words[1] == "-c") return enter(words[2], {words.begin() + 4, words.end()});
    const auto dashes = words.size() > kFixedWords && words[1] == "start"
                            ? std::find(words.begin() + kFixedWords, words.end(), "--")
                            : words.end();
    if (dashes == words.end()) {
        return fail("multiuser-box is not for use by hand").advise("see: multiuserctl run --help");
    }
    return start({words[2],
                  words[3],
                  words[4],
                  words[5],
                  words[6],
                  words[7],
                  {words.begin() + kFixedWords, dashes},
                  {dashes + 1, words.end()}});
}

}  // namespace
}  // namespace multiuser

int main(int count, char** words) try {
    const auto status = multiuser::run({words, words + count});
    if (!status) multiuser::warn(status.error().message());
    return status ? *status : EXIT_FAILURE;
} catch (const std::exception& error) {
    std::fprintf(stderr, "multiuser-box: %s\n", error.what());
    return EXIT_FAILURE;
}
