# shellcheck shell=bash
# Encrypted users.
# shellcheck source=tests/root/encrypted.sh
. /mnt/source/tests/root/encrypted.sh

test_nothing_of_an_encrypted_user_is_on_the_raw_disk() {
    with_vault
    is_locked
    write() { echo "echo $1-content | tee ~/$1-name /sdcard/$1-name"; }
    prints secret-content with_password open-sesame "$(write secret)"
    ctl create-user --profile-of vault Work
    ctl install-app --user 12 --sandbox org.example.mail
    login_as u12_a0 'echo secret-content >/tmp/secret-name'
    login_as lab "$(write control)"
    ctl stop-user vault
    is_locked
    prints '0 0' echo "$(on_disk secret-content) $(on_disk secret-name)"
    (($(on_disk control-content) > 0 && $(on_disk control-name) > 0))
    refused 'user 10 is locked' login_as u12_a0 :
    unlock "${recovery^^}"
    prints secret-content login_as u12_a0 'cat /tmp/secret-name'
    mentions 'multiuserFormat="3"' cat /data/system/users/userlist.xml
    omits "$(cut -d: -f3 /data/system/users/10/password | tail -c 40)|$recovery" grep -ra '' /var/lib/multiuser
    ctl doctor
}

test_a_filesystem_that_cannot_encrypt_says_how_and_makes_nobody() {
    small_disk /data 16M mkfs.ext4 -O ^encrypt
    ctl init
    refused 'tune2fs -O encrypt /dev/loop[0-9]' ctl create-user --encrypt Vault <<<open-sesame
    refused 'the password is empty' ctl create-user --encrypt Vault </dev/null
    prints 0 user_ids
    refused 'user 0 has none' ctl create-user --encrypt --profile-of 0 Work
}

test_the_password_unlocks_at_every_kind_of_login() {
    with_vault
    mkdir -p /etc/multiuser/hooks.d
    printf '%s\n' '#!/bin/sh' '[ $1 != user-unlocked ] || echo $2 >>/run/unlocked' | install /dev/stdin /etc/multiuser/hooks.d/note
    start_sshd
    sed -i 's/PasswordAuthentication no/PasswordAuthentication yes/' /etc/ssh/sshd_config
    pkill -HUP -xo sshd
    eventually sh -c '[ $(grep -c listening /run/sshd.log) = 2 ]'
    proof='ls -d /sdcard/DCIM; env | grep -c TICKET; exit'
    for method in password keyboard-interactive; do
        mentions '^/sdcard/DCIM 0$' echo "$(converse "ssh -o BatchMode=no -o PreferredAuthentications=$method vault@127.0.0.1 '$proof'" assword: open-sesame | tail -n 2 | xargs)"
        ctl stop-user vault
        refused 'user 10 is locked; log in with its password' over_ssh vault :
    done
    mentions 'Download' converse 'exec login vault' assword: open-sesame '\$ ' 'ls /sdcard/; exit'
    over_ssh vault :
    prints '10 10 10' xargs -a /run/unlocked
    prints RUNNING as lab multiuserctl get-started-user-state vault
}

test_a_refused_login_leaves_no_key() {
    with_vault
    refused 'Authentication failure' with_password wrong :
    echo 'account requisite pam_deny.so' >>/etc/pam.d/su-l
    refused 'Authentication failure' with_password open-sesame :
    is_locked
    sed -i '$d' /etc/pam.d/su-l
    mv /storage /storage.away
    refused 'login refused' with_password open-sesame :
    is_locked
    mv /storage.away /storage
    ctl stop-user vault
    refused 'is locked' login_as vault :
    prints SHUTDOWN field vault state
    ctl start-user vault
    prints 'RUNNING_LOCKED RUNNING_LOCKED' echo "$(field vault state) $(as lab multiuserctl get-started-user-state vault)"
    refused 'neither .* password nor' unlock wrong
}

test_a_low_memory_limit_of_the_callers_does_not_fail_an_unlock() {
    [[ ! -e /mnt/build/sanitizer-preload ]] || skip "ASan cannot start under a memory limit"
    with_vault
    mentions DCIM prlimit --as=50000000: sh -c 'echo open-sesame | multiuserctl unlock-user vault && ls /data/media/10'
}

test_stopping_says_so_when_a_file_is_still_open() {
    with_vault
    unlock
    exec 8>/data/media/10/held
    refused 'user 10 is not wholly locked' ctl stop-user vault 8>&-
    exec 8>&-
    mentions 'Done: lock user 10' ctl gc
    prints 'Nothing to do' ctl gc
    is_locked
}

