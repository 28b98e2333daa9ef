#include "multiuserctl/lifecycle/restoring.h"

#include <algorithm>

#include "common/base/paths.h"
#include "multiuserctl/archive/manifest.h"
#include "multiuserctl/archive/tree_writer.h"
#include "multiuserctl/lifecycle/creation.h"
#include "multiuserctl/lifecycle/new_key.h"
#include "multiuserctl/lifecycle/packages.h"
#include "multiuserctl/lifecycle/renaming.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/home.h"
#include "multiuserctl/store/mail_barrier.h"
#include "multiuserctl/store/volumes.h"

namespace multiuser {
namespace {

Result<std::string> read_member(PaxReader& archive, const char* name) {
    const auto entry = TRY(archive.next());
    if (!entry || entry->path != name) {
        return fail("not a backup of a user: ", name, " is not where it belongs");
    }
    return archive.read_small_file(*entry);
}

Result<UserRecord> plan_restored(const Context& context, const UserRecord& old,
                                 const RestoreChoices& choices) {
    NewUser request = choices.user;
    if (old.is_profile() != request.profile_of.has_value()) {
        return fail(old.is_profile()
                        ? "it holds a profile; say whose, with --profile-of"
                        : "it holds a full user, which cannot become a profile; leave out --profile-of");
    }
    request.name = old.name;
    if (!request.login) request.login = old.login;
    request.guest = old.is_guest() && !choices.without_rights;
    request.restricted = old.is(Flag::Restricted);
    request.admin = old.type() == "admin" && !choices.without_rights;

    const Registry registry = TRY(Registry::open(context.settings));
    UserRecord record = TRY(plan_user(request, registry.catalog(), context.settings, context.caller));
    if (old.is(Flag::Disabled)) record.set(Flag::Disabled, true);
    record.restrictions = old.restrictions;
    record.shell = old.shell;
    record.expires_on_day = old.expires_on_day;
    record.max_days = old.max_days;
    return record;
}

struct Plan {
    Manifest manifest;
    UserRecord old;
    UserRecord record;
    BackupRights rights;
};

Result<Plan> read_plan(const Context& context, PaxReader& archive, const RestoreChoices& choices) {
    const Manifest manifest =
        TRY(Manifest::parse(TRY(read_member(archive, Manifest::kName))).within(Manifest::kName));
    const UserFile old = TRY(UserFile::parse(TRY(read_member(archive, Manifest::kUserMember)), manifest.user)
                                 .within(Manifest::kUserMember));
    const UserRecord record = TRY(plan_restored(context, old.record, choices));
    if (choices.password && (record.parent || record.is_guest())) {
        return fail("only a full user has a password to encrypt with");
    }
    if (old.record.is_encrypted() && !record.is_encrypted() && !choices.password && !choices.may_be_plain) {
        return fail("the user was encrypted; restore it ",
                    record.parent ? "under an encrypted parent" : "with --encrypt",
                    ", or with --unencrypted");
    }
    const bool has_ranges = manifest.subordinate_uids || manifest.subordinate_gids;
    return Plan{manifest, old.record, record, {.has_subordinate_ids = has_ranges}};
}

Status suggest_another_login(const Status& free) {
    return free ? free : fail(free.error().message, ", with --login");
}

class Restorer {
public:
    Restorer(Context& context, PaxReader& archive, Plan& plan, const RestoreChoices& choices, NewKey* key)
        : context_(context),
          archive_(archive),
          manifest_(plan.manifest),
          record_(plan.record),
          rights_(plan.rights),
          choices_(choices),
          key_(key) {}

    Status fill(const Family& family) {
        TRY(unpack(family));
        // Only now, with no directory open, can an encrypted user be locked.
        return finish();
    }

private:
    Status unpack(const Family& family) {
        TRY(install_apps());
        TRY(give_ranges());
        const UserDirectories directories = TRY(family.prepare(family.user()));
        while (auto entry = TRY(archive_.next())) {
            if (entry->path == paths::kPassword) {
                const Password stored =
                    TRY(Password::parse(TRY(archive_.read_small_file(*entry))).within(entry->path));
                if (!choices_.without_rights) password_ = {stored.hash, stored.changed_on_day};
                rights_.has_password = password_ && !key_;
            } else if (entry->path == paths::kIcon) {
                icon_ = TRY(archive_.read_small_file(*entry));
            } else {
                rights_.notice(*entry);
                TRY(extract(*entry, directories));
            }
        }
        TRY(close_tree());
        TRY(family.prepare(family.user()));
        bar_mail_servers(directories.homes, record_);
        for (const Directory* top : {&directories.homes, &directories.storage}) {
            if (syncfs(top->fd()) != 0) return fail_errno("cannot flush ", top->path());
        }
        for (const std::string& path : changed_) {
            note(path, " named an owner, a group or a privilege from outside the user, which was dropped");
        }
        if (changed_count_ > changed_.size()) note("and so did ", changed_count_ - changed_.size(), " more");
        top_.reset();
        return {};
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
        // These first, so that no package is given their ids.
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
            TRY(manifest_.boxes.contains(name) ? registry.set_box(record_.id, name, manifest_.boxes.at(name))
                                               : registry.set_installed(record_.id, {name}, true));
        }
        return registry.publish();
    }

    // Under the name that goes with its id, which gc would clear.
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

