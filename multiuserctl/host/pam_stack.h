// The host's PAM stacks, read as libpam would: with their includes, in order.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace multiuser {

struct PamLine {
    std::string module;  // Such as "pam_unix.so".
    std::string arguments;
    std::string control;  // With its brackets.
};

std::optional<std::string> read_pam_service(std::string_view name);
// A substack counts as its lines.
std::vector<PamLine> pam_stack(std::string_view service, std::string_view type);

}  // namespace multiuser
