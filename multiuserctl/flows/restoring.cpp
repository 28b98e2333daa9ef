#include "multiuserctl/flows/restoring.h"

#include <algorithm>

#include "common/base/paths.h"
#include "multiuserctl/archive/manifest.h"
#include "multiuserctl/archive/tree_writer.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/packages.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/flows/user_ids.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/tree/mail_barrier.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

Result<UserRecord> plan_restored(const Context& context, const UserRecord& old,
                                 const RestoreChoices& choices) {
    NewUser request = choices.user;
    if (old.is_profile() != request.profile_of.has_value()) {
        return old.is_profile() ? fail("it holds a profile").advise("say whose, with --profile-of")
                                : fail("it holds a full user, which cannot become a profile")
                                      .advise("leave out --profile-of");
    }
    request.name = old.name;
    if (!request.login) request.login = old.login;
    request.guest = old.is_guest() && !choices.without_rights;
    request.restricted = old.is(Flag::Restricted);
    request.admin = old.type() == "admin" && !choices.without_rights;

    const Registry registry = TRY(Registry::open(context.settings));
    UserRecord record = TRY(plan_new_user(request, registry.catalog(), context.settings, context.caller));
    if (old.is(Flag::Disabled)) record.set(Flag::Disabled, true);
    copy_restorable_attributes(old, record);
    TRY(choices.extra.check(record));
    return record;
}

Status suggest_another_login(const Status& free) {
    if (free) return {};
    Error taken = free.error();
    if (!taken.is(ErrorKind::System)) taken.advice += ", with --login";
    return taken;
}

BackupRights rights_brought(const BackupContents& contents, const RestoreChoices& choices) {
    BackupRights rights = contents.rights;
    rights.has_password = contents.password && !choices.without_rights;
    return rights;
}

class Restorer {
public:
    Restorer(Context& context, BackupReader& backup, const UserRecord& record, const RestoreChoices& choices)
        : context_(context),
          backup_(backup),
          manifest_(backup.manifest()),
          record_(record),
          choices_(choices) {}

    Result<BackupRights> fill() {
        TRY(install_apps());
        TRY(give_ranges());
        const Family family = TRY(unpack());
        // The last steps may take a key from the kernel, which an open directory would prevent.
        TRY(finish());
        return rights_brought(contents_, choices_);
    }

private:
    Result<Family> unpack() {
        const UserDirectories directories =
            TRY(prepare_directories(TRY(Family::lock(context_, record_.id)), record_));
        Progress progress("restoring");
        contents_ = TRY(backup_.read_files(
            progress, [&](const std::string& top) { return open_tree(top, directories); }));
        TRY(close_tree());
        warnings_.say_the_rest();
        for (const Directory* top : {&directories.homes, &directories.storage}) {
            TRY(top->sync_filesystem());
        }
        Family family = TRY(lock_filled_user(context_, record_, directories));
        bar_mail_servers(directories.homes, record_);
        TRY(ask_features(&Feature::restore, {family, backup_.user(), manifest_}));
        return family;
    }

    Status install_apps() {
        Registry registry = TRY(Registry::open(context_.settings));
        const PackageList& packages = registry.catalog().packages;
        const auto is_taken = [&](AppId id) {
            return std::ranges::count(packages.all(), id, &Package::id) > 0;
        };
        const auto hold = [&](AppId old_id, AppId id) {
            apps_.emplace(old_id, id);
            return registry.edit_places(record_.id, [&](Places& places) { places[id] = PlaceState::Plain; });
        };
        // Apps with no package get their ids first, so that no package is given one of those ids.
        for (const AppId id : manifest_.unnamed_apps) {
            if (!is_taken(id)) TRY(hold(id, id));
        }
        for (const AppId id : manifest_.unnamed_apps) {
            if (is_taken(id)) TRY(hold(id, TRY(choose_app_id(registry, context_.settings, std::nullopt))));
        }
        for (const auto& [name, id] : manifest_.packages) {
            const size_t position =
                TRY(ensure_registered(registry, context_.settings, name, std::nullopt, false));
            apps_.emplace(id, packages.all()[position].id);
            TRY(registry.set_installed(record_.id, {name}, true));
        }
        return registry.publish();
    }

    // The ranges go under the name uN_shell, which gc clears if the restore is cut short.
    Status give_ranges() {
        if (!manifest_.subordinate_uids && !manifest_.subordinate_gids) return {};
        const std::string name = concat('u', record_.id, "_shell");
        TRY(give_subordinate_ids(name, record_.id));
        new_range_ = TRY(subordinate_range_of("subuid", name, uid_of(record_.id, kShell)));
        return {};
    }

