// /etc/multiuser/links.xml: the links into Android trees other than the one that is attached.
// Whoever changes it holds the registry's lock.
#pragma once

#include <vector>

#include "common/registry/links.h"

namespace multiuser {

Result<std::vector<Link>> load_tree_links();
Status save_tree_links(const std::vector<Link>& links);

// The links that count now. A damaged file is only reported, since it must keep nobody else out.
std::vector<Link> active_tree_links();

}  // namespace multiuser
