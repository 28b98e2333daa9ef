# shellcheck shell=bash
# Windows and sound for a sandboxed app.
# shellcheck source=tests/root/desktop.sh
. /mnt/source/tests/root/desktop.sh

test_wayland_is_handed_over_only_when_granted() {
    with_desktop_app
    unpack weston wayland-utils dbus
    desktop=WAYLAND_DISPLAY=wayland-7
    start_server $runtime/wayland-7 'weston --backend=headless-backend.so --use-pixman --socket=wayland-7'
    refused 'failed to create display' in_app wayland-info
    allow wayland
    mentions "interface: 'xdg_wm_base'" in_app wayland-info
    mentions 'this compositor has no security context' in_app true
    # Its buffers are descriptors, and it draws until it is ended.
    exits 124 'wl_buffer.*release' in_app 'env WAYLAND_DEBUG=1 timeout 1 weston-simple-shm'
    exits 7 '' in_app "sh -c 'exit 7'"
    refused 'No such' in_app "ls $runtime"
    mentions 'uint32 1010000' in_app 'dbus-send --session --print-reply --dest=org.freedesktop.DBus / org.freedesktop.DBus.GetConnectionUnixUser string:org.freedesktop.DBus'
    bus_id() { in_app 'dbus-send --session --print-reply=literal --dest=org.freedesktop.DBus / org.freedesktop.DBus.GetId'; }
    prints "$(bus_id 2>&1)" bus_id
    mentions '^XDG_SESSION_TYPE=wayland$' in_app env
    # What the bus starts is in the bus's own box, so a grant needs a new bus.
    before=$(bus_id 2>&1)
    allow storage
    [[ $(bus_id 2>&1) != "$before" ]]
    mentions '^XDG_DOWNLOAD_DIR="/sdcard/Download"$' in_app 'cat .config/user-dirs.dirs'
    mentions '^LANGUAGE=de$' at_desktop "LANGUAGE=de multiuserctl run $app -- env"
    # One that goes into the background keeps its screen, and one whose run is ended ends too.
    in_app "sh -c 'mkfifo gate; (read _ <gate; wayland-info) >later 2>&1 &'"
    echo >/data/user/10/$app/gate
    eventually grep xdg_wm_base /data/user/10/$app/later
    exits 124 '' at_desktop "timeout 1 multiuserctl run $app -- sleep 1000"
    eventually sh -c '! pgrep -r S -x sleep'
    mentions "gets no screen: only the person's own run" ctl run --user studio $app -- true
    eventually sh -c '! pgrep -r S -x multiuser-box'

    ctl create-user --profile-of studio Work
    ctl install-app --user 12 --sandbox $app
    ctl grant --user 12 $app wayland
    mentions xdg_wm_base at_desktop "multiuserctl run --user 12 $app -- wayland-info"
}

test_x11_is_handed_over_without_its_cookie() {
    with_desktop_app
    unpack xvfb x11-utils xauth
    install -d -m 1777 /tmp/.X11-unix
    desktop=DISPLAY=:7
    at_desktop 'touch .Xauthority; xauth add :7 . 0123456789abcdef0123456789abcdef'
    start_server /tmp/.X11-unix/X7 'Xvfb :7 -auth .Xauthority -nolisten tcp'
    refused 'unable to open display' in_app 'xdpyinfo -display :7'
    allow x11 network
    mentions 'dimensions:' in_app xdpyinfo
    refused 'Authorization required' in_app 'xdpyinfo -display :7'
    refused 'Invalid argument' in_app 'ipcmk -M 4096'
}

test_sound_is_handed_over_only_when_granted_and_allowed() {
    with_desktop_app
    unpack pulseaudio pulseaudio-utils
    start_server $runtime/pulse/native 'pulseaudio -n --exit-idle-time=-1 -L module-native-protocol-unix -L "module-pipe-sink file=$HOME/speaker format=u8 channels=1"'
    refused 'Connection refused' in_app 'pactl info'
    allow audio
    eventually test -p /data/user/10/home/speaker
    tr -dc Z </data/user/10/home/speaker >/run/heard &
    head -c 40000 /dev/zero | tr '\0' Z | in_app 'pacat --format=u8 --channels=1'
    eventually test -s /run/heard
    # Each connection races with the server's setting up of its end.
    in_app "sh -ec 'for i in \$(seq 200); do pactl info >/dev/null; done'"
    restrict studio no_record_audio
    refused 'Connection refused' in_app 'pactl info'
}
