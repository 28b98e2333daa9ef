// The verbs for Android's own data trees.
#include "common/base/paths.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/attachment.h"
#include "multiuserctl/store/published.h"
#include "multiuserctl/store/registry.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

constexpr size_t kMostCollisionNotes = 10;

// Root named this path, so its links are followed this once. What is stored has none.
Result<std::string> locate_tree(const std::string& word) {
    const std::string path = TRY(resolve_path(word));
    if (!is_plain_path(path)) {
        return fail(path, ": a path with a colon or a control character cannot be a home");
    }
    const Directory given = TRY(Directory::open_foreign(path));
    if (given.has("system/users")) return path;
    if (given.has("data/system/users")) return given.path_of("data");
    return fail(path,
                " is not an Android data directory: neither system/users nor data/system/users is in it");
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

}  // namespace

Status verbs::attach(Context& context, const Arguments& arguments) {
    const Lock lock = TRY(Lock::for_registry());
    Attachment attachment{TRY(locate_tree(arguments["DIR"])), {}};
    if (const auto list = TRY(own_list(context.settings)); list && list->ids.size() > 1) {
        return fail("the registry in ", context.settings.data_dir, " has ",
                    count_of(list->ids.size() - 1, "user"),
                    " of its own, whose accounts would stop resolving; remove them first");
    }
    if (const auto before = Attachment::load(); before && *before && (*before)->tree == attachment.tree) {
        attachment.links = (*before)->links;
    }
    const Catalog catalog = TRY(attachment.read());
    const std::string index = TRY(compile_index(catalog, context.settings));
    TRY(attachment.save());
    TRY(publish_index(index));

    say("Attached ", attachment.tree, ": ", count_of(catalog.users.size(), "user"), ", ",
        count_of(catalog.packages.all().size(), "package"));
    for (const auto& [id, user] : catalog.users) {
        say("  user ", id, " (", user.type(), "): ", user.name,
            user.partial ? " [skipped: being created or removed]" : "");
    }
    return report_collisions(catalog, context.settings);
}

Status verbs::detach(Context& context, const Arguments& /*arguments*/) {
    Lock lock = TRY(Lock::for_registry());
    const auto last = Snapshot::published();
    if (!Attachment::exists() && !(last && last->is_attached())) return fail("no Android tree is attached");
    // In this order, a crash never leaves the tree's names published with nothing to detach.
    TRY(withdraw_index());
    if (Attachment::exists()) TRY(Attachment::erase());
    if (!TRY(own_list(context.settings))) return {};
    return TRY(Registry::open(context.settings, Reading::Everything, std::move(lock))).publish();
}

Status verbs::cat(Context& context, const Arguments& arguments) {
    TRY(become_caller(context.caller));
    const std::string path = TRY(resolve_path(arguments["FILE"]));
    const Directory parent = TRY(Directory::open_foreign(std::string(paths::parent_of(path))));
    const std::string bytes = TRY(parent.read(std::string(paths::base_name(path))));
    print_raw(write_xml(TRY(parse_xml(bytes).within(arguments["FILE"]))));
    return {};
}

}  // namespace multiuser
