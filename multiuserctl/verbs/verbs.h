// One function for each verb, grouped by the file that holds it.
#pragma once

#include "multiuserctl/state/context.h"
#include "multiuserctl/verbs/arguments.h"

namespace multiuser::verbs {

using Verb = Status(Context&, const Arguments&);

Verb init;
Verb create_user;
Verb apply;
// edit_user.cpp
Verb rename_user, set_login, set_user_icon, enable_user, disable_user, grant_admin, revoke_admin;
// running.cpp
Verb start_user, stop_user, switch_user, reset_guest, get_current_user, get_started_user_state;
// seat.cpp
Verb follow_seat, await_unlock, keep_screen;
Verb remove_user;
// removed.cpp
Verb undo_remove, purge_removed;
Verb set_account;
Verb import_account;
// export_person.cpp
Verb export_account;
Verb backup_user;
Verb verify_backup;
Verb restore_user;
Verb install_app;
Verb run;
// clear_app.cpp
Verb uninstall_app, clear_app, stop_app;
// permissions.cpp
Verb grant, revoke;
// keys.cpp
Verb unlock_user, reset_password, new_recovery_key, pam_seal, pam_relock, pam_judge_unlock;
Verb encrypt_user;
Verb set_limits;
// restrictions.cpp
Verb set_user_restriction, has_restriction;
// listings.cpp
Verb list, get_max_users;
Verb show;
Verb dump;
Verb whois;
// attach.cpp
Verb attach, sync_attached, detach, cat;
// links.cpp
Verb link_account, unlink_account, share_folder, unshare_folder;
// upkeep.cpp
Verb sync, gc, doctor;
Verb export_accounts;
// for_pam.cpp
Verb pam_refresh, pam_open, pam_place, pam_connect, pam_end_idle, pam_prepare, pam_close, pam_watch;
// pam_passwords.cpp
Verb pam_check_password, pam_set_password;

}  // namespace multiuser::verbs
