// /etc/multiuser/shares.xml: the host folders that show in users' storage. Whoever changes it holds the
// registry's lock.
#pragma once

#include <string>
#include <vector>

#include "common/base/result.h"
#include "common/index/entries.h"

namespace multiuser {

struct Share {
    UserId user;
    Serial serial = {};
    std::string tree = {}, name = {}, folder = {}, owner = {};
    uint32_t owner_uid = 0;

    [[nodiscard]] ShareEntry entry() const { return {user, serial, tree, name, folder, owner, owner_uid}; }
    [[nodiscard]] bool has_place_of(const Share& other) const {
        return user == other.user && serial == other.serial && tree == other.tree && name == other.name;
    }
};

// Whether it can name a folder at the top of a storage.
bool is_share_name(std::string_view name);

Result<std::vector<Share>> load_shares();
Status save_shares(const std::vector<Share>& shares);
// A damaged file is only reported, since it must keep nobody out.
std::vector<Share> active_shares();

}  // namespace multiuser
