# shellcheck shell=bash
# Logins through real su, sudo, runuser and sshd.

test_apps_share_their_users_storage_and_nobody_else_does() {
    two_users
    login_as u10_a24 'umask 077; echo hello >/sdcard/note; chmod 600 /sdcard/note; echo mine >secret'
    prints hello login_as u10_a25 'cat /storage/emulated/10/note'
    prints 'u10_a25 u10_a25' login_as u10_a25 'stat -c "%U %G" /sdcard/note'
    prints 'u10_media_rw u10_everybody' stat -c '%U %G' /data/media/10/note
    for path in /data/media/10/note /storage/emulated/10/note /sdcard/note /data/user/10/a24/secret; do
        refused 'denied|No such' login_as u11_a24 "cat $path"
    done
    refused denied login_as u10_a25 'cat /data/user/10/a24/secret'
}

test_the_layout_on_disk_is_as_documented() {
    two_users
    login_as studio :
    prints $'root:u10_everybody 751\nstudio:studio 700\nu10_media_rw:u10_everybody 2770\nroot:root 700\nroot:root 600' \
        stat -c '%U:%G %a' /data/user/10 /data/user/10/home /data/media/10/Download /data/media /data/system/users/10.xml
    prints 10 getfattr --absolute-names --only-values -n user.serial /data/user/10
    prints user/0 readlink /data/data
}

test_a_login_gets_its_variables_links_and_mount_flags() {
    two_users
    prints '/storage/emulated/legacy /storage/emulated /storage/emulated 10' \
        login_as studio 'echo $EXTERNAL_STORAGE $EMULATED_STORAGE_SOURCE $EMULATED_STORAGE_TARGET $MULTIUSER_USER_ID'
    prints /storage/emulated/10 login_as studio 'realpath /sdcard /storage/self/primary $EXTERNAL_STORAGE | uniq'
    mentions 'nosuid,nodev,noexec.*idmapped' login_as studio 'findmnt -no OPTIONS /storage/emulated/10'
}

test_apps_are_confined_and_people_are_not() {
    two_users
    status() { setpriv --inh-caps +net_raw --ambient-caps +net_raw su "$1" -c "grep -E '^($2)' /proc/self/status | xargs"; }
    prints 'CapInh: 0000000000000000 CapAmb: 0000000000000000 NoNewPrivs: 1' status u10_a24 'CapInh|CapAmb|NoNewPrivs'
    prints 'NoNewPrivs: 0' status studio NoNewPrivs
}

test_storage_falls_back_to_a_bind_and_the_acl() {
    without_id_maps
    two_users
    login_as u10_a24 'umask 077; mkdir /sdcard/new; echo hello >/sdcard/new/note'
    prints $'hello\nagain' login_as u10_a25 'echo again >>/sdcard/new/note; cat /sdcard/new/note'
    mentions 'nosuid,nodev,noexec' login_as studio 'findmnt -no OPTIONS /storage/emulated/10'
    omits idmapped login_as studio 'findmnt -no OPTIONS /storage/emulated/10'
    refused denied login_as lab 'cat /data/media/10/new/note'
    mentions 'advice +storage: logins use a plain bind' ctl doctor
}

test_a_filesystem_without_attributes_holds_the_serial_in_a_file() {
    mount -t ramfs -o mode=755 ramfs /data
    two_users
    prints ok login_as studio 'echo ok'
    prints 10 cat /data/user/10/.serial
}

test_host_mounts_go_in_and_storage_never_comes_out() {
    two_users
    before=$(cat /proc/self/mountinfo)
    hold one studio : 'cat /mnt/late/file'
    nsenter -m -t "$(holder one)" mount -t tmpfs inner /storage/emulated/10/Music
    prints "$before" cat /proc/self/mountinfo
    mkdir /mnt/late && mount -t tmpfs late /mnt/late && echo seen >/mnt/late/file
    release one
    prints seen cat /run/held/one.log
}

test_a_later_host_mount_inside_the_storage_shows_in_the_login() {
    two_users
    hold one studio : 'cat /sdcard/Music/file'
    mount -t tmpfs late /data/media/10/Music && echo seen >/data/media/10/Music/file
    release one
    prints seen cat /run/held/one.log
}

test_a_nested_su_sees_only_the_new_user() {
    two_users
    echo lab:open-sesame | chpasswd
    ctl set-user-restriction --user 10 no_install_unknown_sources 1
    mentions '11 legacy$' login_as studio "echo open-sesame | su - lab -c 'ls /storage/emulated | xargs'"
    omits 'media/10|user/10' login_as studio "echo open-sesame | su - lab -c 'cat /proc/self/mountinfo'"
    refused 'Authentication failure' login_as studio 'echo wrong | su - lab -c true'
}

test_an_unprivileged_host_account_can_su_to_ours() {
    two_users
    useradd desk
    echo studio:open-sesame | chpasswd
    mentions 'studio /data/user/10/home 10$' as desk sh -c "umask 777; echo open-sesame | su - studio -c 'echo \$USER \$PWD \$MULTIUSER_USER_ID'"
    prints 644 stat -c %a /var/lib/multiuser/index
}

test_two_logins_close_in_either_order() {
    two_users
    for order in 'one two' 'two one'; do
        read -r first second <<<"$order"
        hold one u10_a1 : 'echo one >>/sdcard/log'
        hold two u10_a2 : 'echo two >>/sdcard/log'
        prints 2 sh -c 'multiuserctl list sessions --json | jq length'
        release "$first"
        prints 1 sh -c 'multiuserctl list sessions --json | jq length'
        release "$second"
    done
    prints 'one two two one' xargs -a /data/media/10/log
    prints '[]' ctl list sessions --json
}

