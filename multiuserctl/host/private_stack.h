// Runs PAM lines of our own choosing through real libpam, for one account.
#pragma once

#include <string>
#include <vector>

#include "common/base/result.h"
#include "multiuserctl/libraries/pam.h"

namespace multiuser {

class PrivateStack {
public:
    // pam_access judges by the terminal, and pam_faillock records it as the source of a failure.
    explicit PrivateStack(std::string account, const char* terminal = "tty1")
        : account_(std::move(account)), terminal_(terminal) {}

    // Prompts are answered in turn, and with the last answer from then on. A failure is not delayed.
    Result<bool> passes(const std::string& lines, int (*step)(pam_handle_t*, int),
                        std::vector<const char*> answers = {""}, int flags = 0);

    [[nodiscard]] const std::string& last_complaint() const { return complaint_; }
    // How long libpam would have waited after the last step.
    [[nodiscard]] unsigned delay_microseconds() const { return delay_microseconds_; }

private:
    static int converse(int count, const pam_message** messages, pam_response** responses, void* self);

    std::string account_;
    const char* terminal_;
    std::vector<const char*> answers_;
    std::string complaint_;
    unsigned delay_microseconds_ = 0;
};

}  // namespace multiuser
