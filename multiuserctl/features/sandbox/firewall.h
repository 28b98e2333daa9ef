// The nftables rules that keep a box with the permission internet from this host and its local networks.
#pragma once

#include <string>

#include "common/base/result.h"

namespace multiuser {

// For the box's own network namespace. They depend on the addresses and routes that the host has now.
Result<std::string> firewall_rules();

}  // namespace multiuser
