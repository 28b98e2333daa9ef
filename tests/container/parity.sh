# shellcheck shell=bash
# Whatever works for a useradd account works for a person, and for an account that was imported and then
# exported. Each job runs for all three, prints what it found
# without naming the account, and must print the same, and what the table expects.
# shellcheck source=tests/root/mail.sh
. /mnt/source/tests/root/mail.sh

for_each_kind() {
    local expected=$1 job=$2 name
    ctl init 2>/dev/null
    ssh-keygen -q -t ed25519 -N '' -f /run/key
    printf '%s\n' 'IdentityFile /run/key' 'StrictHostKeyChecking no' 'LogLevel ERROR' >/etc/ssh/ssh_config.d/test.conf
    printf '%s\n' 'ListenAddress 127.0.0.1' 'KbdInteractiveAuthentication yes' >/etc/ssh/sshd_config.d/test.conf
    systemctl restart ssh

    for name in plain returned; do
        useradd -m -s /bin/bash $name
        install -d -o $name -m 700 /home/$name/.ssh
        install -o $name -m 600 /run/key.pub /home/$name/.ssh/authorized_keys
    done
    { ctl import-account returned && ctl export-account returned; } >/dev/null 2>&1
    ctl create-user --login person Person >/dev/null
    ctl set-account --subids --ssh-key /run/key.pub person
    for name in plain person returned; do
        echo $name:open-sesame | chpasswd
        home=$(getent passwd $name | cut -d: -f6)
        prints "$expected" "$job" $name
    done
}

# The table.
test_exim_delivers_to_the_spool_and_by_a_forward_file() { for_each_kind 'spool forwarded' exim_mail; }
test_postfix_delivers_to_a_maildir() { for_each_kind maildir postfix_mail; }
test_rootless_podman_runs() { for_each_kind ran podman_container; }
test_the_document_portal_shows_inside_bubblewrap() { for_each_kind by-app document_portal; }
test_bindfs_shows_in_the_next_login_and_to_a_user_service() { for_each_kind 'seen seen' bindfs_mount; }
test_sudo_mounts_and_unmounts_for_the_host() { for_each_kind 'mounted unmounted' sudo_mount; }
test_a_unit_with_another_group_reaches_the_home() { for_each_kind reached unit_with_group; }
test_a_second_factor_is_read_from_the_home() { for_each_kind 'in out' second_factor; }
test_an_sftp_jail_holds() { for_each_kind /inside/file sftp_jail; }
test_passwd_changes_the_password_that_ssh_takes() { for_each_kind 'refused changed in' own_password; }
test_cron_and_at_run_jobs() { for_each_kind 'at cron' scheduled_jobs; }
test_a_lingering_service_outlives_the_logout() { for_each_kind active lingering; }
test_a_host_group_opens_its_files() { for_each_kind shared host_group; }
test_a_daemon_reads_a_home_that_was_opened_to_it() { for_each_kind page public_directory; }

exim_mail() {
    echo spool | exim4 -odf "$1"
    over_ssh "$1" 'umask 022; echo "$HOME/forwarded" >.forward'
    echo forwarded | exim4 -odf "$1"
    echo "$(grep -x spool "/var/mail/$1") $(grep -x forwarded "$home/forwarded")"
}

postfix_mail() {
    getent passwd postfix >/dev/null || start_postfix 'home_mailbox = Maildir/'
    echo maildir | /usr/sbin/sendmail "$1"
    eventually grep -r maildir "$home/Maildir/new"
    grep -rhx maildir "$home/Maildir/new"
}

podman_container() {
    # nspawn covers parts of /proc, and the kernel lets a user namespace mount one only beside a whole one.
    mount --mkdir -t proc proc /run/whole-proc
    tar -C /usr -chf /srv/tiny.tar bin/busybox
    over_ssh "$1" 'podman import -q /srv/tiny.tar tiny >/dev/null 2>&1 &&
        podman run --rm --network none --cgroups disabled --user 5 tiny /bin/busybox echo ran'
}

document_portal() {
    over_ssh "$1" 'systemctl --user start xdg-document-portal
        timeout 30 sh -c "until test -e $XDG_RUNTIME_DIR/doc/by-app; do sleep 0.05; done"
        bwrap --ro-bind / / --bind $XDG_RUNTIME_DIR/doc /mnt ls /mnt'
}

bindfs_mount() {
    hold first "$1" 'mkdir from to; echo seen >from/file; bindfs --no-allow-other from to'
    over_ssh "$1" 'echo $(cat to/file) $(systemd-run --user -q --pipe --wait cat $HOME/to/file)'
    release first
}

sudo_mount() {
    echo "$1 ALL=(ALL) NOPASSWD: ALL" >/etc/sudoers.d/mount
    over_ssh "$1" 'sudo mount -t tmpfs new /opt'
    mountpoint -q /opt && echo -n 'mounted '
    over_ssh "$1" 'sudo umount /opt'
    mountpoint -q /opt || echo unmounted
}

unit_with_group() {
    systemd-run -q --pipe --wait -p "User=$1" -p Group=daemon -p 'WorkingDirectory=~' sh -c 'test -r .profile && echo reached' </dev/null
}

second_factor() {
    echo 'auth required pam_google_authenticator.so' >/etc/pam.d/second
    over_ssh "$1" 'umask 377; printf "%s\n" JBSWY3DPEHPK3PXPJBSWY3DPEH "\" TOTP_AUTH" >.google_authenticator'
    oathtool --totp --base32 JBSWY3DPEHPK3PXPJBSWY3DPEH | pamtester second "$1" authenticate >/dev/null 2>&1 && echo -n 'in '
    echo 12345 | pamtester second "$1" authenticate >/dev/null 2>&1 || echo out
}

sftp_jail() {
    printf '%s\n' "Match User $1" 'ChrootDirectory %h' 'ForceCommand internal-sftp' >>/etc/ssh/sshd_config
    systemctl restart ssh
    install -d -o "$1" "$home/inside"
    chown root: "$home"
    chmod 755 "$home"
    printf '%s\n' '@put /etc/hostname /inside/file' '@ls /inside' '-@ls /etc' | sftp -q -b - "$1@127.0.0.1" 2>/dev/null | xargs
}

own_password() {
    change() { printf '%s\n' open-sesame "$2" "$2" | ssh "$1@127.0.0.1" passwd >/dev/null 2>&1; }
    change "$1" abc || echo -n 'refused '
    change "$1" a-new-choice-1 && echo -n 'changed '
    converse "ssh -o PubkeyAuthentication=no $1@127.0.0.1 echo in" 'assword: ' a-new-choice-1 | tail -n 1
}

scheduled_jobs() {
    over_ssh "$1" 'echo "touch ran-at" | at now 2>/dev/null; echo "@reboot touch ran-cron" | crontab -'
    rm -f /run/crond.reboot
    systemctl restart cron
    eventually test -e "$home/ran-at" -a -e "$home/ran-cron"
    echo at cron
}

lingering() {
    loginctl enable-linger "$1"
    over_ssh "$1" 'systemd-run --user -q --unit=kept sleep 1000'
    is_logged_out() { [[ $(loginctl show-user --value -p State "$1") == lingering ]]; }
    eventually is_logged_out "$1"
    systemctl --user -M "$1@" is-active kept
}

host_group() {
    usermod -aG staff "$1"
    echo shared | install -g staff -m 640 /dev/stdin /srv/shared
    over_ssh "$1" 'cat /srv/shared'
}

public_directory() {
    over_ssh "$1" 'chmod o+x .; mkdir -m 755 public_html; echo page >public_html/index'
    as www-data cat "$home/public_html/index"
}
