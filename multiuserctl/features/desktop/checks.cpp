#include "multiuserctl/features/desktop/checks.h"

#include "multiuserctl/features/desktop/greeters.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/traces/greeters.h"

namespace multiuser {

Status check_greeters(const Examination& examination) {
    const auto snapshot = Snapshot::published();
    if (!snapshot) return {};
    for (const auto& [cause, cure] : find_greeter_obstacles(snapshot->index())) {
        examination.advice(cause, cure);
    }
    if (!has_accounts_service() || access("/run/dbus/system_bus_socket", F_OK) != 0) return {};
    const auto listed = ask_accounts_service();
    if (!listed) {
        examination.advice("AccountsService does not answer, so LightDM and GDM list nobody",
                           "systemctl restart accounts-daemon");
        return {};
    }
    for (const UserEntry& user : snapshot->live_users()) {
        if (!belongs_on_greeters(user) || listed->contains(uid_of(user.id, kShell))) continue;
        const User& known =
            examination.catalog->users.contains(user.id) ? examination.catalog->users.at(user.id) : User();
        const std::string account = known.account_name();
        if (is_hidden_from_greeters(account)) {
            examination.advice(
                concat("LightDM and GDM do not list ", account, ", which is marked as a system account"),
                concat("if it should show, delete ", kAccountsServiceRecords, '/', account,
                       " and run: multiuserctl sync"));
        } else if (known.shell.ends_with("/nologin") || known.shell.ends_with("/false")) {
            examination.advice(
                concat("LightDM and GDM do not list ", account, ", whose shell is ", known.shell),
                "multiuserctl set-account --shell '' " + account);
        } else {
            examination.advice(concat("LightDM and GDM do not list ", account,
                                      ", of whom AccountsService has not been told"),
                               "multiuserctl sync");
        }
    }
    return {};
}

// timekpr-next takes an account above UID_MAX for a system account, and counts none of its time.
Status check_screen_time(const Examination& examination) {
    constexpr const char* kDropIn = "/etc/systemd/system/timekpr.service.d/multiuser.conf";
    const uint32_t highest = uid_of(*examination.catalog->list.ids.rbegin(), kShell);
    if (access(kDropIn, F_OK) != 0 && login_definition("UID_MAX").value_or(60000) < highest) {
        examination.advice("timekpr-next may pass over our people, whose UIDs are above UID_MAX",
                           concat("install -D -m 644 /usr/share/doc/multiuser/examples/timekpr.conf ",
                                  kDropIn, " && systemctl daemon-reload && systemctl restart timekpr"));
    }
    return {};
}

}  // namespace multiuser
