# shellcheck shell=bash
# What the desktop's steps act with: the keyboard, the screen, and people's sessions.

monitor() { echo "$*" >/dev/ttyS1; }
press() { for key; do monitor sendkey "$key"; done; }

type_line() {
    # shellcheck disable=SC2046
    press $(sed 's/./& /g; s/-/minus/g; s/\t/tab/g' <<<"$1") ret
}

# Whatever was drawing has finished.
is_idle() {
    local before
    idle_ticks() { awk '/^cpu / { print $5 }' /proc/stat; }
    before=$(idle_ticks)
    sleep 2
    (($(idle_ticks) - before > 330))
}

picture() {
    eventually is_idle
    monitor screendump "/mnt/share/$1.png" -f png
}

on_screen() { loginctl show-session --value --property=Name "$(loginctl show-seat --value --property=ActiveSession seat0)"; }
shows() { [[ $(on_screen) == "$1" ]]; }
is_current() { [[ $(multiuserctl get-current-user) == "$1" ]]; }

# in_session NAME COMMAND: as a child of that person's desktop.
in_session() {
    local folder=/run/desk/$1
    eventually test -p "$folder/commands"
    echo "$2" >"$folder/commands"
    timeout 120 cat "$folder/answers"
}

start_greeter() {
    systemctl stop lightdm sddm gdm3
    command -v "$1" >/etc/X11/default-display-manager
    systemctl start "$1"
}

session_of() { loginctl show-user --value --property=Display "$1"; }
fact_of() { loginctl show-session --value --property="$2" "$(session_of "$1")"; }
is_locked() { [[ $(fact_of "$1" LockedHint) == yes ]]; }
is_unlocked() { [[ $(fact_of "$1" LockedHint) == no ]]; }
press_keys_for() { press "ctrl-alt-f$(fact_of "$1" VTNr)"; }
has_no_session() { [[ -z $(session_of "$1" 2>/dev/null) ]]; }

# The last desktop of that name has left its pipes behind.
hand_screen_to() {
    rm -rf "/run/desk/$1"
    multiuserctl switch-user "$1"
}
