# shellcheck shell=bash
# init, ids, the host's own accounts, and damaged files.

test_init_is_safe_to_repeat() {
    two_users
    before=$(fingerprint /data /var/lib/multiuser /etc/subuid)
    prints '' ctl init
    prints "$before" fingerprint /data /var/lib/multiuser /etc/subuid
    xmllint --noout /data/system/users/*.xml
}

test_init_leaves_other_peoples_data_alone() {
    mkdir -p /data/media/films /data/db
    refused '/data/media holds files that are not ours; set data_dir' ctl init
    absent /data/system
    rm -r /data/media
    chmod g+w /data
    refused '/data can be written by others than root' ctl init
    chmod g-w /data
    ctl init
    prints 755 stat -c %a /data/db
}

test_usage_errors_and_refusals_have_their_own_status() {
    mentions '^multiuserctl [0-9]' ctl --version
    exits 2 'did you mean create-user' ctl create-usr
    exits 2 'NAME is required' ctl create-user
    exits 2 'excludes' ctl create-user --guest --admin Both
    exits 1 'run: multiuserctl init' ctl create-user Early
    two_users
    for id in 0 21474 -1 010 x; do exits 2 'from 1 to 21473' ctl create-user --id=$id Bad; done
    exits 1 '^multiuserctl: create-user needs root; run it with sudo' as studio multiuserctl create-user Other
    mentions 'studio +Studio' as nobody multiuserctl list users
    exits 1 'cannot write' sh -c 'multiuserctl list users >/dev/full'
}

test_unused_ids_come_first_and_removed_ones_wait_for_a_reboot() {
    two_users
    ctl remove-user 10
    prints 'Success: created user id 12' ctl create-user Third
    refused withheld ctl create-user --id 10 Again
    refused 'in use' ctl create-user --id 11 Again
    reboot_host
    prints 'Success: created user id 10' ctl create-user --id 10 Fourth
    prints 13 field 10 serial
    ctl create-user --id 21473 Last
    prints 2147319999 login_as u21473_a9999 'touch /sdcard/x; id -u'
    setting 'id_range = 500-501'
    prints 'Success: created user id 500' ctl create-user Fleet
}

test_removal_takes_processes_files_names_and_the_reservation() {
    two_users
    login_as u10_a24 'touch ~/file /sdcard/file /tmp/file; setsid -f sleep 1000 >/dev/null 2>&1'
    login_as lab 'touch ~/file /tmp/labs; setsid -f sleep 1000 >/dev/null 2>&1'
    prints 'Success: removed user' ctl remove-user studio
    no_processes 1010024
    absent /data/{user,media,system/users}/10 /data/system/users/10.xml /tmp/file /data/{user,media}/.trash/*
    unknown passwd studio
    prints '!multiuser-11:1100000:100000' cat /etc/subuid
    has_processes 1102000
    present /data/user/11/home/file /tmp/labs
    refused 'user 0 cannot be removed' ctl remove-user 0
    refused 'no user 10' ctl remove-user 10
}

test_useradd_never_gets_a_range_in_our_blocks() {
    two_users
    for number in {1..16}; do useradd "local$number"; done
    for file in /etc/subuid /etc/subgid; do
        prints 16 grep -c ^local $file
        prints '' awk -F: '/^local/ && $2 < 1200000 && $2 + $3 > 1000000' $file
    done
}

test_blocks_that_the_host_uses_are_skipped() {
    ctl init
    printf 'early:951968:65536' >/etc/subuid
    groupadd -g 1150000 far
    mentions "skipped user id 10: it overlaps early's range in /etc/subuid" ctl create-user One
    prints '0 12' user_ids
    prints $'early:951968:65536\n!multiuser-12:1200000:100000' cat /etc/subuid
    refused 'overlaps the host group far' ctl create-user --id 11 Two
}

test_a_reservation_waits_for_shadows_lock() {
    ctl init
    printf '%s\0' $$ >/etc/subuid.lock
    ctl create-user One &
    eventually test -e /etc/subuid.lock.multiuser
    prints '' cat /etc/subuid
    rm /etc/subuid.lock
    wait $!
    mentions multiuser-10 cat /etc/subuid
    absent /etc/sub?id.lock*
}

test_init_yields_block_zero_to_a_host_that_uses_it() {
    useradd -u 10500 desk
    mentions 'owner_ids is none.*desk' ctl init
    unknown passwd u0_a24
    refused 'owner_ids is none' ctl install-app --user 0 org.example.app
}

test_a_damaged_file_is_named_and_nothing_changes() {
    two_users
    ctl install-app --user 10 org.example.app
    for file in users/userlist.xml users/10.xml packages.list; do
        path=/data/system/$file
        cp $path /run/good
        for damage in missing empty cut mistyped; do
            case $damage in
            missing) rm $path && cause='No such file' ;;
            empty) : >$path && cause=empty ;;
            cut) head -c -35 /run/good >$path && cause='cut off' ;;
            mistyped) sed -E 's/id="10"|10000/id="ten"/' /run/good >$path && cause='line [0-9]' ;;
            esac
            before=$(fingerprint /data /var/lib/multiuser /etc/subuid)
            verbs=('remove-user 10' 'rename-user 10 New' sync gc init 'list users')
            # A change to one user reads no other's file.
            [[ $file == users/10.xml ]] || verbs+=('create-user New' 'rename-user 11 New')
            for verb in "${verbs[@]}"; do
                # shellcheck disable=SC2086
                exits 1 "^multiuserctl: $path.*$cause" ctl $verb
            done
            prints 1 sh -c 'multiuserctl sync 2>&1 | wc -l'
            prints "$before" fingerprint /data /var/lib/multiuser /etc/subuid
            mentions '^studio:' getent passwd studio
        done
        install -m 600 /run/good $path
        ctl sync
    done
}

test_a_registry_from_the_future_is_not_written() {
    two_users
    sed -i 's/multiuserFormat="1"/multiuserFormat="99"/' /data/system/users/userlist.xml
    refused 'needs a newer multiuser' ctl create-user New
}

test_a_bad_setting_is_named_with_the_nearest_match() {
    ctl init
    setting '# comment' 'defualt_shell = /bin/sh'
    exits 1 'multiuser.conf: line 2: unknown setting "defualt_shell"; did you mean default_shell' ctl sync
    sed -i s/defualt/DEFAULT/ /etc/multiuser/multiuser.conf
    ctl sync
    mentions ':/bin/sh$' getent passwd u0_a1
}

test_format_2_and_a_stored_backup_still_open_whole() {
    tar -xf /mnt/source/tests/fixtures/format-2.tar.gz -C / --xattrs --xattrs-include='*' --acls --numeric-owner
    ctl init
    zcat /mnt/source/tests/fixtures/backup-1.tar.gz | ctl restore-user --login copy -
    for name in studio copy; do
        prints '/bin/dash in the home in storage' login_as $name 'echo $SHELL $(cat file /sdcard/file)'
        prints 'in the app' ctl run --user $name org.example.editor -- cat file
        prints 99998:84006 sh -c "getent shadow $name | cut -d: -f5,8"
        echo open-sesame | pamtester login $name authenticate
    done
    prints 'locked 0' echo "$(field lab 'status[]') $(getent shadow lab | cut -d: -f3)"
    mentions 'created user id 14' ctl create-user Next
}

test_format_1_still_opens_whole() {
    tar -xf /mnt/source/tests/fixtures/format-1.tar.gz -C / --xattrs --xattrs-include='*' --acls --numeric-owner
    expected=/mnt/source/tests/fixtures/format-1.expected
    accounts() { for database in passwd group shadow; do getent -s multiuser $database; done; }
    # The stored index as it is, and then as rebuilt from the stored registry.
    if [[ $(printf '\1\0' | od -An -d | xargs) == 1 ]]; then accounts | diff - $expected; fi
    ctl sync
    accounts | diff - $expected
    prints $'in the home\nin storage' login_as u10_a24 'cat ~/file /sdcard/file'
    echo open-sesame | pamtester login studio authenticate
    ctl has-restriction --user studio no_camera
    prints '10 profile' echo "$(field 11 parent) $(field 11 type)"
    useradd -m -u 4000 desk
    prints 'in storage' login_as desk 'cat /sdcard/file'
    ctl create-user Next
    prints 15 field 15 serial
    absent /data/user/.aside
}

test_format_4_still_opens_whole() {
    tar -xf /mnt/source/tests/fixtures/format-4.tar.gz -C / --xattrs --xattrs-include='*' --acls --numeric-owner
    ctl init
    mentions '^11 +lab +Lab .* exported ' ctl list removed
    ctl undo-remove studio
    prints 'in the home in storage letter studio sudo u10_everybody' login_as studio 'echo $(cat file /sdcard/file /var/mail/studio) $(id -Gn)'
    echo open-sesame | pamtester login studio authenticate
    prints 'in the app' ctl run --user studio org.example.editor -- cat file
    mentions '^10 +org.example.editor +network +no +- +-$' ctl list permissions
    mentions '^studio:[0-9]+:65536$' cat /etc/subuid
    prints 10 field 12 parent
}

# It has labels, a closed box, a loan and a share, an index with the shared extent, and an unfinished renaming.
test_format_4_with_boxes_and_a_journal_still_opens_whole() {
    tar -xf /mnt/source/tests/fixtures/format-4-boxes.tar.gz -C / --xattrs --xattrs-include='*' --acls --numeric-owner
    prints 1102000 id -u bench
    mentions '^10 +org.example.build +- +yes +- +/data/user/10/home/project$' as nobody multiuserctl list permissions
    install -D /dev/null /var/spool/cron/crontabs/lab
    ctl init
    ctl gc
    present /var/spool/cron/crontabs/bench
    prints class field studio 'labels[0]'
    mentions '^10 +org.example.browser +internet +no' ctl list permissions
    prints lent login_as u10_a0 'cat /data/user/10/home/project/file'
    prints shared login_as bench 'cat /sdcard/Music/file'
}

# An image of a disk, since tar cannot hold an encrypted user.
test_format_3_still_opens_whole() {
    tar -xSf /mnt/source/tests/fixtures/format-3.tar.gz -C /
    with_loop_devices
    mount -o loop /srv/data.img /data
    ctl init
    ctl unlock-user vault <<<open-sesame
    prints 'in the home in storage' login_as vault 'echo $(cat file /sdcard/file)'
    mentions '^10 +org.example.editor +network, storage-read +no +- +-$' ctl list permissions
    prints 'in the box' login_as u10_a0 'cat /var/tmp/file'
    ctl stop-user vault
    ctl unlock-user vault </srv/recovery-key
    mentions '"disk_limit":null.*"memory_limit":1073741824,.*"task_limit":500,"cpu_limit":50' ctl list usage --user lab --json
    mentions '^0 +desk +1000 +/srv/android ' ctl list links
}

test_a_renaming_and_a_removal_publish_the_bytes_that_a_full_sync_would() {
    two_users
    ctl create-user --login third Third
    ctl create-user --profile-of third Work
    ctl install-app --user all org.example.common
    ctl install-app --user third org.example.own
    chpasswd <<<$'third:open-sesame\nlab:open-sesame'
    for change in 'set-login studio atelier' 'set-login lab studio' 'set-login 10 lab' 'remove-user third' 'remove-user 10'; do
        # shellcheck disable=SC2086
        ctl $change
        before=$(fingerprint /var/lib/multiuser/{index,shadow} /etc/sub{u,g}id)
        ctl sync && ctl gc
        prints "$before" fingerprint /var/lib/multiuser/{index,shadow} /etc/sub{u,g}id
    done
    prints '0:org.example.common 11:org.example.common' sh -c "multiuserctl list apps --json | jq -r 'map(\"\\(.user):\\(.package)\") | join(\" \")'"
    omits org.example.own cat /data/system/packages.list
    ctl create-user --login fourth Fourth
    refused 'is taken by user 11' ctl set-login fourth studio
}
