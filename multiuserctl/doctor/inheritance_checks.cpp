// Checks of what the host keeps under our names: what a next holder would get, and rules that miss.
#include <fnmatch.h>

#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/host/sshd_config.h"
#include "multiuserctl/registry/retired.h"
#include "multiuserctl/traces/traces.h"

namespace multiuser {
namespace {

bool matches_any(std::string_view patterns, const std::vector<std::string>& names) {
    for (auto pattern = take_word(patterns, " ,"); !pattern.empty(); pattern = take_word(patterns, " ,")) {
        const std::string name_part(take_field(pattern, '@'));
        for (const std::string& name : names) {
            if (fnmatch(name_part.c_str(), name.c_str(), 0) == 0) return true;
        }
    }
    return false;
}

// A line there wins over ours, with whatever password it holds.
void check_shadow_lines(const Examination& examination) {
    const auto text = read_file("/etc/shadow");
    for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        const std::string name(take_field(line, ':'));
        const auto identity = Identity::from_name(name);
        const auto login = LoginName::parse(name);
        const bool is_ours = identity ? examination.catalog->users.contains(identity->user())
                                      : login && examination.catalog->user_with_login(*login);
        if (const auto host = is_ours ? account_by_name(name) : Error{}; host && !*host) {
            examination.problem(
                concat("/etc/shadow has a line for ", name, ", which hides the account's own"),
                "delete that line, with: vipw -s");
        }
    }
}

}  // namespace

Status check_former_holders(const Examination& examination) {
    check_shadow_lines(examination);
    const Catalog& catalog = *examination.catalog;
    for (const Link& link : catalog.list.links) {
        if (TRY(account_by_name(link.account))) continue;
        examination.problem(concat("the linked account ", link.account,
                                   " is gone, and a new one would get user ", link.user, "'s storage"),
                            concat("multiuserctl unlink-account ", link.account));
    }
    const Settings& settings = examination.context.settings;
    const Retired retired =
        TRY(Retired::read(TRY(RegistryFiles::open(settings.data_dir)), catalog, settings.id_range));
    std::set<UserId> users(retired.users.begin(), retired.users.end());
    std::erase_if(users, [&](UserId id) { return catalog.list.ids.contains(id); });
    UidSet former = TRY(UidSet::of_users(users));
    for (const LoginName& login : retired.logins) {
        if (!catalog.user_with_login(login)) former.login_names.insert(login.value());
    }
    if (users.empty() && former.login_names.empty()) return {};
    for (const std::string& trace : TRY(find_traces(former))) {
        examination.advice("the next holder of a name or an id would inherit " + trace, "remove it");
    }
    return {};
}

Status check_rules(const Examination& examination) {
    const auto rules = sshd_limits();
    if (rules.empty() || examination.context.settings.app_logins != AppLogins::Any) return {};
    const auto host_groups = host_groups_by_member();
    for (const auto& [id, user] : examination.catalog->users) {
        if (id == kOwner || user.is_guest() || user.restrictions.has("no_debugging_features")) continue;
        const std::string name = user.account_name();
        const std::string app = concat('u', id, "_a9999");
        const std::string everybody = concat('u', id, "_everybody");
        std::vector<std::string> groups{name};
        for (auto [at, end] = host_groups.equal_range(name); at != end; ++at) groups.push_back(at->second);
        for (const SshdLimit& rule : rules) {
            if (rule.by_group
                    ? !matches_any(rule.patterns, groups) || matches_any(rule.patterns, {app, everybody})
                    : !matches_any(rule.patterns, {name}) || matches_any(rule.patterns, {app})) {
                continue;
            }
            examination.advice(
                concat("sshd's \"", rule.text, "\" covers ", name,
                       ", who can still log in through an app account"),
                concat("name the group ", everybody,
                       " with DenyGroups or Match Group, and a profile's too, or set app_logins = local"));
        }
    }
    return {};
}

}  // namespace multiuser
