// Making an account's home from /etc/skel.
#pragma once

#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

// The bits of a home's mode that admit accounts from outside its user.
mode_t opening_to_others(const Directory& home, const struct stat& found);
// For a home that we take over. From then on, its mode is its owner's choice.
Status close_home(const Directory& home);

// A new home appears whole or not at all. One that root made ahead of time is handed over, with the skeleton
// if it is empty, unless it `was_used` and root has since taken it back as a jail. One that another UID owns
// is moved aside, unless it is a volume or behind a link. One that a tool made for the account is closed.
Result<Directory> ensure_home(const DataTree& tree, const Directory& homes, const std::string& name,
                              uint32_t uid, bool was_used);

// The home of the user's login account.
Result<Directory> open_persons_home(const DataTree& tree, UserId person);

// For work that is then done as the person, which a file server that squashes root allows too.
Result<Directory> reach_persons_home(const DataTree& tree, UserId person);

// Whether changing a home failed because its file server gives root no rights.
bool is_beyond_root(const Error& error);

}  // namespace multiuser
