# shellcheck shell=bash
# Which mounts a login shares with the host. desk is a host account that is linked to user 11.

with_desk() {
    with_guest
    useradd -m desk
    ctl link-account lab desk
    unpack sudo
    echo 'ALL ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/all
} >/dev/null

test_sudo_mount_and_umount_reach_the_host_and_storage_never_does() {
    with_desk
    for key in no_install_unknown_sources no_physical_media; do restrict studio $key; done
    mkdir -p /srv/{old,new} /run/other /media
    before=$(cat /proc/self/mountinfo)
    for name in studio lab desk; do
        hold $name $name
        prints "$before" cat /proc/self/mountinfo
        for place in /srv/new /run/other; do
            login_as $name "sudo mount -t tmpfs new $place && sudo mount -t tmpfs inner /sdcard/Music"
            mountpoint $place
            nsenter -m -t "$(holder studio)" mountpoint $place
            login_as $name "sudo umount $place"
        done
        prints "$before" cat /proc/self/mountinfo
    done
    prints '10 legacy' sh -c "nsenter -m -t $(holder studio) ls /storage/emulated | xargs"
    omits 'user/10|/media ' nsenter -m -t "$(holder lab)" cat /proc/self/mountinfo
}

test_apps_and_the_guest_send_no_mount_out() {
    with_desk
    mkdir /srv/inner
    for name in u10_a1 guest; do
        hold one $name
        nsenter -m -t "$(holder one)" mount -t tmpfs inner /srv/inner
        refused 'not a mountpoint' mountpoint /srv/inner
        release one
    done
}

test_a_nested_login_takes_no_cover_from_another() {
    with_desk
    mkdir -p /media/stick /srv/new
    mount --bind /media /media
    for key in no_install_unknown_sources no_physical_media; do restrict studio $key; done
    hold other studio : 'ls /storage/emulated /media; cp /bin/true . && ./true || :'
    prints '11 legacy stick' login_as studio 'cd /; sudo -u lab sh -c "sudo mount -t tmpfs new /srv/new; ls /storage/emulated; ls /media" | xargs'
    mountpoint /srv/new
    release other
    mentions 'Permission denied' cat /run/held/other.log
    omits stick cat /run/held/other.log
    mentions '^10$' cat /run/held/other.log
}

test_a_fuse_mount_shows_in_the_next_login() {
    with_desk
    unpack bindfs
    # Its package does this when it is installed.
    chmod u+s /bin/fusermount*
    mknod -m 666 /dev/fuse c 10 229
    for name in studio desk; do
        login_as $name 'mkdir from to; echo seen >from/file; bindfs --no-allow-other from to'
        prints seen login_as $name 'cat to/file'
    done
    ctl backup-user studio /srv/backup
    ctl remove-user studio
    prints 1 grep -c fuse /proc/self/mountinfo
}

test_a_host_whose_root_is_not_shared_is_given_the_cure() {
    with_desk
    mount --make-rprivate /
    login_as studio 'touch /sdcard/file'
    finds 'mounts: / is not a shared mount'
    cure=$(ctl doctor --json | jq -r '.[] | select(.check == "mounts").fix') || true
    ${cure#*: }
    ctl doctor
    login_as studio 'sudo mount -t tmpfs new /mnt/deps'
    prints '' ls /mnt/deps
}

test_a_program_that_serves_in_turn_passes_nothing_on() {
    with_desk
    restrict studio no_physical_media
    mkdir -p /media/stick
    in_turn() { /mnt/build/pam_probe su "$1" open close "user=$2" open 'echo $(ls /storage/emulated) $(ls /media)' | tail -n 1; }
    prints '11 legacy stick' in_turn studio lab
    for name in root daemon; do prints stick in_turn studio $name; done
    prints stick in_turn desk root
    prints '12 legacy stick' in_turn u10_a1 guest
    for name in studio desk root; do
        refused 'cannot shed their confinement' /mnt/build/pam_probe su u10_a1 open close user=$name open
    done
}
