# shellcheck shell=bash
# A day on the machine, the same under GDM and SDDM. $greeter picks the functions that know each one's screens.

log_in() {
    rm -rf "/run/desk/$1"
    "log_in_at_${greeter:?}" "$1" "$2"
    prints "$1" in_session "$1" 'id -un'
    picture "$greeter-$1"
}

lock() {
    loginctl lock-session "$(session_of "$1")"
    eventually is_locked "$1"
}

unlock() {
    eventually shows "$1"
    eventually is_idle
    is_locked "$1"
    "unlock_at_$greeter" "$2"
    eventually is_unlocked "$1"
}

log_out() {
    "log_out_at_$greeter" "$1"
    eventually has_no_session "$1"
}

# switch_from NAME TO: as that person would, from their own desktop.
switch_from() {
    mentions '^switched$' in_session "$1" "sudo multiuserctl --as-caller switch-user $2 && echo switched"
    eventually is_locked "$1"
}

a_person_logs_in() {
    "start_$greeter"
    log_in studio open-sesame
    eventually is_current 10
}

the_person_switches_to_an_encrypted_person_whose_login_unlocks_the_files() {
    switch_from studio vault
    prints RUNNING_LOCKED multiuserctl get-started-user-state vault
    log_in vault open-sesame
    prints RUNNING multiuserctl get-started-user-state vault
    prints secret in_session vault 'echo secret >diary; cat diary'
}

the_guest_logs_in_and_locks_and_unlocks_with_no_password() {
    switch_from vault guest
    log_in guest ''
    eventually is_current 12
    in_session guest 'touch file /sdcard/file /tmp/guests'
    lock guest
    unlock guest ''
    prints file in_session guest 'ls file'
}

the_guest_logs_out_and_is_wiped() {
    log_out guest
    for path in /data/user/12/home /data/media/12/file /tmp/guests; do eventually test ! -e $path; done
    is_locked studio
    is_locked vault
}

the_encrypted_person_unlocks_and_logs_out_which_locks_the_files() {
    eventually is_idle
    multiuserctl switch-user vault
    unlock vault open-sesame
    prints secret in_session vault 'cat diary'
    log_out vault
    files_are_locked() { [[ $(multiuserctl get-started-user-state vault) == RUNNING_LOCKED ]]; }
    eventually files_are_locked
    absent /data/user/14/home/diary
    is_current 14
}

the_first_person_comes_back_through_the_lock_screen() {
    eventually is_idle
    multiuserctl switch-user studio
    unlock studio open-sesame
    is_current 10
}

the_first_person_logs_out() {
    log_out studio
    prints '[]' multiuserctl list sessions --json
}
