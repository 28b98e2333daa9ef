#include "multiuserctl/doctor/doctor.h"

#include "common/base/paths.h"
#include "common/os/child.h"
#include "multiuserctl/android/attachment.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/registry/registry.h"

namespace multiuser {
namespace {

constexpr NamedCheck kFirstChecks[] = {
    {"nsswitch", Needs::Nothing, check_nsswitch,
     "passwd, group and shadow ask multiuser, after the host's sources"},
    {"nss-module", Needs::Nothing, check_nss_module, "libnss_multiuser.so.2 loads"},
    {"pam", Needs::Nothing, check_pam, "pam_multiuser.so loads, and the login services use it"},
    {"pam-files", Needs::Nothing, check_pam_files,
     "the login services name no module or file that is missing"},
    {"index", Needs::AnyRegistry, check_index, "matches the registry"},
    {"permissions", Needs::OwnRegistry, check_permissions, "owners, modes and serials are right"},
    {"homes", Needs::OwnRegistry, check_homes, "each one is closed to other accounts"},
    {"leftovers", Needs::OwnRegistry, check_leftovers, "gc has nothing to do"},
    {"moved-aside", Needs::OwnRegistry, check_moved_aside, "nothing has been moved aside"},
    {"storage", Needs::AnyRegistry, check_storage, "the mount points exist, and ids can be mapped"},
    {"overlaps", Needs::OwnRegistry, check_overlaps, "no id or name is also the host's"},
    {"login", Needs::OwnRegistry, check_trial_login, "a trial account logs in, and changes its password"},
    {"groups", Needs::OwnRegistry, check_groups, "logins get their uN_everybody group"},
    {"mounts", Needs::Nothing, check_mounts, "a person's logins share their mounts with the host"},
    {"lastlog", Needs::OwnRegistry, check_lastlog, "high UIDs do not inflate it"},
    {"disks", Needs::Nothing, check_disks, "they have room, and every volume is mounted"},
};

// These come after the checks of the features.
constexpr NamedCheck kLastChecks[] = {
    {"former-holders", Needs::OwnRegistry, check_former_holders,
     "the host keeps nothing for a removed user or name"},
    {"rules", Needs::OwnRegistry, check_rules,
     "no rule of sshd's misses a person's apps; the group uN_everybody stands for a whole user"},
    {"directory", Needs::OwnRegistry, check_directory_server, "no directory server is waiting for a change"},
    {"removed", Needs::OwnRegistry, check_removed, "no removed user is kept"},
};

Result<Catalog> read_catalog(const Settings& settings) {
    if (const auto attachment = TRY(Attachment::load())) return attachment->read(settings);
    const Registry registry = TRY(Registry::open(settings, Reading::Everything));
    TRY(compile_index(registry.catalog(), settings));
    return registry.catalog();
}

Finding from_error(std::string_view check, const Error& error, std::string_view otherwise) {
    if (error.disk_is_full()) return {check, Level::Problem, error.message(), "make room there"};
    return {check, Level::Problem, error.cause, error.advice.empty() ? std::string(otherwise) : error.advice};
}

std::optional<Catalog> examine_registry(Context& context, std::vector<Finding>& findings) {
    auto settings = Settings::load();
    if (!settings) {
        findings.push_back(
            from_error("settings", settings.error(), "correct that line; see multiuser.conf(5)"));
        return std::nullopt;
    }
    context.settings = settings.take();
    if (!is_runnable(context.settings.default_shell)) {
        findings.push_back({"settings", Level::Problem,
                            concat("default_shell ", context.settings.default_shell, " cannot be run"),
                            concat("install it, or set another in ", paths::kSettings)});
    }
    auto catalog = read_catalog(context.settings);
    if (!catalog) {
        findings.push_back(from_error("registry", catalog.error(),
                                      catalog.error().is(ErrorKind::OtherHost)
                                          ? "wait until that host is done, or run this there"
                                          : "mend the file, or restore it from a backup"));
        return std::nullopt;
    }
    for (const auto& [id, user] : catalog->users) {
        if (!user.shell.empty() && !is_runnable(user.shell)) {
            findings.push_back({"registry", Level::Problem,
                                concat("user ", id, "'s shell ", user.shell, " cannot be run"),
                                concat("install it, or run: multiuserctl set-account --shell '' ", id)});
        }
    }
    findings.push_back({"registry", Level::Ok,
                        concat(catalog->attached_tree.value_or(context.settings.data_dir), " reads whole"),
                        ""});
    return catalog.take();
}

}  // namespace

std::string_view name_of(Level level) {
    return level == Level::Ok ? "ok" : level == Level::Advice ? "advice" : "problem";
}

std::vector<Finding> examine_everything(Context& context) {
    std::vector<Finding> findings;
    const auto catalog = examine_registry(context, findings);
    std::vector<NamedCheck> checks(std::begin(kFirstChecks), std::end(kFirstChecks));
    if (const Status asked = ask_features(&Feature::examine, checks); !asked) {
        findings.push_back(from_error("features", asked.error(), ""));
    }
    checks.insert(checks.end(), std::begin(kLastChecks), std::end(kLastChecks));
    for (const NamedCheck& check : checks) {
        if (check.needs != Needs::Nothing && !catalog) continue;
        if (check.needs == Needs::OwnRegistry && catalog && catalog->attached_tree) continue;
        const size_t before = findings.size();
        const Status ran = check.run({context, catalog ? &*catalog : nullptr, check.name, findings});
        if (!ran) findings.push_back(from_error(check.name, ran.error(), "mend that, and run doctor again"));
        if (findings.size() == before) {
            findings.push_back({check.name, Level::Ok, std::string(check.when_fine), ""});
        }
    }
    return findings;
}

}  // namespace multiuser
