# shellcheck shell=bash
# Many things at once, and many times over. make check-long raises the counts.

test_a_logout_never_wipes_an_open_guest_login() {
    ctl init
    ctl create-user --guest Guest
    mentions '^session.*pam_keyinit' cat /etc/pam.d/su-l
    visit() {
        for ((round = 0; round < (LONG ? 325 : 25); ++round)); do
            login_as guest "echo $round >$1; sleep 0.00$((RANDOM % 10)); test \$(cat ~/$1) = $round && touch /sdcard/$1"
        done
    }
    visit one &
    visit two
    wait $!
    (($(field 10 serial) > 10))
    prints '' ls /data/user/10
}

test_a_wipe_spares_a_login_that_is_arriving() {
    with_guest
    hold first guest 'touch file'
    # Stopped at the instant in which pam_keyinit has lent it the guest's real UID.
    strace -o /run/trace -e trace=setreuid -e inject=setreuid:signal=STOP:when=1 su - guest -c 'ls; echo in' >/run/second 2>&1 &
    eventually grep -q 'stopped by SIGSTOP' /run/trace
    arriving=$(pgrep -P $!)
    mentions '^Uid:.1202000.0' cat "/proc/$arriving/status"
    release first
    wait $!
    prints in cat /run/second
}

test_a_guests_process_that_keeps_forking_is_still_ended() {
    with_guest
    login_as guest 'setsid -f perl -e "\$SIG{TERM} = \$SIG{HUP} = q(IGNORE); open my \$f, q(<), q(/etc/hostname); flock \$f, 2;
        open my \$up, q(>), q(/tmp/up); exit while fork; 1 while !fork or exit" >/dev/null 2>&1; until test -e /tmp/up; do :; done'
    flock -n /etc/hostname true
}

test_500_guest_logins_leave_no_trace() {
    ctl init
    ctl create-user --guest Guest
    census() { find /data /run/multiuser /var/lib/multiuser /tmp | wc -l && wc -l /proc/self/mountinfo /data/system/users/*.xml; }
    login_as guest :
    before=$(census)
    for _ in {1..500}; do su guest -s /bin/sh -c ': >~/file; : >/sdcard/file; : >/tmp/file'; done
    prints "$before" census
    prints 511 field 10 serial
}

test_32_writers_lose_nothing_and_fill_exactly_the_free_slots() {
    two_users
    setting 'max_users = 23'
    /mnt/build/nss_probe threads /run/stop &
    background=($!)
    (until [[ -e /run/stop ]]; do login_as "u11_a$((100 + RANDOM % 50))" 'touch /sdcard/file'; done) &
    background+=($!)
    for number in {1..32}; do
        (
            ctl create-user "User $number" >>/run/created 2>>/run/refused || true
            ctl install-app --user 10 "org.example.app$number"
            ctl switch-user $((10 + number % 2))
        ) &
        writers+=($!)
    done
    for job in "${writers[@]}"; do wait "$job"; done
    touch /run/stop
    for job in "${background[@]}"; do wait "$job"; done
    prints '20 12' echo "$(sort -u /run/created | wc -l) $(grep -c 'limit of 23' /run/refused)"
    prints 23 sh -c "multiuserctl list users --json | jq 'map(.serial) | unique | length'"
    prints 32 sh -c "multiuserctl list apps --user 10 --json | jq 'map(.app_id) | unique | length'"
    prints 22 grep -c multiuser /etc/subuid
    ctl doctor
}

test_a_login_never_outlives_the_removal_of_its_user() {
    ctl init
    for ((id = 10; id < (LONG ? 118 : 18); ++id)); do
        ctl create-user "User $id"
        login_as "u${id}_a1" :
        login_as "u${id}_a1" 'exec sleep 1000' &
        ctl remove-user --force $id
        wait $! || true
        no_processes $((id * 100000 + 10001))
        absent /data/user/$id
    done
}

test_no_ordinary_account_can_hold_a_lock() {
    two_users
    hold one studio
    # Takes both kinds of lock on everything that it can open.
    as lab perl -MFcntl -e '$| = 1; for (@ARGV) { open my $file, "<", $_ or next; push @held, $file; flock $file, 6;
        my $lock = pack "s x38", F_RDLCK; fcntl $file, F_SETLK, $lock } print scalar @held; sleep' \
        /etc /etc/sub?id /etc/.pwd.lock /data{,/*,/*/*} /var/lib/multiuser{,/*} /run/multiuser{,/*,/*/*,/*/*/*} >/run/locked &
    eventually grep -q '[1-9]' /run/locked
    kill -STOP "$(holder one)"
    timeout 60 multiuserctl create-user Third
    timeout 60 su - u10_a1 -c :
    timeout 60 multiuserctl switch-user 12
}

test_swapped_links_and_fifos_lead_root_nowhere() {
    two_users
    mkdir -p /srv/outside/dir && touch /srv/outside/{file,dir/file}
    before=$(fingerprint /srv/outside)
    # Runs as another user, so that it keeps going while the teardown does.
    swap() {
        exec setpriv --reuid lab perl -e 'chdir $ARGV[0] or die; $| = 1; print "up"; while (1) { mkdir "dir"; open my $f, ">", "dir/file";
            rename "dir", "was"; symlink "/srv/outside/dir", "dir"; unlink "dir"; POSIX::mkfifo("dir", 0666); unlink "dir";
            rename "was", "dir" } BEGIN { require POSIX }' "$1"
    }
    for ((round = 0; round < (LONG ? 106 : 6); ++round)); do
        login_as u10_a1 'mkdir -m 777 ~/open /tmp/open$$; ln -sfn /srv/outside /sdcard/Music; mkfifo ~/fifo; chmod 755 ~'
        (cd /data/user/10/a1/open && swap .) >/run/swapping &
        eventually grep -q up /run/swapping
        login_as u10_a1 :
        timeout 60 multiuserctl clear-app --user 10 a1 || (($? == 1))
        kill $!
        wait $! || true
    done
    login_as studio 'rm -rf /sdcard/*; ln -s /srv/outside /sdcard/Download; mkfifo /sdcard/Pictures; chmod 0 /sdcard'
    login_as u10_a2 'ls /sdcard/'
    timeout 60 multiuserctl remove-user studio
    prints "$before" fingerprint /srv/outside
}

test_a_long_deletion_shows_progress_and_holds_up_nobody() {
    two_users
    perl -e 'for (1..12000) { open my $file, ">", "/data/media/10/$_" or die }'
    strace -o /run/trace -e trace=unlinkat -e inject=unlinkat:signal=STOP:when=1000 multiuserctl remove-user 10 &
    eventually grep -q 'stopped by SIGSTOP' /run/trace
    timeout 60 su - lab -c :
    timeout 60 multiuserctl create-user Third
    pkill -KILL -P $!
    wait $! || true
    mentions 'deleting /data/media/.trash/10-[0-9]+: 10000 files' converse 'multiuserctl gc'
    absent /data/media/.trash/*
}
