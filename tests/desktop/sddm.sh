# shellcheck shell=bash
# SDDM, with Plasma.

sddm_lists_people_and_the_guest_alone() {
    userdel -r desk || [[ $? == 6 ]]
    # A theme that shows what SDDM gives every theme, and also logs it.
    mkdir -p /usr/share/sddm/themes/list && cd /usr/share/sddm/themes/list || return
    printf '%s\n' '[SddmGreeterTheme]' MainScript=Main.qml >metadata.desktop
    echo 'import QtQuick 2.0; Row { spacing: 40; Repeater { model: userModel; Column { Image { source: icon } Text { text: realName; color: "grey" }
        Component.onCompleted: console.warn("listed", name, realName, icon) } } }' >Main.qml
    printf '%s\n' '[Theme]' Current=list >/etc/sddm.conf.d/theme.conf
    start_greeter sddm
    listed() { journalctl -b | grep -ao 'listed [a-z].* /.*' | sort -u; }
    eventually listed
    picture sddm
    prints "$(for pair in guest:Guest lab:Lab studio:Studio vault:Vault; do echo "listed ${pair/:/ } /var/lib/AccountsService/icons/${pair%:*}"; done)" listed
}

# This theme asks for a name.
start_sddm() {
    install -D -m 644 -t /usr/share/plasma-only /usr/share/xsessions/plasma.desktop
    printf '%s\n' '[General]' InputMethod= '[Theme]' Current=maldives \
        '[Users]' RememberLastUser=false '[X11]' SessionDir=/usr/share/plasma-only '[Wayland]' SessionDir=/nonexistent >/etc/sddm.conf.d/theme.conf
    printf '%s\n' '[Daemon]' Autolock=false LockGrace=0 >/etc/xdg/kscreenlockerrc
    printf '%s\n' '[KSplash]' Engine=none Theme=None >/etc/xdg/ksplashrc
    rm -f /var/lib/sddm/state.conf
    start_greeter sddm
}

log_in_at_sddm() {
    eventually shows sddm
    greeter_is_ready() { journalctl -b "_PID=$(pgrep -nu sddm -x sddm-greeter)" | grep 'Message received from daemon: HostName'; }
    eventually greeter_is_ready
    eventually is_idle
    type_line "$1"$'\t'"$2"
    eventually shows "$1"
}

unlock_at_sddm() {
    press shift
    eventually is_idle
    type_line "$1"
}

# The bus drops a call to a service that is still starting, unless the caller waits for the reply.
log_out_at_sddm() { in_session "$1" 'busctl --user call org.kde.Shutdown /Shutdown org.kde.Shutdown logout'; }
