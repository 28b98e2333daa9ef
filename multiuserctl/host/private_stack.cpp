#include "multiuserctl/host/private_stack.h"

#include <cstdlib>

#include "common/base/paths.h"
#include "common/os/directory.h"

namespace multiuser {

Result<bool> PrivateStack::passes(const std::string& lines, int (*step)(pam_handle_t*, int),
                                  std::vector<const char*> answers, int flags) {
    answers_ = std::move(answers);
    const Directory run = TRY(Directory::open_trusted(paths::kRunDir, true));
    const std::string service = concat("multiuserctl.", getpid());
    TRY(run.create(service, lines, kPrivateFile, Durability::Volatile).within(run.path_of(service)));
    const pam_conv conversation{converse, this};
    pam_handle_t* handle = nullptr;
    const int started =
        pam_start_confdir(service.c_str(), account_.c_str(), &conversation, paths::kRunDir, &handle);
    static_cast<void>(run.remove(service));
    if (started != PAM_SUCCESS) return fail("libpam cannot start");

    pam_set_item(handle, PAM_TTY, terminal_);
    void (*note_delay)(int, unsigned, void*) = [](int, unsigned microseconds, void* self) {
        static_cast<PrivateStack*>(self)->delay_microseconds_ = microseconds;
    };
    pam_set_item(handle, PAM_FAIL_DELAY, reinterpret_cast<const void*>(note_delay));
    const int outcome = step(handle, flags);
    pam_end(handle, outcome);
    return outcome == PAM_SUCCESS;
}

int PrivateStack::converse(int count, const pam_message** messages, pam_response** responses, void* self) {
    PrivateStack& stack = *static_cast<PrivateStack*>(self);
    *responses = static_cast<pam_response*>(std::calloc(count, sizeof(pam_response)));
    for (int at = 0; *responses && at < count; ++at) {
        if (messages[at]->msg_style == PAM_ERROR_MSG) stack.complaint_ = messages[at]->msg;
        if (messages[at]->msg_style != PAM_PROMPT_ECHO_OFF) continue;
        (*responses)[at].resp = strdup(stack.answers_.front());
        if (stack.answers_.size() > 1) stack.answers_.erase(stack.answers_.begin());
    }
    return *responses ? PAM_SUCCESS : PAM_BUF_ERR;
}

}  // namespace multiuser