test_the_skeleton_keeps_its_modes_under_any_umask() {
    two_users
    rm -rf /etc/skel && mkdir -m 755 /etc/skel && mkdir -m 750 /etc/skel/bin
    install -m 640 /etc/hostname /etc/skel/notes
    install -m 755 /bin/true /etc/skel/bin/tool
    ln -s /etc/shadow /etc/skel/link
    for mask in 0 77; do
        (umask $mask && login_as "u10_a$mask" :)
        prints "700 750 755 777 640" sh -c "cd /data/user/10/a$mask; stat -c %a . bin bin/tool link notes | xargs"
        prints '' find "/data/user/10/a$mask" ! -user "u10_a$mask"
    done
    prints root stat -c %U /etc/shadow
}

test_a_login_remakes_what_is_missing_and_accepts_a_home_from_root() {
    two_users
    login_as studio :
    rm -r /data/user/10 /data/media/10
    mentions '^/data/user/10/home$' login_as studio 'touch /sdcard/Download/x; pwd'
    mkdir -p /data/user/10/a1/.ssh
    prints .ssh login_as u10_a1 'ls -A'
}

test_sudo_runuser_and_pamtester_open_full_logins() {
    two_users
    unpack sudo
    prints 10 sudo -u u10_a24 sh -c 'touch /sdcard/by-sudo; echo $MULTIUSER_USER_ID'
    echo 'session required pam_multiuser.so' >>/etc/pam.d/runuser
    prints /sdcard/by-sudo runuser -u u10_a25 -- ls /sdcard/by-sudo
    mentions 'closed' pamtester login u11_a3 acct_mgmt open_session close_session
    present /data/user/11/a3
}

test_sshd_serves_keys_and_sftp() {
    two_users
    start_sshd
    prints /data/user/10/a24 over_ssh u10_a24 'echo hello >/sdcard/note; pwd'
    echo 'get /sdcard/note /run/fetched' | sftp -b - studio@127.0.0.1
    prints hello cat /run/fetched
    refused 'No such file' over_ssh lab 'cat /storage/emulated/10/note'
}

test_a_login_is_refused_when_storage_cannot_be_mounted() {
    two_users
    unpack sudo
    rmdir /storage/emulated
    refused 'login refused for studio: cannot mount on /storage/emulated' login_as studio 'touch /tmp/ran'
    refused 'session initialization' sudo -u studio touch /tmp/ran
    absent /tmp/ran
    prints '[]' ctl list sessions --json
}

test_names_without_a_login_are_refused() {
    two_users
    for name in u10_system u10_i1 u10_media_rw; do refused 'name only' su -s /bin/sh $name -c true; done
}

test_host_accounts_are_untouched_by_noise() {
    two_users
    useradd -m desk
    echo desk:open-sesame | chpasswd
    find /data/system /var/lib/multiuser -type f -exec dd if=/dev/urandom of={} bs=4096 count=1 status=none \;
    namespace=$(readlink /proc/self/ns/mnt)
    for name in root desk; do prints "$namespace" login_as $name 'readlink /proc/self/ns/mnt'; done
    echo open-sesame | pamtester login desk authenticate acct_mgmt
    echo desk:another-one | chpasswd
    refused 'login refused for u10_a24' /mnt/build/pam_probe su u10_a24 open
}

test_every_hook_ignores_a_host_account_without_reading_anything() {
    two_users
    printf '%s [ignore=ignore default=die] pam_multiuser.so\n%s required pam_permit.so\n' \
        auth auth account account session session >/etc/pam.d/probe
    useradd -u 4242 -o u10_a24 2>/dev/null || echo 'u10_a24:x:4242:4242::/:/bin/sh' >>/etc/passwd
    for name in daemon u10_a24; do /mnt/build/pam_probe probe $name auth account open close; done
    absent /data/user/10/a24
    strace -f -o /run/trace /mnt/build/pam_probe probe root auth account open close
    omits '/var/lib/multiuser|/run/multiuser|"/data' cat /run/trace
}

test_a_uid_that_is_the_hosts_is_refused() {
    two_users
    useradd -o -u 1010024 intruder 2>/dev/null
    refused 'belongs to the host account intruder' login_as u10_a24 :
}

test_the_callers_sigchld_is_left_as_found() {
    two_users
    /mnt/build/pam_probe su u10_a1 ignore-sigchld open close
    /mnt/build/pam_probe su u10_a2 catch-sigchld open close
    present /data/user/10/a1 /data/user/10/a2
}

test_a_repeat_login_runs_nothing_and_writes_nothing_to_disk() {
    two_users
    printf '%s required pam_multiuser.so\n' account session >/etc/pam.d/probe
    login_as u10_a24 :
    before=$(find /data /var/lib/multiuser -printf '%p %C@\n')
    strace -f -o /run/trace /mnt/build/pam_probe probe u10_a24 account open close
    prints 1 grep -c execve /run/trace
    prints 1 grep -cE '(clone3?|fork)\(' /run/trace
    prints "$before" find /data /var/lib/multiuser -printf '%p %C@\n'
}

test_a_login_republishes_after_a_hand_edit() {
    two_users
    login_as studio :
    sed -i s/Studio/Edited/ /data/system/users/10.xml
    mentions :Edited: login_as studio 'getent passwd studio'
    sed -i 's/flags="16"/flags="80"/' /data/system/users/10.xml
    refused 'user 10 is disabled' login_as studio :
    echo '<user' >/data/system/users/10.xml
    prints fine login_as lab 'echo fine'
}
