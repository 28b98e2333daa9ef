#include "multiuserctl/cli/commands.h"

#include <algorithm>

#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

using enum Access;

// clang-format off
constexpr Option kOptions[] = {
    {"--admin", "", "The user may manage all users", "--guest --restricted --profile-of"},
    {"--adopt", "", "Take over a registry that Android wrote, re-owning its files"},
    {"--also", "", "Keep the account's other links"},
    {"--app-id", "ID", "The app id, 10000 to 19999, instead of one that was never used"},
    {"--base", "DN", "The entry to put ou=people and ou=groups under"},
    {"--cancel", "", "Undo --when-idle, and keep the user", "--force --when-idle --keep-data"},
    {"--cpu", "PERCENT", "Processor time, where 100 is one processor; or none"},
    {"--disk", "SIZE", "Homes and storage together, such as 20G; or none"},
    {"--dry-run", "", "Show what would be done, and change nothing"},
    {"--encrypt", "", "Encrypt its homes and storage, under a password that is then read", "--unencrypted"},
    {"--ephemeral", "", "Remove the user at its last logout, its stop or the next boot"},
    {"--expires", "DATE", "The first day with no logins, as 2030-01-31, or never"},
    {"--force", "", "End the user's open logins", "--when-idle"},
    {"--format", "FORMAT", "ldif, the default"},
    {"--guest", "", "The one guest, wiped when its last login ends", "--restricted --profile-of"},
    {"--guests", "", "The template that a new guest starts from", "--user"},
    {"--hash", "", "Take the password's hash from the terminal or standard input"},
    {"--id", "ID", "The user id, 1 to 21473, instead of one that was never used"},
    {"--if-changed", "", "Read only the files that have changed since the index was published"},
    {"--json", "", "Print JSON"},
    {"--keep-data", "", "Move the user's files aside instead of deleting them", "--when-idle"},
    {"--launcher", "FILE", "Put the program of this desktop entry in the person's menu"},
    {"--lock", "", "Lock the password; ssh keys still work", "--unlock"},
    {"--login", "NAME", "A login name for the person's own account"},
    {"--max-days", "DAYS", "How long a password lasts, or never"},
    {"--memory", "SIZE", "Memory, such as 2G; or none"},
    {"--must-change", "", "Demand a new password at the next login"},
    {"--profile-of", "USER", "A managed profile of this user"},
    {"--repair", "", "Rebuild a lost list of users, and mend what is safe to mend"},
    {"--restricted", "", "A restricted user", "--profile-of"},
    {"--sandbox", "", "Give the app a box of its own, with no permission yet"},
    {"--shell", "PATH", "The login shell; an empty one means default_shell"},
    {"--since", "FILE", "Print only the changes since this earlier export"},
    {"--ssh-key", "FILE", "Add the public keys in this file to authorized_keys"},
    {"--subids", "", "Give it subordinate ids, for rootless containers"},
    {"--system", "", "Install for every user, present and future", "--user"},
    {"--tasks", "NUMBER", "Processes and threads; or none"},
    {"--tree", "DIR", "An Android data directory, which need not be attached"},
    {"--unencrypted", "", "Restore a user that was encrypted as one that is not"},
    {"--unlock", "", "Unlock the password"},
    {"--user", "USER", "An id, a login name or current; for apps, also all"},
    {"--when-idle", "", "If it is logged in, remove it at its last logout, or when it is stopped or switched from"},
    {"--with-hashes", "", "Include password hashes"},
};

