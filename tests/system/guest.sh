# shellcheck shell=bash
# The guest, which is user 12 in these tests.

guest_files() { find /data /tmp /var/tmp /dev/shm /dev/mqueue /var/spool /var/mail -uid +1201023 -uid -1300000; }

test_the_guest_needs_no_password_at_the_console_only() {
    with_guest
    mentions 'is guest' converse 'exec login' 'login: ' guest '\$ $' 'echo is $USER; exit'
    setting 'guest_services = login su greeter'
    for attempt in 'su guest' 'gdm-password guest' 'login guest rhost=192.0.2.1' 'login u12_a1' 'login studio'; do
        # shellcheck disable=SC2086
        refused Password as nobody /mnt/build/pam_probe $attempt tty=tty1 auth &
        jobs+=($!)
        ctl sync
    done
    /mnt/build/pam_probe greeter guest display=:0 auth
    for nowhere in tty= tty=ssh tty=dovecot; do refused Password /mnt/build/pam_probe login guest $nowhere auth; done
    for job in "${jobs[@]}"; do wait "$job"; done
}

test_the_guest_is_refused_ssh_cron_and_at() {
    with_guest
    start_sshd
    unpack cron at
    over_ssh studio true
    for name in guest u12_a1; do
        refused 'cannot log in remotely' over_ssh $name true
        for service in cron atd; do refused 'scheduled jobs' /mnt/build/pam_probe $service $name account; done
    done
    /mnt/build/pam_probe cron studio account
    prints 1 login_as guest "awk '/NoNewPrivs/ {print \$2}' /proc/self/status"
}

test_the_last_logout_leaves_nothing() {
    with_guest
    for path in /var/spool/cron/crontabs/guest /var/lib/systemd/linger/{guest,u12_a1,lab}; do install -D /dev/null "$path"; done
    for path in /var/spool/cron/atjobs/a0001 /var/mail/guest; do install -D -o guest /dev/null $path; done
    hold app u12_a1 'touch ~/file /tmp/apps'
    login_as guest 'touch ~/file /sdcard/file /tmp/file /var/tmp/file /dev/shm/file /dev/mqueue/queue; ipcmk -M 1k -S 1 -Q
        setsid -f sleep 1000 >/dev/null 2>&1'
    present /data/user/12/home/file /tmp/file
    login_as lab 'ipcmk -Q'
    release app
    prints '' guest_files
    no_processes 1202000
    absent /data/media/12/file /var/spool/cron/crontabs/guest /var/lib/systemd/linger/{guest,u12_a1}
    present /var/lib/systemd/linger/lab
    omits guest ipcs
    mentions lab ipcs
    prints '13 SHUTDOWN' echo "$(field 12 serial) $(field 12 state)"
}

test_a_killed_login_is_wiped_before_the_next() {
    with_guest
    for crash in : reboot_host; do
        hold first guest 'touch ~/file /sdcard/file /tmp/file'
        crash_login first
        $crash
        has_processes 1202000
        prints '' login_as guest 'ls ~; ls /sdcard/file /tmp/file 2>/dev/null; pgrep -U guest -f [f]irst.gate; true'
    done
}

test_a_wipe_that_cannot_finish_refuses_the_login() {
    with_guest
    hold first guest 'touch ~/stuck'
    chattr +i /data/user/12/home/stuck
    trap 'find /data -name stuck -exec chattr -i {} +' EXIT
    release first
    for _ in 1 2; do refused 'login refused for guest: .*stuck: cannot delete' login_as guest :; done
    login_as studio :
    finds "permissions: the guest's wipe is unfinished"
    find /data -name stuck -exec chattr -i {} +
    prints '' login_as guest ls
}

test_keep_guest_data_and_reset_guest() {
    with_guest
    setting 'keep_guest_data = yes'
    login_as guest 'touch file'
    prints 'Nothing to do' ctl gc
    hold open guest ls
    prints file cat /run/held/open.log
    ctl reset-guest
    no_processes 1202000
    prints '' login_as guest ls
}

test_the_wipe_holds_against_what_people_leave() {
    with_guest
    mkdir -p /srv/outside /srv/mounted && touch /srv/{outside,mounted}/precious
    chown -R guest /srv/outside /srv/mounted
    hold mess guest 'for top in ~ /tmp; do
            (cd $top && perl -e "for (1..10000) { mkdir q(d); chdir q(d) or die } open my \$f, q(>), q(bottom)")
            mkdir -p $top/closed/in $top/mount; chmod 0 $top/closed/in $top/closed
            mkfifo $top/fifo; ln -s /srv/outside $top/link
        done
        touch ~/file-mount; mkdir -m 777 /tmp/shared
        setsid -f sh -c "trap \"\" TERM HUP; while :; do : >/sdcard/\$((i += 1)); done" >/dev/null 2>&1'
    mount --bind /srv/mounted /data/user/12/home/mount
    mount --bind /srv/mounted /tmp/mount
    mount --bind /srv/mounted/precious /data/user/12/home/file-mount
    as lab touch /tmp/shared/labs /tmp/labs
    cd /data/user/12/home/closed || exit
    release mess
    cd /
    prints '' cat /run/held/mess.log
    prints '' guest_files
    absent /data/{user,media}/.trash/* /data/media/12/1
    present /srv/{outside,mounted}/precious /tmp/shared/labs /tmp/labs
}

test_a_guest_who_fills_the_disk_is_still_wiped() {
    small_disk /data 8M
    with_guest
    mentions 'No space' login_as guest 'cat /dev/zero >/sdcard/all; true'
    absent /data/media/12/all
    prints fresh login_as guest 'echo fresh'
}

test_the_current_guest_is_wiped_and_stays_current() {
    with_guest
    ctl switch-user guest
    login_as guest 'touch /sdcard/file'
    absent /data/media/12/file
    prints '12 RUNNING' echo "$(ctl get-current-user) $(field 12 state)"
}

test_an_unconfined_guest_runs_setuid_programs_and_is_still_wiped() {
    with_guest
    unpack bindfs
    ldconfig
    chmod u+s /bin/fusermount*
    mknod -m 666 /dev/fuse c 10 229
    ln -sf /proc/self/mounts /etc/mtab
    install -m 4755 /usr/bin/id /usr/local/bin/setuid-id
    prints 1202000 login_as guest 'setuid-id -u'
    setting 'confine_guest = no'
    prints 0 login_as guest 'setuid-id -u'
    prints 1210000 login_as u12_a0 'setuid-id -u'

    hold open guest 'mkdir real view /tmp/view /sdcard/view; echo secret >real/file
        for place in view /tmp/view /sdcard/view; do bindfs --no-allow-other real $place && cat $place/file; done'
    prints 'secret secret secret' xargs -a /run/held/open.log
    release open
    no_processes guest
    omits fuse cat /proc/self/mounts
    absent /tmp/view /data/user/12/home /data/media/12/view
    prints '' login_as guest 'find ~ /sdcard/ /tmp -name file'
}
