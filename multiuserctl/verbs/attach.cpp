// The verbs for Android's own data trees.
#include "common/base/paths.h"
#include "multiuserctl/android/android_tree.h"
#include "multiuserctl/android/attachment.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/systemd.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/published.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/registry/tree_links.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

constexpr size_t kMostCollisionNotes = 10;

void follow_tree(const std::vector<std::string>& paths) {
    if (const Status watched = watch_for_sync(paths); !watched) {
        note("changes to the tree may need a sync by hand: ", watched.error().message());
    }
}

// The list of our own registry, if there is one.
Result<std::optional<UserList>> own_list(const Settings& settings) {
    const auto files = RegistryFiles::open(settings.data_dir);
    if (!files || !TRY(files->read_serial_floor())) return std::nullopt;
    return TRY(files->read_list());
}

Status report_collisions(const Catalog& catalog, const Settings& settings) {
    const HostIds host = TRY(HostIds::load());
    constexpr uint32_t kNobody = 65534;
    size_t count = 0;
    for (const auto& [id, holder] : host.holders()) {
        const auto identity = Identity::from_number(id);
        if (id >= kBlockSize || id == kNobody || !identity ||
            !identity->is_served(catalog.owner_ids(settings))) {
            continue;
        }
        if (++count <= kMostCollisionNotes) {
            note("collision: ", id, " is Android's ", identity->name(), " and ", holder,
                 "; the host's name is shown");
        }
    }
    if (count > kMostCollisionNotes) note("and ", count - kMostCollisionNotes, " more collisions");
    for (const auto& [id, user] : catalog.users) {
        if (id == kOwner) continue;
        if (const auto holder = TRY(host.holder_of_block(id))) {
            note("collision: user ", id, "'s ids overlap ", *holder);
        }
    }
    return {};
}

// Within a tree, a file may be named as Android names it, such as /data/system/users/0.xml.
Result<std::string> read_android_file(std::string_view file, const std::optional<std::string>& tree) {
    if (tree) {
        if (!skip(file, "/data/")) skip(file, "/");
        if (concat('/', file, '/').find("/../") != std::string::npos) {
            return fail(file, ": a path with .. could leave the tree")
                .advise("name the file from the top of the tree, as in system/packages.xml");
        }
        return TRY(Directory::open_foreign(TRY(locate_android_tree(*tree)))).read(std::string(file));
    }
    const std::string path = TRY(resolve_path(std::string(file)));
    const Directory parent = TRY(Directory::open_foreign(std::string(paths::parent_of(path))));
    return parent.read(std::string(paths::base_name(path)));
}

}  // namespace

Status verbs::attach(Context& context, const Arguments& arguments) {
    const Lock lock = TRY(Lock::for_registry());
    Attachment attachment{TRY(locate_android_tree(arguments["DIR"])), {}};
    const auto list = TRY(own_list(context.settings));
    if (list && list->ids.size() > 1) {
        return fail("the registry in ", context.settings.data_dir, " has ",
                    count_of(list->ids.size() - 1, "user"),
                    " of its own, whose accounts would stop resolving")
            .advise("for its storage alone, use link-account --tree");
    }
    const auto loaded = Attachment::load();
    const auto before = loaded ? *loaded : std::nullopt;
    const bool is_same = before && before->tree == attachment.tree;
    if (is_same) attachment.links = before->links;
    if (!is_same) TRY(attachment.recall_links());
    const Catalog catalog = TRY(attachment.read(context.settings));
    const std::string index = TRY(compile_index(catalog, context.settings));
    if (before && !is_same) TRY(before->shelve_links());
    TRY(attachment.save());
    TRY(attachment.forget_shelved_links());
    TRY(publish_index(index));
    follow_tree(attachment.paths_to_watch(catalog));
    for (const Link& link : list && !before ? list->links : std::vector<Link>()) {
        note(link.account, " has no storage from this host's own user ", link.user,
             " until: multiuserctl detach");
    }

    say("Attached ", attachment.tree, ": ", count_of(catalog.users.size(), "user"), ", ",
        count_of(catalog.packages.all().size(), "package"));
    for (const auto& [id, user] : catalog.users) {
        say("  user ", id, " (", user.type(), "): ", user.name,
            user.pre_created ? " [skipped: pre-created, and nobody yet]"
            : user.partial   ? " [skipped: being created or removed]"
                             : "");
    }
    return report_collisions(catalog, context.settings);
}

Status verbs::sync_attached(Context& context, const Arguments& /*arguments*/) {
    const Lock lock = TRY(Lock::for_registry());
    const auto attachment = TRY(Attachment::load());
    if (!attachment) return {};
    follow_tree(attachment->paths_to_watch(TRY(attachment->publish(context.settings))));
    return {};
}

Status verbs::detach(Context& context, const Arguments& /*arguments*/) {
    Lock lock = TRY(Lock::for_registry());
    const auto last = Snapshot::published();
    if (!is_tree_attached() && !(last && last->is_attached())) {
        return fail("no Android tree is attached").advise("there is nothing to detach");
    }
    if (const auto attachment = Attachment::load(); attachment && *attachment) {
        TRY(certain(*attachment).shelve_links());
    }
    follow_tree({});
    // The index goes before the attachment, so that a crash never leaves the tree's names published with
    // nothing to detach.
    TRY(withdraw_index());
    if (is_tree_attached()) TRY(Attachment::erase());
    if (!TRY(own_list(context.settings))) {
        if (!active_tree_links().empty()) {
            note("the links made with --tree count again after: multiuserctl init");
        }
        return {};
    }
    return TRY(Registry::open(context.settings, Reading::Everything, std::move(lock))).publish();
}

Status verbs::cat(Context& /*context*/, const Arguments& arguments) {
    const std::string bytes = TRY(read_android_file(arguments["FILE"], arguments.find("--tree")));
    print_raw(write_xml(TRY(parse_xml(bytes).within(arguments["FILE"]))));
    return {};
}

}  // namespace multiuser