constexpr Command kCommands[] = {
    {"init", Host, verbs::init, "", "--adopt",
     "Create the registry with user 0, and publish it", "init"},
    {"create-user", Change, verbs::create_user, "NAME",
     "--login --id --admin --guest --restricted --profile-of --ephemeral --encrypt",
     "Add a user", "create-user --login studio Studio"},
    {"remove-user", Change, verbs::remove_user, "USER", "--force --when-idle --cancel --keep-data",
     "Remove a user, with its profiles, processes and files", "remove-user --when-idle studio"},
    {"rename-user", Change, verbs::rename_user, "USER NAME", "",
     "Change a user's display name", "rename-user studio 'Studio B'"},
    {"set-login", Host, verbs::set_login, "USER NAME", "",
     "Change a user's login name; an empty one removes it", "set-login 10 studio"},
    {"set-account", Change, verbs::set_account, "USER",
     "--shell --lock --unlock --expires --max-days --must-change --hash --ssh-key --subids",
     "Set a person's shell, password terms, ssh keys or subordinate ids", "set-account --shell /bin/zsh studio"},
    {"set-limits", Change, verbs::set_limits, "USER", "--disk --memory --tasks --cpu",
     "Limit a user and all its apps together", "set-limits --disk 20G --memory 2G studio"},
    {"unlock-user", Change, verbs::unlock_user, "USER", "",
     "Open an encrypted user, with its password or its recovery key", "unlock-user studio"},
    {"reset-password", Change, verbs::reset_password, "USER", "",
     "Give an encrypted user a new password, with its recovery key", "reset-password studio"},
    {"import-account", Host, verbs::import_account, "HOST_ACCOUNT", "--dry-run",
     "Turn a local account into a person, with its home and password", "import-account --dry-run desk"},
    {"backup-user", Host, verbs::backup_user, "USER FILE", "",
     "Write one user into an archive; - is standard output", "backup-user studio /srv/studio.tar"},
    {"restore-user", Host, verbs::restore_user, "FILE", "--login --id --profile-of --encrypt --unencrypted",
     "Make a new user from such an archive; - is standard input", "restore-user /srv/studio.tar"},
    {"set-user-icon", Change, verbs::set_user_icon, "USER PNG", "",
     "Store a user's picture", "set-user-icon studio photo.png"},
    {"enable-user", Change, verbs::enable_user, "USER", "",
     "Let a user and its profiles log in again", "enable-user studio"},
    {"disable-user", Change, verbs::disable_user, "USER", "",
     "Refuse new logins of a user and its profiles", "disable-user studio"},
    {"grant-admin", Change, verbs::grant_admin, "USER", "",
     "Let a user manage all users", "grant-admin studio"},
    {"revoke-admin", Change, verbs::revoke_admin, "USER", "",
     "Take that right away", "revoke-admin studio"},
    {"reset-guest", Change, verbs::reset_guest, "", "",
     "End the guest's logins and wipe it", "reset-guest"},
    {"list", Anyone, verbs::list, "WHAT", "--user --guests --json",
     "List users, apps, sessions, restrictions, links, permissions or usage", "list apps --user studio"},
    {"dump", Report, verbs::dump, "", "",
     "Print the users as Android 6's dumpsys user does", "dump"},
    {"whois", Anyone, verbs::whois, "WHO", "--json",
     "Explain a UID, an account name, a log form or a package", "whois 1010024"},
    {"set-user-restriction", Change, verbs::set_user_restriction, "KEY VALUE", "--user --guests",
     "Turn a restriction on (1) or off (0)", "set-user-restriction --user studio no_install_apps 1"},
    {"has-restriction", Anyone, verbs::has_restriction, "KEY", "--user",
     "Exit with 0 if the restriction is on, and with 1 if not", "has-restriction --user studio no_sms"},
    {"install-app", Change, verbs::install_app, "PACKAGE", "--user --app-id --system --sandbox --launcher",
     "Give a package an account and a directory", "install-app --user studio org.example.editor"},
    {"uninstall-app", Change, verbs::uninstall_app, "PACKAGE", "--user",
     "Take an app away, with its processes and files", "uninstall-app --user studio org.example.editor"},
    {"clear-app", Change, verbs::clear_app, "PACKAGE", "--user",
     "End the processes and delete the files of an app, or of an account such as a24",
     "clear-app --user studio org.example.editor"},
    {"grant", Change, verbs::grant, "PACKAGE PERMISSION...", "--user",
     "Let a sandboxed app use network, storage-read, storage, wayland, x11 or audio", "grant --user studio org.example.browser network wayland"},
    {"revoke", Change, verbs::revoke, "PACKAGE PERMISSION...", "--user",
     "Take those away, and end the app's processes", "revoke --user studio org.example.browser network"},
    {"run", Anyone, verbs::run, "PACKAGE", "--user",
     "Log in as an app, and run a shell or the command after --", "run org.example.editor -- vi notes.txt"},
    {"start-user", Change, verbs::start_user, "USER", "",
     "Start a user in the background", "start-user studio"},
    {"stop-user", Change, verbs::stop_user, "USER", "",
     "End every process of a user and its profiles", "stop-user studio"},
    {"switch-user", Change, verbs::switch_user, "USER", "",
     "Make a user the current one", "switch-user studio"},
    {"get-current-user", Anyone, verbs::get_current_user, "", "",
     "Print the current user's id", "get-current-user"},
    {"get-started-user-state", Anyone, verbs::get_started_user_state, "USER", "",
     "Print BOOTING, RUNNING, RUNNING_LOCKED, STOPPING or SHUTDOWN", "get-started-user-state studio"},
    {"get-max-users", Anyone, verbs::get_max_users, "", "",
     "Print the limit on the number of users", "get-max-users"},
    {"attach", Host, verbs::attach, "DIR", "",
     "Publish the names in an Android data tree, without changing it", "attach ~/.local/share/waydroid/data"},
    {"detach", Host, verbs::detach, "", "",
     "Go back to the host's own registry", "detach"},
    {"cat", Anyone, verbs::cat, "FILE", "",
     "Print a text or binary Android XML file as text", "cat /data/system/users/userlist.xml"},
    {"link-account", Host, verbs::link_account, "USER HOST_ACCOUNT", "--tree --also",
     "Give a host account a user's storage at each login", "link-account 0 desk"},
    {"unlink-account", Host, verbs::unlink_account, "HOST_ACCOUNT", "",
     "Undo link-account", "unlink-account desk"},
    {"sync", Host, verbs::sync, "", "--if-changed",
     "Read the registry again and publish it", "sync"},
    {"gc", Host, verbs::gc, "", "--dry-run",
     "Finish what a crash or a reboot left undone", "gc --dry-run"},
    {"doctor", Host, verbs::doctor, "", "--repair --json",
     "Check the host and the registry, and say how to fix what is wrong", "doctor"},
    {"export", Host, verbs::export_accounts, "", "--format --base --with-hashes --since",
     "Print the accounts and groups for a directory server", "export --format ldif --base dc=example,dc=org"},
    {"pam-refresh", Module, verbs::pam_refresh, "ACCOUNT", "", "", ""},
    {"pam-open", Module, verbs::pam_open, "ACCOUNT [RECORD]", "--unlock", "", ""},
    {"pam-place", Module, verbs::pam_place, "ACCOUNT", "", "", ""},
    {"pam-seal", Module, verbs::pam_seal, "USER", "", "", ""},
    {"pam-relock", Module, verbs::pam_relock, "USER", "", "", ""},
    {"pam-prepare", Module, verbs::pam_prepare, "USER", "", "", ""},
    {"pam-close", Module, verbs::pam_close, "USER", "", "", ""},
    {"pam-watch", Module, verbs::pam_watch, "USER", "", "", ""},
    {"pam-check-password", Module, verbs::pam_check_password, "ACCOUNT", "", "", ""},
    {"pam-set-password", Module, verbs::pam_set_password, "ACCOUNT [SERVICE]", "", "", ""},
    {"follow-seat", Module, verbs::follow_seat, "", "", "", ""},
};
// clang-format on

template <class Entry, size_t Size>
const Entry* find_in(const Entry (&table)[Size], std::string_view name) {
    const Entry* found = std::ranges::find(table, name, &Entry::name);
    return found == std::end(table) ? nullptr : found;
}

}  // namespace

std::span<const Command> all_commands() {
    return kCommands;
}

const Command* find_command(std::string_view name) {
    return find_in(kCommands, name);
}

const Option* find_option(std::string_view name) {
    return find_in(kOptions, name);
}

}  // namespace multiuser
