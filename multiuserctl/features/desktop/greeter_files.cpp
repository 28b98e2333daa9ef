// The drop-ins for SDDM, which lists whatever getpwent gives, and for LightDM, whose list Debian hides.
#include <pwd.h>

#include <algorithm>

#include "common/index/account.h"
#include "common/os/fd.h"
#include "multiuserctl/features/desktop/greeters.h"
#include "multiuserctl/host/drop_in.h"
#include "multiuserctl/host/glob.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

// This name sorts after KDE's own kde_settings.conf, whose values our file carries on.
constexpr const char* kSddmDropIn = "/etc/sddm.conf.d/zz-multiuser.conf";
// LightDM reads this after the distribution's files, and before the admin's.
constexpr const char* kLightdmDropIn = "/etc/xdg/lightdm/lightdm.conf.d/60-multiuser.conf";
constexpr std::string_view kGreeterHeading = "# Written by multiuserctl sync.\n";

struct FoundSetting {
    std::string value, file;
};

// The last one wins. Each name that we ask for is used in one section only.
std::optional<FoundSetting> greeter_setting(std::string_view name,
                                            std::initializer_list<const char*> patterns) {
    std::optional<FoundSetting> found;
    for (const char* pattern : patterns) {
        for (const std::string& path : files_matching(pattern)) {
            const auto text = path == kSddmDropIn ? Error{} : read_file(path);
            for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
                std::string_view line = take_field(rest, '\n');
                if (trim(take_field(line, '=')) == name) found = {std::string(trim(line)), path};
            }
        }
    }
    return found;
}

bool has_sddm() {
    return access("/usr/bin/sddm", F_OK) == 0;
}

bool has_lightdm() {
    return access("/usr/sbin/lightdm", F_OK) == 0 || access("/usr/bin/lightdm", F_OK) == 0;
}

// 0 if nobody is to be listed.
uint32_t highest_listed(const Index& index) {
    uint32_t highest = 0;
    index.for_each<UserEntry>([&](const UserEntry& user) {
        if (belongs_on_greeters(user) && !index.settings().attached) highest = uid_of(user.id, kShell);
    });
    return highest;
}

// This file is read after every drop-in.
std::optional<FoundSetting> sddm_override() {
    const auto hidden = greeter_setting("HideUsers", {"/etc/sddm.conf"});
    return hidden ? hidden : greeter_setting("MaximumUid", {"/etc/sddm.conf"});
}

std::string sddm_drop_in(const Index& index) {
    if (!has_sddm() || sddm_override()) return "";
    const auto their_setting = [](std::string_view name) {
        return greeter_setting(name, {"/usr/lib/sddm/sddm.conf.d/*", "/etc/sddm.conf.d/*"})
            .value_or(FoundSetting())
            .value;
    };
    const int64_t their_limit = parse_integer(their_setting("MaximumUid")).value_or(60000);
    const int64_t limit = std::max<int64_t>(their_limit, highest_listed(index));
    std::vector<std::string> hidden;
    // A higher limit must show no host account that it did not, such as nobody.
    setpwent();
    while (const passwd* account = getpwent()) {
        if (account->pw_uid > their_limit && account->pw_uid <= limit &&
            !find_account(index, account->pw_name)) {
            hidden.emplace_back(account->pw_name);
        }
    }
    endpwent();
    for (auto account = next_listed_account(index, 0); account && account->uid() <= limit;
         account = next_listed_account(index, account->uid() + 1)) {
        if (account->has_home() &&
            (account->identity.kind() != Kind::Login || !belongs_on_greeters(account->user))) {
            hidden.emplace_back(account->name.value());
        }
    }
    if (limit == their_limit && hidden.empty()) return "";
    if (const std::string theirs = their_setting("HideUsers"); !theirs.empty()) hidden.push_back(theirs);
    return concat(
        kGreeterHeading,
        "# Run that again after you set either of these in another file here.\n[Users]\nMaximumUid=", limit,
        "\nHideUsers=", join(hidden, ","), '\n');
}

}  // namespace

Status update_greeter_files(const Index& index) {
    TRY(write_drop_in(kSddmDropIn, sddm_drop_in(index)));
    // Without AccountsService, LightDM would list every app too.
    const bool shows_list = has_lightdm() && has_accounts_service() && highest_listed(index) != 0;
    if (TRY(write_drop_in(
            kLightdmDropIn,
            shows_list ? concat(kGreeterHeading, "[Seat:*]\ngreeter-hide-users=false\n") : "")) &&
        shows_list && access("/run/lightdm", F_OK) == 0) {
        note("if LightDM shows no list of users, it will from its next start");
    }
    return {};
}

std::vector<GreeterObstacle> find_greeter_obstacles(const Index& index) {
    std::vector<GreeterObstacle> found;
    if (highest_listed(index) == 0) return found;
    if (const auto setting = has_sddm() ? sddm_override() : std::nullopt) {
        found.push_back({"/etc/sddm.conf sets MaximumUid or HideUsers, which overrides our list for SDDM",
                         "move those lines to a file in /etc/sddm.conf.d, and run: multiuserctl sync"});
    } else if (const auto written = read_file(kSddmDropIn);
               (written ? *written : "") != sddm_drop_in(index)) {
        found.push_back({"SDDM's list is out of date", "multiuserctl sync"});
    }
    if (has_lightdm() && !has_accounts_service()) {
        found.push_back({"LightDM cannot tell people from apps without AccountsService",
                         "install accountsservice, and run: multiuserctl sync"});
    }
    const auto hides =
        has_lightdm() ? greeter_setting("greeter-hide-users",
                                        {"/etc/lightdm/lightdm.conf.d/*.conf", "/etc/lightdm/lightdm.conf"})
                      : std::nullopt;
    if (hides && hides->value == "true") {
        found.push_back({hides->file + " has LightDM list nobody", "take greeter-hide-users out of it"});
    }
    return found;
}

}  // namespace multiuser
