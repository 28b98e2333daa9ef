#include "multiuserctl/traces/local_groups.h"

#include "multiuserctl/traces/account_lines.h"
#include "multiuserctl/traces/traces.h"

namespace multiuser {
namespace {

constexpr size_t kMembersField = 3;

std::string with_memberships(std::string_view text, const Memberships& memberships, Membership change) {
    auto lines = split_at(text, '\n');
    for (std::string& line : lines) {
        auto fields = split_at(line, ':');
        const auto group = memberships.find(fields[0]);
        if (group == memberships.end() || fields.size() <= kMembersField) continue;
        auto members = split_at(fields[kMembersField], ',');
        std::set<std::string> absent = group->second;
        std::erase_if(members, [&](const std::string& member) {
            const std::string name(trim(member));
            absent.erase(name);
            return name.empty() || (change == Membership::Ends && group->second.contains(name));
        });
        if (change == Membership::Begins) members.insert(members.end(), absent.begin(), absent.end());
        fields[kMembersField] = join(members, ",");
        line = join(fields, ":");
    }
    return join(lines, "\n");
}

}  // namespace

Result<std::map<std::string, LocalGroup>> read_local_groups() {
    std::map<std::string, LocalGroup> groups;
    for (const std::string& line : split_at(TRY(read_file("/etc/group")), '\n')) {
        const auto fields = split_at(line, ':');
        const auto gid = fields.size() > kMembersField ? parse_integer(fields[2]) : std::nullopt;
        if (!gid || line.starts_with('#')) continue;
        LocalGroup& group =
            groups.try_emplace(fields[0], LocalGroup{static_cast<uint32_t>(*gid)}).first->second;
        for (const std::string& member : split_at(fields[kMembersField], ',')) {
            if (!trim(member).empty()) group.members.emplace(trim(member));
        }
    }
    return groups;
}

Result<std::string> privilege_of_group(const std::string& name, uint32_t gid) {
    // These give root, whatever number they were made with.
    if (is_system_group(gid) || lists_word("wheel admin docker lxd incus-admin libvirt", name)) {
        return "is a system group";
    }
    if (const std::string place = place_in_sudoers({'%' + name, concat("%#", gid), ':' + name});
        !place.empty()) {
        return "is named in " + place;
    }
    const auto owner = TRY(account_by_name(name));
    return owner && owner->primary_group == gid ? concat("is the own group of the account ", name) : "";
}

bool is_system_group(uint32_t gid) {
    static const int64_t lowest = login_definition("GID_MIN").value_or(1000);
    static const int64_t highest = login_definition("GID_MAX").value_or(60000);
    return gid < lowest || gid > highest;
}

// /etc/group is what a rerun compares, so it is written last.
Status change_memberships(const Memberships& memberships, Membership change) {
    if (memberships.empty()) return {};
    constexpr std::array kFiles{"gshadow", "group"};
    const ShadowLock lock = TRY(ShadowLock::take(kFiles));
    for (const char* file : kFiles) {
        TRY(lock.edit(file,
                      [&](std::string_view text) { return with_memberships(text, memberships, change); }));
    }
    return {};
}

}  // namespace multiuser
