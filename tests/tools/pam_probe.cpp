// Calls real libpam and prints what each step returns.
// Usage: pam_probe SERVICE USER STEP...
// A step is auth, account, open, close, ignore-sigchld, catch-sigchld, rhost=HOST, tty=NAME, display=NAME,
// user=NAME for a new handle, exec=COMMAND to become it, or a shell command.
#include <security/pam_appl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <span>
#include <string>

namespace {

// Shows messages and answers no prompt.
int converse(int count, const pam_message** messages, pam_response** responses, void* /*data*/) {
    for (const pam_message* message : std::span(messages, count)) {
        std::printf("%s\n", message->msg);
        if (message->msg_style == PAM_PROMPT_ECHO_OFF || message->msg_style == PAM_PROMPT_ECHO_ON) {
            return PAM_CONV_ERR;
        }
    }
    *responses = static_cast<pam_response*>(std::calloc(count, sizeof(pam_response)));
    return PAM_SUCCESS;
}

void reap_anything(int /*number*/) {
    while (waitpid(-1, nullptr, WNOHANG) > 0) {
    }
}

}  // namespace

int main(int count, char** words) {
    const std::map<std::string, int (*)(pam_handle_t*, int)> calls{{"auth", pam_authenticate},
                                                                   {"account", pam_acct_mgmt},
                                                                   {"open", pam_open_session},
                                                                   {"close", pam_close_session}};
    const std::map<std::string, int> items{{"rhost", PAM_RHOST}, {"tty", PAM_TTY}, {"display", PAM_XDISPLAY}};
    const pam_conv conversation{converse, nullptr};
    pam_handle_t* handle = nullptr;
    if (count < 3 || pam_start(words[1], words[2], &conversation, &handle) != PAM_SUCCESS) return 2;

    int failures = 0;
    void (*on_child)(int) = SIG_DFL;
    for (const std::string step : std::span(words + 3, words + count)) {
        const std::string value = step.substr(step.find('=') + 1);
        if (const auto call = calls.find(step); call != calls.end()) {
            const int code = call->second(handle, 0);
            std::printf("%s: %s\n", step.c_str(), pam_strerror(handle, code));
            failures += code == PAM_SUCCESS && std::signal(SIGCHLD, on_child) == on_child ? 0 : 1;
        } else if (step.ends_with("-sigchld")) {
            on_child = step.starts_with("ignore") ? SIG_IGN : reap_anything;
            std::signal(SIGCHLD, on_child);
        } else if (const auto item = items.find(step.substr(0, step.find('='))); item != items.end()) {
            pam_set_item(handle, item->second, value.c_str());
        } else if (step.starts_with("user=")) {
            pam_end(handle, PAM_SUCCESS);
            if (pam_start(words[1], value.c_str(), &conversation, &handle) != PAM_SUCCESS) return 2;
        } else if (step.starts_with("exec=")) {
            std::fflush(stdout);
            return execl("/bin/sh", "sh", "-c", value.c_str(), nullptr);
        } else {
            std::fflush(stdout);
            failures += std::system(step.c_str()) == 0 ? 0 : 1;
        }
    }
    pam_end(handle, PAM_SUCCESS);
    return failures == 0 ? 0 : 1;
}
