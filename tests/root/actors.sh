# shellcheck shell=bash
# What system tests act with: users, logins, and the host's real services.

ctl() { multiuserctl "$@"; }

# Users 10 (studio) and 11 (lab).
two_users() {
    ctl init 2>&1 || return
    ctl create-user --login studio Studio
    ctl create-user --login lab Lab
} >/dev/null

# The guest is user 12.
with_guest() {
    two_users
    ctl create-user --guest Guest >/dev/null
}

restrict() { ctl set-user-restriction --user "$1" "$2" "${3:-1}"; }

setting() {
    mkdir -p /etc/multiuser
    printf '%s\n' "$@" >>/etc/multiuser/multiuser.conf
}

# field USER NAME: one field of `list users`.
field() { ctl list users --user "$1" --json | jq -r ".[0].$2"; }
user_ids() { ctl list users --json | jq -r 'map(.id) | join(" ")'; }

# A full login, started by root.
login_as() { su - "$1" -c "$2"; }

# An account's own process, with no login around it.
as() { setpriv --reuid "$1" --regid "$(id -g "$1")" --init-groups "${@:2}"; }

# Opens a login that lasts until `release NAME`. `holder NAME` is the pid of its su.
hold() {
    mkdir -p /run/held && chmod 1777 /run/held
    rm -f "/run/held/$1".*
    mkfifo -m 666 "/run/held/$1.gate"
    su - "$2" -c "${3:-:}; touch /run/held/$1.up; read -r _ </run/held/$1.gate; ${4:-:}" >"/run/held/$1.log" 2>&1 &
    echo $! >"/run/held/$1.pid"
    eventually test -e "/run/held/$1.up"
}

holder() { cat "/run/held/$1.pid"; }

release() {
    echo >"/run/held/$1.gate"
    wait "$(holder "$1")"
}

kill_login() {
    kill -KILL "$(holder "$1")"
    wait "$(holder "$1")" 2>/dev/null || true
}

# As a power cut would: nothing is left that could tear the login down.
crash_login() {
    eventually pgrep -f 'multiuserctl pam-watch'
    pkill -KILL -f 'multiuserctl pam-watch'
    kill_login "$1"
}

has_processes() { pgrep -r R,S,D,T -U "$1" >/dev/null; }
no_processes() { ! has_processes "$1"; }

# As far as the product can tell.
reboot_host() { rm -rf /run/multiuser; }

unpack() {
    local package archive
    for package; do
        [[ -d /mnt/deps/debs/$package ]] || skip "$package has not been fetched; run: make deps"
        for archive in /mnt/deps/debs/"$package"/*.tar; do
            tar -xf "$archive" -C / --keep-directory-symlink --no-overwrite-dir
        done
    done
}

# After with_sudoers, `by ACCOUNT VERB...` runs a verb with that account's rights.
with_sudoers() {
    two_users
    unpack sudo
    install -m 440 /usr/share/doc/multiuser/examples/sudoers /etc/sudoers.d/multiuser
}

by() { as "$1" sudo -n multiuserctl --as-caller "${@:2}"; }

system_account() { getent passwd "$1" >/dev/null || useradd --system "$1"; }

# make_ssh_key FILE [OPTION...]. A minimal host has no ssh-keygen.
make_ssh_key() {
    [[ -x /usr/bin/ssh-keygen ]] || unpack openssh-server
    ssh-keygen -q -t ed25519 -N '' -f "$@"
}

start_sshd() {
    unpack openssh-server
    system_account sshd
    mkdir -p /run/sshd
    make_ssh_key /run/host-key
    make_ssh_key /run/client-key
    install -m 644 /run/client-key.pub /etc/ssh/authorized
    printf '%s\n' 'ListenAddress 127.0.0.1' 'HostKey /run/host-key' 'UsePAM yes' 'PasswordAuthentication no' \
        'AuthorizedKeysFile /etc/ssh/authorized' 'Subsystem sftp internal-sftp' >/etc/ssh/sshd_config
    # From 9.8 on, it would shut out our one address after a few refused logins.
    if /usr/sbin/sshd -T | grep -q ^persourcepenalties; then echo 'PerSourcePenalties no' >>/etc/ssh/sshd_config; fi
    printf '%s\n' 'IdentityFile /run/client-key' 'BatchMode yes' >/etc/ssh/ssh_config
    echo "127.0.0.1 $(cat /run/host-key.pub)" >/etc/ssh/ssh_known_hosts
    rm -rf /root/.ssh
    /usr/sbin/sshd -E /run/sshd.log
    eventually grep -q listening /run/sshd.log
}

over_ssh() { ssh -n "$1@127.0.0.1" "$2"; }

# Collects syslog in /run/syslog.
start_syslog() {
    perl -MIO::Socket::UNIX -e '$| = 1; umask 0;
        my $log = IO::Socket::UNIX->new(Type => SOCK_DGRAM, Local => "/dev/log") or die;
        print "$_\n" while defined $log->recv($_, 4096)' >/run/syslog &
    eventually test -S /dev/log
}

# converse 'COMMAND' PROMPT ANSWER ...: runs a program on a terminal and types the answers.
converse() { expect /mnt/source/tests/tools/converse.exp "$@" | tr -d '\r'; }

with_loop_devices() {
    local index
    [[ ! -e /dev/loop-control ]] || return 0
    mknod /dev/loop-control c 10 237
    for index in {0..63}; do mknod "/dev/loop$index" b 7 "$index"; done
}

start_system_bus() {
    unpack dbus
    system_account messagebus
    mkdir -p /run/dbus
    dbus-uuidgen --ensure
    dbus-daemon --system --fork --nopidfile
}

# small_disk PATH SIZE [MKFS...]: mounts a new filesystem, on a loop device that frees itself with the mount.
# Its image is /srv/NAME.img, after the last part of PATH.
small_disk() {
    local image=/srv/${1##*/}.img mkfs=("${@:3}")
    ((${#mkfs[@]})) || mkfs=(mkfs.ext4 -m 0)
    with_loop_devices
    truncate -s "$2" "$image"
    "${mkfs[@]}" -q "$image"
    mkdir -p "$1"
    mount -o loop "$image" "$1" || skip "no loop device can be had here, or the kernel lacks that filesystem"
}

# From here on, su and ctl run in a chroot, where the kernel makes no user namespace and so maps no ids.
without_id_maps() {
    mkdir /srv/jail
    mount --rbind / /srv/jail
    su() { chroot /srv/jail su "$@"; }
    ctl() { chroot /srv/jail multiuserctl "$@"; }
}