test_no_change_of_password_loses_the_files() {
    with_vault
    with_password open-sesame 'echo kept >file'
    printf '%s\n' open-sesame another-one-2 another-one-2 | as vault passwd
    refused 'reset-password 10' chpasswd <<<vault:by-root-333
    refused 'reset-password 10' ctl set-account --hash vault <<<"$(getent shadow vault | cut -d: -f2)"
    ctl set-account --lock vault
    ctl set-account --unlock --must-change vault
    ctl stop-user vault
    mentions 'kept$' converse 'exec login vault' assword: another-one-2 urrent another-one-2 New third-one-33 etype third-one-33 '\$ ' 'cat file; exit'
    ctl stop-user vault
    refused 'is not user 10.s recovery key' ctl reset-password vault <<<$'0000-0000-0000-0000-0000-0000-0000-0000\nnew'
    printf '%s\n' "$recovery" by-root-333 | ctl reset-password vault
    is_locked
    prints kept with_password by-root-333 'cat file'
}

test_a_fault_in_a_change_of_password_leaves_one_that_opens_everything() {
    with_vault
    with_password open-sesame 'echo kept >file'
    cp -a /data/system/users/10/password /run/password
    printf 'another-one-2\0open-sesame\0' >/run/by-person
    printf '%s\n' "$recovery" another-one-2 >/run/by-root
    for way in 'person pam-set-password vault passwd' 'root reset-password vault'; do
        read -ra verb <<<"${way#* }"
        cp -a /run/password /data/system/users/10/ && ctl sync
        strace -o /run/trace -e trace=write,fsync,renameat,renameat2 multiuserctl "${verb[@]}" <"/run/by-${way%% *}"
        mapfile -t points < <(awk -F'(' '/^[a-z]/ { ++seen[$1] } /^[a-z]/ && !/^write\([12],/ { print $1 ":FAULT:when=" seen[$1] }' /run/trace)
        ((${#points[@]} > 6))
        for point in "${points[@]}"; do
            for fault in signal=KILL error=ENOSPC error=EIO; do
                [[ $LONG ]] || ((++turn % 11 == 0)) || continue
                cp -a /run/password /data/system/users/10/ && ctl sync
                ctl stop-user vault
                strace -o /dev/null -e inject="${point/FAULT/$fault}" multiuserctl "${verb[@]}" <"/run/by-${way%% *}" || true
                if cmp -s /run/password /data/system/users/10/password; then password=open-sesame; else password=another-one-2; fi
                prints kept with_password $password 'cat file'
            done
        done
    done
}
turn=0

test_each_verb_works_on_a_locked_user_or_refuses() {
    with_vault
    ctl install-app --user vault org.example.editor
    unlock
    login_as u10_a0 'touch file'
    ctl stop-user vault
    make_ssh_key /run/key
    for verb in 'backup-user vault /srv/out' 'clear-app --user vault org.example.editor' 'uninstall-app --user vault org.example.editor' \
        'set-account --ssh-key /run/key.pub vault' 'create-user --profile-of vault Work' 'run --user vault org.example.editor'; do
        # shellcheck disable=SC2086
        refused 'user 10 is locked' ctl $verb
    done
    refused 'user 10 is locked' ctl export-account --force vault
    for verb in 'rename-user vault Safe' 'install-app --user vault a.b' 'list usage' gc sync doctor 'switch-user vault' 'switch-user 0' 'stop-user vault'; do
        # shellcheck disable=SC2086
        ctl $verb
    done
    rm -r /data/media/10
    refused 'is locked' ctl gc
    absent /data/media/10
    unlock
    mentions '^-*E' lsattr -d /data/media/10
    present /data/user/10/org.example.editor/file

    ctl backup-user vault /srv/vault.tar
    refused 'with --encrypt, or with --unencrypted' ctl restore-user --login copy /srv/vault.tar
    mentions '^Recovery key: ' ctl restore-user --encrypt --login copy /srv/vault.tar <<<another-one-2
    refused 'is locked' login_as u12_a0 :
    ctl unlock-user copy <<<another-one-2
    prints file login_as u12_a0 ls
    ctl stop-user vault
    ctl remove-user vault
    absent /data/{user,media}/10 /data/{user,media}/.trash/*
}

test_a_guest_has_a_new_key_each_time_and_a_power_cut_is_a_wipe() {
    with_vault
    prints 'Success: created user id 12' ctl create-user --encrypt --guest Guest
    prints 'Success: created user id 13' ctl create-user --encrypt --ephemeral --login brief Brief
    key() { grep -o 'encryptionKey="[0-9a-f]*"' /data/system/users/12.xml; }
    first=$(key)
    login_as guest :
    [[ $(key) != "$first" ]]
    refused 'stored nowhere' ctl remove-user --cancel brief
    for name in guest brief; do hold $name $name 'echo passing-content | tee file /sdcard/file'; done
    prints 0 on_disk passing-content
    cp /srv/data.img /srv/cut.img
    pkill -KILL -f 'multiuserctl pam-watch'
    for name in guest brief; do kill_login $name; done
    mount -o loop /srv/cut.img /data
    reboot_host
    prints '' find /data -name file
    prints '' login_as guest 'find ~ /sdcard/ -name file'
    ctl gc
    prints '0 10 11 12' user_ids
    mentions '^-*E' lsattr -d /data/user/12
}

test_a_lost_part_of_the_key_is_noticed() {
    with_vault
    unlock
    refused 'neither' unlock wrong
    ctl set-account --lock vault
    printf '%s\n' "$recovery" another-one-2 | ctl reset-password vault
    prints locked field vault 'status[]'
    cd /data/system/users || exit
    key=$(grep -o 'encryptionKey="[0-9a-f]*"' 10.xml)
    echo '<user id="10" serialNumber="10" login="vault" />' >10.xml
    refused "10.xml: the user is encrypted, but <user> lacks $key" ctl remove-user --keep-data 10
    sed -i "s|/>|$key &|" 10.xml
    rm 10/password
    finds "keys: user 10's password no longer opens"
    refused reset-password chpasswd <<<vault:by-root-333
    printf '%s\n' "$recovery" another-one-2 | ctl reset-password vault
    ctl doctor
    rm 10/recovery-key
    finds "keys: user 10's recovery key no longer opens"
}

is_judged() { ! pgrep -f pam-judge-unlock; }

test_a_session_that_another_module_refuses_leaves_the_user_locked() {
    with_vault
    start_sshd
    ssh_with_password() { converse "ssh -o BatchMode=no -o PreferredAuthentications=keyboard-interactive vault@127.0.0.1 'echo entered'" assword: open-sesame; }
    cp /etc/pam.d/common-session /run/
    # Before our own line and after it.
    for place in 1i "\$a"; do
        sed "$place session required pam_deny.so" /run/common-session >/etc/pam.d/common-session
        refused 'cannot open session' with_password open-sesame 'echo entered'
        eventually is_locked
        exits 254 Password: ssh_with_password
        eventually is_locked
    done
    cp /run/common-session /etc/pam.d/
    prints entered with_password open-sesame 'echo entered'
    eventually is_judged
    present /data/media/10/DCIM
}

test_a_login_that_was_let_in_leaves_the_user_unlocked_even_if_it_is_killed() {
    with_vault
    as nobody su - vault -c 'touch up; exec sleep 1000' <<<open-sesame &
    eventually test -e /data/user/10/home/up
    eventually is_judged
    pkill -KILL -x su
    wait $! || true
    present /data/media/10/DCIM
}

test_whatever_keeps_a_user_from_being_locked_is_named() {
    with_vault
    with_password open-sesame 'mkdir disk; cp /bin/sleep .'
    /data/user/10/home/sleep 1000 &
    eventually pgrep -x sleep
    exits 1 "not wholly locked: its files are held by process $! \(sleep\) of root" ctl stop-user vault
    kill $!
    wait $! || true
    unlock
    mount -t tmpfs disk /data/user/10/home/disk
    exits 1 'held by the mount on /data/user/10/home/disk' ctl stop-user vault
    umount /data/user/10/home/disk
    unlock
    mount --bind /data/media/10/DCIM /opt
    exits 1 'held by the mount on /opt' ctl stop-user vault
    umount /opt
    prints '' ctl stop-user vault
}

test_a_users_own_fuse_mount_does_not_keep_it_unlocked() {
    with_vault
    unpack bindfs
    ldconfig
    mknod -m 666 /dev/fuse c 10 229
    chmod u+s /bin/fusermount*
    with_password open-sesame 'mkdir "a mount" && bindfs --no-allow-other /usr/share "a mount"'
    # A server that is killed leaves its mount behind.
    pkill -KILL -x bindfs
    mentions 'a.040mount' cat /proc/self/mountinfo
    prints '' ctl stop-user vault
    omits 'a.040mount' cat /proc/self/mountinfo
    mentions '^ok +keys' ctl doctor
}

test_sitting_in_a_directory_keeps_no_file_unlocked() {
    with_vault
    with_password open-sesame 'chmod 755 .; umask 022; echo public >note'
    hold other lab 'cd /data/user/10/home; cat note' 'cat note || echo unreadable'
    mentions "files are locked, but .* held by process [0-9]+ \(bash\) of lab" ctl stop-user vault
    is_locked
    advises 'keys: user 10 is locked, but a directory is held by .* of lab'
    release other
    mentions '^unreadable' cat /run/held/other.log
    prints public with_password open-sesame 'cat note'
}

test_a_command_for_all_users_goes_on_past_a_locked_one() {
    with_vault
    unlock
    for package in org.example.{editor,other}; do ctl install-app --user lab "$package"; done
    ctl install-app --user vault org.example.editor
    ctl stop-user vault
    for verb in clear-app uninstall-app; do
        login_as u11_a0 'touch file'
        exits 1 'not done for user 10: .*locked' ctl $verb --user all org.example.editor
        absent /data/user/11/org.example.editor/file
    done
    mentions ^Success ctl uninstall-app --user all org.example.other
    unlock
    mentions ^Success ctl uninstall-app --user all org.example.editor
}

test_a_piped_password_is_taken_without_what_an_editor_adds() {
    with_vault
    for line in 'open-sesame\r\n' '\xef\xbb\xbfopen-sesame\n' '\xef\xbb\xbfopen-sesame\r'; do
        ctl create-user --encrypt --login desk Desk < <(printf %b "$line")
        echo open-sesame | pamtester login desk authenticate
        ctl unlock-user desk <<<open-sesame
        ctl unlock-user vault < <(printf %b "$line")
        mentions 'moved out of its homes or storage with mv' ctl remove-user desk
    done
    refused UTF-16 ctl create-user --encrypt Desk < <(echo open-sesame | iconv -t UTF-16)
    omits 'with mv' ctl remove-user lab
}

# The processes that hold the 64 MiB in which a password is stretched.
hashing() { ps -C multiuserctl -o pid=,rss= | awk '$2 > 48 * 1024 { print $1 }'; }

test_unlocks_take_turns_and_pass_over_stopped_ones() {
    [[ ! -e /mnt/build/sanitizer-preload ]] || skip "ASan's own memory would pass for a hash's"
    with_vault
    # Each stops as soon as it has its turn.
    for n in 1 2; do
        strace -o "/run/trace.$n" -P /run/multiuser/hashing.lock -e trace=fcntl -e inject=fcntl:signal=STOP:when=$((2 * n - 1)) \
            multiuserctl unlock-user vault <<<open-sesame >"/run/stopped.$n" &
        eventually grep -q 'stopped by SIGSTOP' "/run/trace.$n"
    done
    prints 2 grep -c ":$(stat -c %i /run/multiuser/hashing.lock) " /proc/locks
    for n in {1..8}; do unlock >"/run/said.$n" & done
    most=0
    until [[ $(cat /run/said.* | grep -c ^Success) == 8 ]]; do
        now=$(hashing | wc -l)
        ((now <= most)) || most=$now
        ((SECONDS < 120)) || die "the queue is held up"
    done
    ((most >= 1 && most <= 3)) || die "$most were hashing at once"
    pkill -CONT -x multiuserctl
    wait
    prints 2 sh -c 'cat /run/stopped.* | grep -c ^Success'
}

test_a_guest_is_not_restored_under_a_password() {
    with_vault
    ctl create-user --guest Guest
    ctl backup-user guest /srv/guest.tar
    ctl remove-user guest
    refused 'only a full user has a password' ctl restore-user --encrypt /srv/guest.tar <<<open-sesame
}

test_lock_at_logout_waits_for_the_last_login_of_the_family() {
    with_vault
    setting 'lock_at_logout = yes'
    prints private with_password open-sesame 'echo private >diary; cat diary; sleep 600 >/dev/null 2>&1 &'
    eventually is_locked
    no_processes vault

    # A greeter leaves the user the current one. Root's unlocking starts no watcher.
    ctl switch-user vault
    unlock
    ctl create-user --profile-of vault Work
    hold first vault
    hold second vault
    hold work u12_shell
    release first
    kill_login second
    eventually sh -c '! multiuserctl list sessions | grep vault'
    prints private cat /data/user/10/home/diary
    release work
    eventually is_locked
    eventually sh -c '! pgrep -r R,S,D -f "multiuserct[l] pam-watch"'
    prints '10 RUNNING_LOCKED' echo "$(ctl get-current-user) $(field vault state)"
    prints private with_password open-sesame 'cat diary'
    eventually is_locked
    login_as lab :
    prints RUNNING field lab state
}
