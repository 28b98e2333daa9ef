# shellcheck shell=bash
# The machine that every other step starts from.

# Every desktop runs what in_session sends it. "Family" is a small desktop of our own.
make_sessions() {
    install -d -m 1777 /run/desk
    install /dev/stdin /usr/local/bin/take-commands <<'END'
#!/bin/sh
rm -rf "/run/desk/$USER" && mkdir "/run/desk/$USER" && cd "/run/desk/$USER" && mkfifo answers commands
while read -r command <commands; do (cd && sh -c "$command") >answers 2>&1; done
END
    install /dev/stdin /usr/local/bin/family-session <<'END'
#!/bin/sh
light-locker &
xterm -fa DejaVu -e 'echo "$USER has these:"; ls /sdcard/; exec sh' &
openbox &
exec take-commands
END
    printf '%s\n' '[Desktop Entry]' Name=Family Exec=/usr/local/bin/family-session >/usr/share/xsessions/family.desktop
    install -D -m 644 <(printf '%s\n' '[Seat:*]' user-session=family) /etc/lightdm/lightdm.conf.d/session.conf
    # Emulated OpenGL would keep both processors busy with a blinking cursor.
    printf '%s\n' QT_QUICK_BACKEND=software KWIN_COMPOSE=N >>/etc/environment
    # GNOME and Plasma have lockers of their own.
    rm /etc/xdg/autostart/{light-locker,timekpr-client}.desktop
    printf '%s\n' '[Desktop Entry]' Type=Application Name=Commands Exec=take-commands >/etc/xdg/autostart/commands.desktop
}

make_flatpak() {
    mkdir -p /srv/flatpak/{runtime/{usr/bin,files},app/{files,export}} && cd /srv/flatpak || return
    cp /bin/busybox runtime/usr/bin/cat
    printf '%s\n' '[Runtime]' name=org.example.Platform >runtime/metadata
    printf '%s\n' '[Application]' name=org.example.Reader runtime=org.example.Platform/x86_64/master command=cat >app/metadata
    flatpak build-export --runtime repo runtime
    flatpak build-export repo app
    flatpak remote-add --no-gpg-verify local repo
    flatpak install --noninteractive local org.example.Reader
}

# Users 10 to 14 are studio, lab, the guest, studio's profile, and vault, which is encrypted.
a_family_is_set_up_by_the_manuals_recipe() {
    make_sessions
    make_flatpak
    systemctl stop timekpr
    tune2fs -O encrypt /dev/vda
    DEBIAN_FRONTEND=noninteractive dpkg --install /opt/first/*.deb
    multiuserctl init
    mkdir -p /etc/multiuser && printf '%s\n' 'follow_seat = yes' 'lock_at_logout = yes' >>/etc/multiuser/multiuser.conf
    install -m 0440 /usr/share/doc/multiuser/examples/sudoers /etc/sudoers.d/multiuser
    multiuserctl create-user --login studio --admin Studio
    multiuserctl create-user --login lab Lab
    multiuserctl create-user --guest Guest
    multiuserctl create-user --profile-of studio Work
    multiuserctl install-app --user all org.example.editor
    multiuserctl create-user --login vault --encrypt Vault <<<open-sesame
    printf '%s\n' studio:open-sesame lab:open-sesame | chpasswd
    for pair in studio:audio-headphones lab:computer guest:input-gaming vault:drive-harddisk; do
        multiuserctl set-user-icon "${pair%:*}" "/usr/share/icons/Adwaita/48x48/devices/${pair#*:}.png"
    done
}
