// The host's PAM stacks, read as libpam would: with their includes, in order.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace multiuser {

inline constexpr std::string_view kLoginServices =
    "login sshd su su-l sudo sudo-i cron crond atd systemd-user gdm-password lightdm sddm";

struct PamLine {
    std::string module;  // Such as "pam_unix.so".
    std::string arguments;
    std::string control;    // With its brackets.
    std::string path = {};  // Of the module, as the line gives it.
};

std::optional<std::string> read_pam_service(std::string_view name);
// A substack counts as its lines. An include of a file that is missing is a line with the control "include".
std::vector<PamLine> pam_stack(std::string_view service, std::string_view type);

}  // namespace multiuser
