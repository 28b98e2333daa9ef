#include "multiuserctl/features/desktop/menu.h"

#include "multiuserctl/features/desktop/home_files.h"
#include "multiuserctl/features/desktop/launcher.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/tree/home.h"

namespace multiuser {
namespace {

Status restore_launcher(const Directory& home, const UserFacts& user, const Manifest& manifest,
                        const PackageName& package, bool owns_old_id) {
    const UserId person = user.family();
    std::string text = owns_old_id ? TRY(read_launcher_of(home, person, manifest.user, package)) : "";
    if (!text.empty()) {
        if (manifest.user == user.id) return {};
        // The old one goes first, since the new one may need its file name.
        TRY(set_launcher(home, person, manifest.user, package, ""));
        return set_launcher(home, person, user.id, package,
                            renumber_launcher(text, manifest.user, user.id, package));
    }
    if (!manifest.launchers.contains(package)) return {};
    // Whoever wrote the backup chose this text, and it goes into the parent's menu. So it is rewritten as a
    // new one is, and can start nothing but the profile's app.
    text = without_run_command(manifest.launchers.at(package), manifest.user, package);
    return set_launcher(home, person, user.id, package,
                        TRY(rewrite_launcher(text, {MULTIUSERCTL_PATH, user.id, package, ""})));
}

}  // namespace

void restore_menu(const Context& context, const UserFacts& user, const Manifest& manifest) {
    const auto homes = Directory::open_trusted(concat(context.settings.data_dir, "/user/", user.family()));
    const auto home = homes ? reach_home(*homes, "home") : homes.error();
    const auto snapshot = Snapshot::published();
    if (!home || !snapshot) {
        if (!manifest.launchers.empty()) {
            note("its launchers are not restored, because user ", user.family(), " has no home yet");
        }
        return;
    }
    // By now the old id may be the parent's own, or another of its profiles'.
    const auto holder = snapshot->index().user(manifest.user);
    const bool owns_old_id =
        !user.parent || !holder || holder->id == user.id || holder->family() != user.family();
    for (const auto& [package, id] : manifest.packages) {
        const Status restored = restore_launcher(*home, user, manifest, package, owns_old_id);
        if (!restored) note("the launcher of ", package, " is not restored: ", restored.error().message());
    }
}

void leave_menu(const DataTree& tree, const UserFacts& user, const std::optional<PackageName>& package) {
    const UserId person = user.family();
    const auto home = reach_persons_home(tree, person);
    if (!home) return;
    const Status left = package ? set_launcher(*home, person, user.id, *package, "")
                                : remove_launchers(*home, person, user.id);
    if (!left) note("a launcher stays in user ", person, "'s menu: ", left.error().message());
}

// A profile's launchers lie in its parent's home, which is no part of this backup.
std::map<PackageName, std::string> launchers_of_profile(const DataTree& tree, const UserFacts& user,
                                                        const Manifest& manifest) {
    const auto homes = user.parent ? tree.homes().child(concat(*user.parent)) : Error{};
    const auto home = homes ? reach_home(*homes, "home") : homes.error();
    std::map<PackageName, std::string> launchers;
    for (const auto& [package, id] : manifest.packages) {
        auto text = home ? read_launcher_of(*home, user.family(), user.id, package) : home.error();
        if (text && !text->empty()) launchers.emplace(package, text.take());
    }
    return launchers;
}

void return_to_menu(const DataTree& tree, const UserFacts& user, const PackageName& package,
                    const std::string& text) {
    const auto home = reach_persons_home(tree, user.family());
    const Status placed = home ? set_launcher(*home, user.family(), user.id, package, text) : home.error();
    if (!placed) note("the launcher of ", package, " is not back in the menu: ", placed.error().message());
}

}  // namespace multiuser