    Status open_tree(const std::string& top, const UserDirectories& directories) {
        TRY(close_tree());
        if (!tops_seen_.insert(top).second) return fail(top, " comes twice");
        std::string name(paths::base_name(top));
        if (top == Manifest::kStorage) {
            top_ = TRY(directories.storage.child("."));
            TRY(empty_in_place(*top_));
        } else if (const auto place = parse_place(name);
                   (place && (place == kShell || is_app(*place))) || PackageName::parse(name)) {
            if (place && apps_.contains(*place)) name = place_name(apps_.at(*place));
            if (directories.homes.has(name)) return fail(top, " comes twice");
            top_ = TRY(directories.homes.ensure(name, kPrivateDirectory));
            has_home_ = has_home_ || place == kShell;
        } else {
            return fail(top, ": not a home's name");
        }
        top_name_ = top;
        writer_ = std::make_unique<TreeWriter>(
            *top_, OwnerChange{[this](uint32_t id) { return new_id(id, manifest_.subordinate_uids); },
                               [this](uint32_t id) { return new_id(id, manifest_.subordinate_gids); },
                               uid_of(record_.id, top == Manifest::kStorage ? kEverybody : kShell)});
        return {};
    }

    Status close_tree() {
        if (!writer_) return {};
        TRY(writer_->finish());
        if (choices_.without_rights && top_ && top_name_ != Manifest::kStorage) TRY(close_home(*top_));
        changed_count_ += writer_->changed();
        changed_.insert(changed_.end(), writer_->first_changed().begin(), writer_->first_changed().end());
        writer_.reset();
        return {};
    }

    Status extract(FileEntry& entry, const UserDirectories& directories) {
        std::string_view rest = entry.path;
        std::string top(take_field(rest, '/'));
        if (top == Manifest::kHomes) {
            top += concat('/', take_field(rest, '/'));
        } else if (top != Manifest::kStorage) {
            return fail(entry.path, ": no part of a backup");
        }
        if (!writer_ || top != top_name_) TRY(open_tree(top, directories));
        if (!entry.same_as.empty()) {
            if (!entry.same_as.starts_with(top + '/') || entry.same_as == top + '/') {
                return fail(entry.path, ": a hard link that leads outside ", top);
            }
            entry.same_as.erase(0, top.size() + 1);
        }
        entry.path = std::string(rest);

        progress_.advance();
        TRY(writer_->begin(entry));
        while (true) {
            const auto [offset, bytes] = TRY(archive_.read());
            if (bytes.empty()) return writer_->end();
            TRY(writer_->write(offset, bytes));
            progress_.add_bytes(bytes.size());
        }
    }

    Status finish() {
        Registry registry = TRY(Registry::open(context_.settings));
        // Or the first login would take a jail for a home that root has made ahead of time.
        if (has_home_) {
            TRY(registry.edit_places(record_.id, [](Places& places) { places[kShell] = PlaceState::Plain; }));
        }
        if (password_) TRY(registry.set_password(record_.id, password_));
        if (key_) TRY(key_->store(registry, record_.id));
        if (icon_) TRY(registry.set_icon(record_.id, *icon_));
        if (!record_.login) return finish_user(registry, record_);
        TRY(claim_login(registry, *record_.login));
        // While it is partial, so that a crash leaves nothing under either name.
        TRY(change_login(registry, record_.id, record_.login));
        return finish_user(registry, record_);
    }

    Context& context_;
    PaxReader& archive_;
    const Manifest& manifest_;
    const UserRecord& record_;
    BackupRights& rights_;
    const RestoreChoices& choices_;
    NewKey* key_;
    Progress progress_{"restoring"};

    std::map<AppId, AppId> apps_;
    std::optional<SubordinateRange> new_range_;
    std::optional<Password> password_;
    std::optional<std::string> icon_;
    std::set<std::string> tops_seen_;
    std::string top_name_;
    std::optional<Directory> top_;
    std::unique_ptr<TreeWriter> writer_;
    bool has_home_ = false;
    std::vector<std::string> changed_;
    size_t changed_count_ = 0;
};

}  // namespace

Result<Restored> restore_user(Context& context, PaxReader& archive, const RestoreChoices& choices) {
    Plan plan = TRY(read_plan(context, archive, choices));
    UserRecord& record = plan.record;
    if (record.login) {
        Registry registry = TRY(Registry::open(context.settings));
        TRY(suggest_another_login(claim_login(registry, *record.login)));
    }
    std::optional<NewKey> key;
    if (choices.password) key.emplace(TRY(NewKey::make(context.settings, record, choices.password)));
    TRY(create_and_fill(context, record, choices.user.id, [&](Family& family) {
        return Restorer(context, archive, plan, choices, key ? &*key : nullptr).fill(family);
    }));
    if (!plan.manifest.groups.empty()) {
        note("it was in these groups, which a backup cannot give: ", join(plan.manifest.groups, ", "),
             "; add it with: usermod -aG");
    }
    if (plan.old.limits != Limits()) {
        note("its limits were the other host's; give it new ones with: multiuserctl set-limits");
    }
    return Restored{record, key ? key->recovery_key() : "", plan.rights};
}

Result<Restored> preview_restore(const Context& context, PaxReader& archive, const RestoreChoices& choices) {
    Plan plan = TRY(read_plan(context, archive, choices));
    {
        const Registry registry = TRY(Registry::open(context.settings));
        if (const auto& login = plan.record.login) {
            TRY(suggest_another_login(require_free_login(registry.catalog(), *login, std::nullopt)));
        }
        TRY(require_free_id(registry, context.settings, choices.user.id));
    }
    // Only a real key shows whether the disk takes one. This one goes again at once.
    if (UserRecord trial = plan.record; choices.password) {
        TRY(NewKey::make(context.settings, trial, std::nullopt));
    }
    while (const auto entry = TRY(archive.next())) {
        plan.rights.notice(*entry);
        if (entry->path == paths::kPassword && !choices.without_rights && !choices.password) {
            plan.rights.has_password = true;
        }
    }
    return Restored{plan.record, "", plan.rights};
}

}  // namespace multiuser
