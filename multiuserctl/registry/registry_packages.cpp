// The part of Registry that registers packages and installs them for users.
#include "common/base/paths.h"
#include "common/login/stamps.h"
#include "multiuserctl/registry/registry.h"

namespace multiuser {

Status Registry::write_packages() {
    TRY(files_.write_packages(catalog_.packages));
    catalog_.packages_stamp = packages_stamp(settings_.data_dir);
    return {};
}

// Rewrites only the files that mention it, and works out everyone's bits for the changed list.
Status Registry::forget_package_in_all_users(const PackageName& name) {
    for (auto& [id, user] : catalog_.users) {
        PackageState state = TRY(files_.read_package_state(id));
        if (state.forget(name)) {
            TRY(files_.write_own(id, paths::kPackageState, state.serialize()));
            user.stamp = files_.stamp_of(id);
        }
        static_cast<Holdings&>(user) = TRY(files_.holdings(id, state, catalog_.packages));
    }
    return {};
}

// Here and in unregister_package, the order of writes leaves no moment at which a user's leftover entry would
// count.
Status Registry::register_package(const PackageName& name, AppId id, bool system) {
    const bool is_new = !catalog_.packages.position_of(name);
    // A new package that is not a system one goes at the end of the list, and changes nobody's bits.
    TRY(system || !is_new ? widen() : include_holders_of_free_ids());
    catalog_.packages.put(name, id, system, settings_.data_dir);
    if (!is_new) TRY(write_packages());
    TRY(forget_package_in_all_users(name));
    return is_new ? write_packages() : Status();
}

Status Registry::unregister_package(const PackageName& name) {
    TRY(widen());
    Retired all = TRY(retired());
    all.add(catalog_.packages.all()[certain(catalog_.packages.position_of(name))].id);
    TRY(all.write(files_));
    catalog_.packages.erase(name);
    TRY(write_packages());
    return forget_package_in_all_users(name);
}

Status Registry::edit_package_state(UserId id, const std::function<void(PackageState&)>& change) {
    PackageState state = TRY(files_.read_package_state(id));
    change(state);
    TRY(files_.write_own(id, paths::kPackageState, state.serialize()));
    return refresh(id);
}

Status Registry::set_installed(UserId id, const std::vector<PackageName>& names, bool installed) {
    if (names.empty()) return {};
    return edit_package_state(id, [&](PackageState& state) {
        for (const PackageName& name : names) state.set_installed(name, installed);
    });
}

Status Registry::set_box(UserId id, const PackageName& name, Permissions permissions) {
    const bool is_newer = permissions.has(Permission::Internet) || permissions.has(Permission::Closed);
    TRY(raise_format(is_newer ? kFormatWithLoans : kFormatWithIsolation));
    return edit_package_state(id, [&](PackageState& state) { state.set_box(name, permissions); });
}

Status Registry::set_loans(UserId id, const PackageName& name, const std::vector<Loan>& loans) {
    TRY(raise_format(kFormatWithLoans));
    return edit_package_state(id, [&](PackageState& state) { state.set_loans(name, loans); });
}

}  // namespace multiuser
