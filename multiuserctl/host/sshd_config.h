// The settings of sshd's that decide whether its logins reach us, and whom it holds back.
#pragma once

#include <string>
#include <vector>

namespace multiuser {

// False where sshd has no configuration.
bool sshd_skips_pam();

// A DenyUsers or DenyGroups line, or a Match on User or Group.
struct SshdLimit {
    std::string text;
    bool by_group;
    std::string patterns;
};

std::vector<SshdLimit> sshd_limits();

// sshd_config, and every file that it includes.
std::vector<std::string> sshd_config_files();
// Where it looks for keys outside a home, such as /etc/ssh/keys/%u.
std::vector<std::string> sshd_shared_key_paths();

}  // namespace multiuser
