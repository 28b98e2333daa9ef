#include "common/base/paths.h"
#include "common/login/stamps.h"
#include "common/os/clock.h"
#include "multiuserctl/android/adoption.h"
#include "multiuserctl/doctor/ownership.h"
#include "multiuserctl/features/feature.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/subordinate_ids.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/published.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/rules/new_user.h"
#include "multiuserctl/state/journal.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/tree/data_tree.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

enum class Found { Nothing, Ours, Foreign };

// What is in a directory, but for what an init that was cut short may have left.
Result<std::vector<std::string>> unexpected_in(const std::string& path, std::string_view expected) {
    const auto directory = TRY(if_present(Directory::open(path)));
    auto names = directory ? TRY(directory->list()) : std::vector<std::string>();
    std::erase_if(names, [&](const std::string& name) {
        return name.ends_with(Directory::kUnfinishedSuffix) || name == "lost+found" ||
               lists_word(expected, name);
    });
    return names;
}

bool is_published_from(const std::string& data_dir) {
    const auto last = Snapshot::published();
    return last && last->index().settings().data_dir == data_dir &&
           last->index().settings().packages_stamp == packages_stamp(data_dir);
}

// From just before an adopted list is marked as ours until it is published, the journal says that this host
// made the mark. Nothing in the tree could prove that.
Status note_adoption(const RegistryFiles& files) {
    return Journal(files).begin(kAdoptingTask,
                                {kOwner, {.attributes = {{"registry", files.users().path()}}}});
}

bool is_adoption_unfinished(const Settings& settings) {
    const auto files = RegistryFiles::open(settings.data_dir);
    const auto entry = files ? Journal(*files).read(kAdoptingTask) : files.error();
    return entry && *entry && certain(*entry).details.text_of("registry") == files->users().path();
}

// Any tree can bear the marks of a registry of ours, so one that is offered for adoption is not believed.
Result<Found> look_for_registry(const std::string& data_dir, bool believes_marks) {
    const std::string users = data_dir + "/system/users/";
    const bool was_ours = believes_marks && access((users + paths::kSerialFloor).c_str(), F_OK) == 0;
    if (const auto data = Directory::open(data_dir); data.error().system_error == ENOTDIR) {
        return fail(data_dir, " is not a directory").advise(kChooseAnotherDataDir);
    }
    if (const auto bytes = TRY(if_present(read_file(users + paths::kUserList)))) {
        const auto list = UserList::parse(*bytes);
        if (list && list->format && !believes_marks) {
            return fail(users, paths::kUserList,
                        " says that multiuser wrote it, so its passwords and rights would count here")
                .advise(
                    "if it comes from a host that you trust, run init without --adopt, and otherwise first "
                    "delete ",
                    "its attribute multiuserFormat");
        }
        return (list ? list->format.has_value() : was_ours) ? Found::Ours : Found::Foreign;
    }
    if (!TRY(unexpected_in(users,
                           was_ours ? concat(paths::kSerialFloor, ' ', paths::kRetired, " 0 0.xml") : ""))
             .empty()) {
        return was_ours ? Found::Ours : Found::Foreign;
    }
    for (const char* part : {"/user", "/media"}) {
        if (TRY(unexpected_in(data_dir + part, "")).empty()) continue;
        if (was_ours) return Found::Ours;
        return fail(data_dir, part, " holds files that are not ours").advise(kChooseAnotherDataDir);
    }
    return Found::Nothing;
}

// Whoever closed the directory had a reason, so the advice is never to open it.
Status require_passable(const std::string& data_dir) {
    const auto closed = find_closed_step(data_dir);
    if (!closed) return {};
    return fail(*closed, " is closed to other accounts, so no one could reach their home, and ", data_dir,
                " seems to belong to something else")
        .advise(kChooseAnotherDataDir);
}

// Root's own directory is safe to share, and earlier releases shared it, so this refuses nothing.
Status mention_other_contents(const std::string& data_dir) {
    const auto others = TRY(unexpected_in(data_dir, "system user media data"));
    if (others.empty()) return {};
    note(data_dir, " already holds ", others.front(), others.size() > 1 ? " and more" : "",
         ", which stays as it is; to keep multiuser apart from that, before you add users, ",
         kChooseAnotherDataDir, ", and run init again");
    return {};
}

