# shellcheck shell=bash
# LightDM, with a small desktop of our own and light-locker.

picture_of_desktop() {
    has_a_window() { in_session "$1" 'xdotool search --onlyvisible --class xterm' | grep -x '[0-9]\+'; }
    eventually has_a_window "$1"
    picture "$1"
}

lock_screen() {
    locker_is_ready() { in_session "$1" 'light-locker-command --query' | grep inactive; }
    eventually locker_is_ready "$1"
    eventually is_idle
    in_session "$1" 'loginctl lock-session'
}

is_asking() { [[ $(grep -a 'Greeter start authentication' /var/log/lightdm/lightdm.log | tail -n 1) == *"for $1" ]]; }

# Goes through LightDM's list with the arrow keys.
pick() {
    local key
    eventually shows lightdm
    eventually is_idle
    for key in up up up up down down down down; do
        if is_asking "$1"; then return; fi
        press $key
        eventually is_idle
    done
    die "$1 is not on the list"
}

a_person_is_picked_from_lightdms_list_and_becomes_current() {
    start_greeter lightdm
    pick lab
    pick studio
    picture lightdm
    omits 'authentication for u[0-9]' cat /var/log/lightdm/lightdm.log
    type_line open-sesame
    eventually is_current 10
    prints 'file:///sdcard Storage' in_session studio 'cat .config/gtk-3.0/bookmarks'
    picture_of_desktop studio
    mentions '^ok +greeters' multiuserctl doctor
}

a_flatpak_app_reads_through_the_document_portal() {
    mentions '^hello$' in_session studio 'echo hello >/sdcard/note; flatpak run --file-forwarding org.example.Reader @@ /sdcard/note @@'
    mentions 'No such file' in_session studio 'flatpak run org.example.Reader /sdcard/note'
}

the_screen_locks_and_only_the_password_unlocks_it() {
    lock_screen studio
    pick studio
    type_line wrong
    eventually grep -a 'Authenticate result for user studio: Authentication failure' /var/log/lightdm/lightdm.log
    pick studio
    type_line open-sesame
    eventually shows studio
}

the_guest_gets_the_machine_and_can_unlock_it() {
    in_session studio 'sudo multiuserctl --as-caller switch-user guest'
    pick guest
    press ret
    eventually shows guest
    eventually is_current 12
    in_session guest 'touch file /sdcard/file /tmp/guests "$XDG_GREETER_DATA_DIR/file"'
    present /var/lib/lightdm-data/guest/file
    picture_of_desktop guest
    lock_screen guest
    pick guest
    press ret
    eventually shows guest
    prints file in_session guest 'ls file'
}

switching_back_takes_the_password_and_wipes_the_guest() {
    multiuserctl switch-user studio
    absent /data/user/12/home /data/media/12/file /tmp/guests /var/lib/lightdm-data/guest/file
    rm -r /run/desk/guest
    pick studio
    type_line open-sesame
    eventually shows studio
}

the_next_guest_finds_nothing_and_ends_when_someone_unlocks() {
    multiuserctl switch-user guest
    pick guest
    press ret
    eventually shows guest
    prints none in_session guest 'find ~ /sdcard/ "$XDG_GREETER_DATA_DIR" -name file; echo none; touch file'
    lock_screen guest
    pick studio
    type_line open-sesame
    eventually is_current 10
    eventually test ! -e /data/user/12/home
}

# studio is on the screen.
with_confine_guest_off_the_portal_works_and_the_wipe_still_holds() {
    echo 'confine_guest = no' >>/etc/multiuser/multiuser.conf
    multiuserctl sync
    hand_screen_to guest
    pick guest
    press ret
    eventually shows guest
    mentions '^hello$' in_session guest 'echo hello >note; flatpak run --file-forwarding org.example.Reader @@ note @@'
    mentions fuse.portal in_session guest 'touch "$XDG_RUNTIME_DIR/file" && findmnt "$XDG_RUNTIME_DIR/doc"'
    # pkexec is setuid, as is the helper that takes a parent's password.
    mentions 'Not authorized|No authentication agent' in_session guest 'pkexec --disable-internal-agent true'
    lock_screen guest
    pick studio
    type_line open-sesame
    eventually is_current 10
    # A wipe makes the guest's directories again as its last step.
    eventually test -d /data/user/12 -a ! -e /data/user/12/home
    omits /run/user/1202000/doc cat /proc/self/mounts
    absent /run/user/1202000/file
    # logind keeps the emptied directory for a few seconds after a logout.
    eventually test ! -e /run/user/1202000
    sed -i /confine_guest/d /etc/multiuser/multiuser.conf
    multiuserctl sync
}
