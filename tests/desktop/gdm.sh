# shellcheck shell=bash
# GDM, with GNOME.

gdm_lists_people_and_the_guest_alone() {
    userdel -r desk || [[ $? == 6 ]]
    start_greeter gdm3
    # What its greeter asks.
    prints 'User1002000 User1102000 User1202000 User1402000' sh -c "busctl call org.freedesktop.Accounts /org/freedesktop/Accounts \
        org.freedesktop.Accounts ListCachedUsers | grep -o 'User[0-9]*' | sort | xargs"
    eventually sh -c 'journalctl -b | grep "Registering session with GDM"'
    picture gdm
}

start_gdm3() {
    printf '%s\n' '[org/gnome/login-screen]' disable-user-list=true >>/etc/gdm3/greeter.dconf-defaults
    printf '%s\n' '[org.gnome.desktop.interface]' enable-animations=false '[org.gnome.desktop.session]' idle-delay=0 \
        '[org.gnome.shell]' "welcome-dialog-last-shown-version='999'" >/usr/share/glib-2.0/schemas/99-test.gschema.override
    glib-compile-schemas /usr/share/glib-2.0/schemas
    start_greeter gdm3
}

# log_in_at_gdm3 NAME PASSWORD [SESSION]
log_in_at_gdm3() {
    eventually shows Debian-gdm
    busctl call org.freedesktop.Accounts "/org/freedesktop/Accounts/User$(id -u "$1")" org.freedesktop.Accounts.User SetSession s "${3:-gnome}"
    greeter_is_ready() { journalctl -b "_PID=$(pgrep -nu Debian-gdm -x gnome-shell)" | grep 'Registering session with GDM'; }
    eventually greeter_is_ready
    eventually is_idle
    type_line "$1"
    if [[ $2 ]]; then
        eventually is_idle
        type_line "$2"
    fi
    eventually shows "$1"
}

# GNOME shows a clock until a key is pressed.
unlock_at_gdm3() {
    press ret
    [[ $1 ]] || return 0
    eventually is_idle
    type_line "$1"
}

log_out_at_gdm3() { in_session "$1" 'gnome-session-quit --logout --no-prompt --force'; }

# From studio's desktop, to our small one.
hand_over_to() {
    lock studio
    hand_screen_to "$1"
    log_in_at_gdm3 "$1" "${2:-}" family
    in_session "$1" 'echo essay >essay'
}

# Logging in again shows that the greeter has not been left deaf.
studio_is_locked_behind_a_greeter_that_works() {
    eventually is_locked studio
    eventually shows Debian-gdm
    picture "$1"
    log_in_at_gdm3 studio open-sesame
    eventually is_unlocked studio
    eventually has_no_session Debian-gdm
}

the_guest_outlasts_a_look_at_a_lock_screen() {
    hand_over_to guest
    press_keys_for studio
    eventually shows studio
    eventually pgrep -f 'multiuserctl await-unloc[k]'
    picture gdm-lock-screen
    is_current 12
    present /data/user/12/home/essay
}

unlocking_ends_the_guest_and_leaves_no_open_desktop_behind_the_greeter() {
    eventually has_no_session Debian-gdm
    eventually is_idle
    unlock_at_gdm3 open-sesame
    eventually is_current 10
    eventually test ! -e /data/user/12/home
    studio_is_locked_behind_a_greeter_that_works gdm-after-the-guest
}

# GDM ends its greeter ten seconds after a login. A slow machine may take longer than that to end the guest, and
# then meets a new greeter.
a_login_at_the_greeter_ends_the_guest_and_leaves_no_open_desktop_behind_it() {
    local since=$EPOCHSECONDS
    hand_over_to guest
    eventually has_no_session Debian-gdm
    press ctrl-alt-f1
    log_in_at_gdm3 studio open-sesame
    eventually is_current 10
    eventually test ! -e /data/user/12/home
    eventually sh -c '! pgrep -f "multiuserctl keep-scree[n]"'
    if shows studio; then
        is_unlocked studio
        journalctl -b "--since=@$since" | grep 'brought session .* back to the screen'
    else
        studio_is_locked_behind_a_greeter_that_works gdm-after-a-login
    fi
}

stopping_a_user_in_the_background_leaves_no_open_desktop_behind_the_greeter() {
    hand_over_to lab open-sesame
    press_keys_for studio
    eventually shows studio
    unlock studio open-sesame
    eventually is_current 10
    sed -i /follow_seat/d /etc/multiuser/multiuser.conf
    multiuserctl sync
    eventually has_no_session Debian-gdm
    multiuserctl stop-user lab
    studio_is_locked_behind_a_greeter_that_works gdm-after-a-stop
}
