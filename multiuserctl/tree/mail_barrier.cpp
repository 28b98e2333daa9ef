#include "multiuserctl/tree/mail_barrier.h"

#include <algorithm>
#include <map>
#include <memory>
#include <set>

#include "multiuserctl/libraries/acl.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

using OwnedAcl = std::unique_ptr<std::remove_pointer_t<acl_t>, int (*)(void*)>;

bool is_confined_account(const UserFacts& user, uint32_t id) {
    return id / kBlockSize == user.id.value() &&
           (is_app(app_of(id)) || (user.is_guest() && app_of(id) == kShell));
}

// Homes are told apart by their owners, because a locked user's homes have no readable names. An account's
// primary group is its UID.
Result<std::set<gid_t>> groups_to_bar(const Directory& homes, const UserFacts& user) {
    std::set<gid_t> groups;
    for (const std::string& name : TRY(homes.list())) {
        struct stat home = {};
        // Only root can have put a link here.
        if (fstatat(homes.fd(), name.c_str(), &home, 0) == 0 && is_confined_account(user, home.st_uid)) {
            groups.insert(home.st_uid);
        }
    }
    return groups;
}

bool lets_pass(acl_entry_t entry) {
    acl_permset_t permissions = nullptr;
    return acl_get_permset(entry, &permissions) != 0 || acl_get_perm(permissions, ACL_EXECUTE) != 0;
}

std::map<gid_t, acl_entry_t> confined_entries(acl_t acl, const UserFacts& user) {
    std::map<gid_t, acl_entry_t> barred;
    acl_entry_t entry = nullptr;
    for (int which = ACL_FIRST_ENTRY; acl && acl_get_entry(acl, which, &entry) == 1; which = ACL_NEXT_ENTRY) {
        acl_tag_t tag = ACL_UNDEFINED_TAG;
        if (acl_get_tag_type(entry, &tag) != 0 || tag != ACL_GROUP) continue;
        const std::unique_ptr<gid_t, int (*)(void*)> group(static_cast<gid_t*>(acl_get_qualifier(entry)),
                                                           acl_free);
        if (group && is_confined_account(user, *group)) barred.emplace(*group, entry);
    }
    return barred;
}

Status write_barrier(const Directory& homes, const UserFacts& user) {
    std::set<gid_t> missing = TRY(groups_to_bar(homes, user));
    if (missing.empty()) return {};
    OwnedAcl acl(acl_get_fd(homes.fd()), acl_free);
    if (!acl) return fail_errno("cannot read its ACL");
    const bool has_mask = acl_equiv_mode(acl.get(), nullptr) != 0;
    // The room for an ACL is small, so the entries of homes that are gone go too.
    for (const auto& [group, entry] : confined_entries(acl.get(), user)) {
        if (lets_pass(entry) || missing.erase(group) == 0) acl_delete_entry(acl.get(), entry);
    }
    if (missing.empty()) return {};
    // libacl may move the list as it grows.
    acl_t growing = acl.release();
    bool is_built = true;
    for (const gid_t group : missing) {
        acl_entry_t entry = nullptr;
        is_built = is_built && acl_create_entry(&growing, &entry) == 0 &&
                   acl_set_tag_type(entry, ACL_GROUP) == 0 && acl_set_qualifier(entry, &group) == 0;
    }
    is_built = is_built && (has_mask || acl_calc_mask(&growing) == 0);
    acl.reset(growing);
    return is_built && acl_set_fd(homes.fd(), acl.get()) == 0 ? Status() : fail_errno("cannot set its ACL");
}

}  // namespace

void bar_mail_servers(const Directory& homes, const UserFacts& user) {
    if (const Status barred = write_barrier(homes, user); !barred && has_mail_server()) {
        note("mail to an app or the guest in ", homes.path(),
             " can run commands outside its confinement: ", barred.error().message());
    }
}

Result<bool> are_mail_servers_barred(const Directory& homes, const UserFacts& user) {
    const OwnedAcl acl(acl_get_fd(homes.fd()), acl_free);
    const auto barred = confined_entries(acl.get(), user);
    return std::ranges::all_of(TRY(groups_to_bar(homes, user)), [&](gid_t group) {
        return barred.contains(group) && !lets_pass(barred.at(group));
    });
}

bool has_mail_server() {
    return access("/usr/sbin/sendmail", F_OK) == 0;
}

}  // namespace multiuser