    [[nodiscard]] std::optional<uint32_t> new_id(uint32_t id,
                                                 const std::optional<SubordinateRange>& range) const {
        if (id / kBlockSize == manifest_.user.value()) {
            const AppId app = app_of(id);
            if (app == kShell || app == kMediaRw || app == kEverybody) return uid_of(record_.id, app);
            const auto found = apps_.find(app);
            return found == apps_.end() ? std::nullopt : std::optional(uid_of(record_.id, found->second));
        }
        if (!range || !new_range_ || id < range->first ||
            id - range->first >= std::min(range->count, new_range_->count)) {
            return std::nullopt;
        }
        return static_cast<uint32_t>(new_range_->first + (id - range->first));
    }

    Result<FileSink*> open_tree(const std::string& top, const UserDirectories& directories) {
        TRY(close_tree());
        is_in_storage_ = top == Manifest::kStorage;
        if (is_in_storage_) {
            top_ = TRY(directories.storage.child("."));
            TRY(empty_in_place(*top_));
        } else {
            std::string name(paths::base_name(top));
            const auto place = parse_place(name);
            if (place && apps_.contains(*place)) name = place_name(apps_.at(*place));
            if (directories.homes.has(name)) return fail(top, " comes twice");
            top_ = TRY(directories.homes.ensure(name, kPrivateDirectory));
            if (!is_name_of_home(name)) {
                note(top_->path(), " is restored too, though it is no account's home");
            }
            has_home_ = has_home_ || place == kShell;
        }
        writer_ = std::make_unique<TreeWriter>(
            *top_,
            OwnerChange{[this](uint32_t id) { return new_id(id, manifest_.subordinate_uids); },
                        [this](uint32_t id) { return new_id(id, manifest_.subordinate_gids); },
                        uid_of(record_.id, is_in_storage_ ? kEverybody : kShell)},
            warnings_);
        return writer_.get();
    }

    Status close_tree() {
        if (!writer_ || !top_) return {};
        TRY(writer_->finish());
        if (choices_.without_rights && !is_in_storage_) TRY(close_home(*top_));
        writer_.reset();
        top_.reset();
        return {};
    }

    Status finish() {
        Registry registry = TRY(Registry::open(context_.settings));
        // A restored home that root owns is a jail. Without this record, the first login would hand it to the
        // person.
        if (has_home_) {
            TRY(registry.edit_places(record_.id, [](Places& places) { places[kShell] = PlaceState::Plain; }));
        }
        if (const auto& stored = contents_.password; stored && !choices_.without_rights) {
            TRY(registry.set_password(record_.id, Password{stored->hash, stored->changed_on_day}));
        }
        TRY(choices_.extra.finish(registry, record_.id));
        if (contents_.icon) TRY(registry.set_icon(record_.id, *contents_.icon));
        if (!record_.login) return finish_user(registry, record_);
        TRY(claim_login(registry, *record_.login));
        // While it is partial, so that a crash leaves nothing under either name.
        TRY(change_login(registry, record_.id, record_.login));
        return finish_user(registry, record_);
    }

    Context& context_;
    BackupReader& backup_;
    const Manifest& manifest_;
    const UserRecord& record_;
    const RestoreChoices& choices_;

    std::map<AppId, AppId> apps_;
    std::optional<SubordinateRange> new_range_;
    BackupContents contents_;
    WriterWarnings warnings_;
    std::optional<Directory> top_;
    std::unique_ptr<TreeWriter> writer_;
    bool is_in_storage_ = false;
    bool has_home_ = false;
};

}  // namespace

Result<Restored> restore_user(Context& context, BackupReader& backup, const RestoreChoices& choices) {
    Restored restored{TRY(plan_restored(context, backup.user(), choices))};
    UserRecord& record = restored.record;
    if (record.login) {
        Registry registry = TRY(Registry::open(context.settings));
        TRY(suggest_another_login(claim_login(registry, *record.login)));
    }
    TRY(choices.extra.begin(record));
    TRY(create_and_fill(context, record, choices.user.id, [&]() -> Status {
        restored.rights = TRY(Restorer(context, backup, record, choices).fill());
        return {};
    }));
    if (const auto& groups = backup.manifest().groups; !groups.empty()) {
        note("it was in these groups, which a backup cannot give: ", join(groups, ", "),
             "; add it with: usermod -aG");
    }
    return restored;
}

Result<Restored> preview_restore(const Context& context, BackupReader& backup,
                                 const RestoreChoices& choices) {
    UserRecord record = TRY(plan_restored(context, backup.user(), choices));
    {
        Registry registry = TRY(Registry::open(context.settings));
        if (record.login) {
            TRY(suggest_another_login(require_free_login(registry.catalog(), *record.login, std::nullopt)));
        }
        record.id = TRY(TRY(UserIdChooser::open(registry, context.settings)).take(choices.user.id));
    }
    UserRecord trial = record;
    TRY(choices.extra.begin(trial));
    Progress progress("reading the backup");
    return Restored{record, rights_brought(TRY(backup.read_files(progress)), choices)};
}

}  // namespace multiuser
