// SELinux labels. On a host without SELinux there are none, and these do nothing.
#pragma once

#include <optional>
#include <string>

namespace multiuser {

std::optional<std::string> label_of(const std::string& path);
void set_label(const std::string& path, const std::optional<std::string>& label);

// Gives something new, and all that is in it, the labels that the policy has for its path.
void label_by_policy(const std::string& path);

}  // namespace multiuser