Status create_registry(const Settings& settings, bool host_uses_app_ids) {
    const RegistryFiles files = TRY(RegistryFiles::create(settings.data_dir));
    UserList list = UserList::create();
    list.ids.insert(kOwner);
    list.guest_restrictions = default_guest_restrictions();
    list.host_uses_app_ids = host_uses_app_ids;
    TRY(files.write_serial_floor(list.next_serial));
    if (!files.users().has(paths::kRetired)) TRY(Retired().write(files));
    if (!files.system().has(paths::kPackageList)) TRY(files.write_packages(PackageList()));
    UserFile owner = UserFile::create(owner_record(), milliseconds_now());
    TRY(files.write_user(owner));
    return files.write_list(list);
}

Status complete(Registry& registry, const Settings& settings, const HostIds& host) {
    const Catalog& catalog = registry.catalog();
    // Once anyone has had files, a missing directory is a missing volume.
    const bool is_in_use = std::ranges::any_of(catalog.users, [](const auto& entry) {
        return !entry.second.places.empty() || (entry.first != kOwner && entry.second.is(Flag::Initialized));
    });
    const DataTree tree =
        TRY(is_in_use ? DataTree::open(settings.data_dir) : DataTree::create(settings.data_dir));
    TRY(make_directories(tree, catalog.users.at(kOwner)));
    const Directory data = TRY(Directory::open_trusted(settings.data_dir));
    if (!data.has("data")) TRY(data.link("data", "user/0"));
    if (!TRY(registry.files().read_serial_floor())) {
        TRY(registry.files().write_serial_floor(catalog.list.next_serial));
    }

    for (const auto& [id, user] : catalog.users) {
        TRY(tree.bring_up_to_date(user));
        if (id == kOwner) continue;
        if (const auto holder = TRY(host.holder_of_block(id))) {
            note("user ", id, "'s ids overlap ", *holder,
                 ", which can act as its accounts; see: multiuserctl doctor");
        }
    }
    TRY(reserve_exactly(TRY(registry.reservations())));
    return registry.publish();
}

}  // namespace

Status verbs::init(Context& context, const Arguments& arguments) {
    const Settings& settings = context.settings;
    Lock lock = TRY(Lock::for_registry());
    if (is_tree_attached()) return refuse_attached();
    const Found found = TRY(look_for_registry(settings.data_dir, !arguments.has("--adopt") ||
                                                                     is_published_from(settings.data_dir) ||
                                                                     is_adoption_unfinished(settings)));
    if (found == Found::Foreign && !arguments.has("--adopt")) {
        return fail(settings.data_dir, " holds a registry that multiuser did not make")
            .advise("to read its names, use attach, or to take it over, run: multiuserctl init --adopt")
            .advise("to leave it alone, ", kChooseAnotherDataDir);
    }
    if (found == Found::Nothing && arguments.has("--adopt")) {
        return fail("there is no registry in ", settings.data_dir, " to adopt")
            .advise("set data_dir, or run init without --adopt");
    }
    if (found == Found::Nothing) {
        TRY(require_no_published_users(settings.data_dir));
        TRY(require_passable(settings.data_dir));
        TRY(RegistryFiles::create(settings.data_dir));
        TRY(mention_other_contents(settings.data_dir));
    }
    TRY(make_mount_points());

    const HostIds host = TRY(HostIds::load());
    const auto app_id_holder = host.holder_of_app_ids();
    if (found == Found::Nothing) TRY(create_registry(settings, app_id_holder.has_value()));
    if (found == Found::Foreign) TRY(adopt_tree(settings, host, note_adoption));
    if (found != Found::Ours && app_id_holder && !settings.owner_ids) {
        note("owner_ids is none, so user 0 has no accounts: ", *app_id_holder, " is in 10000-19999");
    }

    Registry registry = TRY(Registry::open(settings, Reading::Everything, std::move(lock)));
    TRY(complete(registry, settings, host));
    TRY(Journal(registry.files()).end(kAdoptingTask));
    // This makes the file of claims, while there is still room for it.
    TRY(HostClaim::take(settings.data_dir));
    if (found != Found::Ours && !settings.owner_ids && !app_id_holder) {
        note(
            "the UIDs 9997, 10000-19999 and 90000-99999 now have names such as u0_a24, so useradd -u refuses "
            "them; ",
            "if the host needs them, set owner_ids = none in ", paths::kSettings,
            " and run: multiuserctl sync");
    }
    if (found == Found::Foreign) {
        say("Success: adopted ", count_of(registry.catalog().users.size(), "user"), " and ",
            count_of(registry.catalog().packages.all().size(), "package"));
    }
    return {};
}

}  // namespace multiuser
