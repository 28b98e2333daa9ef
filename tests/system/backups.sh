# shellcheck shell=bash
# A backup that says Success restores. tests/system/moving.sh has the plain cases, and copies.sh the random ones.

with_a_file() {
    two_users
    login_as studio "head -c ${1:-4M} /dev/urandom >file"
}

# paused_backup OPTION COMMAND...: runs the command while the backup stands 2 MiB into its pipe.
paused_backup() {
    local status=0
    # shellcheck disable=SC2086 # The option may be none.
    ctl backup-user $1 studio - 2>/run/said | { dd bs=1M count=2 iflag=fullblock status=none && "${@:2}" >&2 && cat; } >/srv/backup || status=$?
    cat /run/said
    return $status
}

test_a_backup_that_does_not_read_back_leaves_the_older_one() {
    with_a_file
    ctl backup-user studio /srv/backup
    before=$(sha256sum /srv/backup)
    # The disk loses one write, and says that it took it.
    strace -o /run/trace -e trace=write multiuserctl backup-user studio /srv/other
    size=$(grep '^write' /run/trace | sed -n '3s/.* = //p')
    exits 1 'was not written: it would not restore' strace -o /dev/null -e trace=write -e "inject=write:retval=$size:when=3" multiuserctl backup-user studio /srv/backup
    prints "$before" sha256sum /srv/backup
    prints $'backup\nother' ls -A /srv
}

test_a_stream_that_does_not_check_gets_no_last_block() {
    with_a_file
    # The first write of each piece goes to the check, and the second to the output.
    exits 1 'it would not restore' sh -c 'strace -o /dev/null -e trace=write -e inject=write:poke_enter=@arg2=0badbeef0badbeef:when=5 \
        multiuserctl backup-user studio - >/srv/backup'
    exits 1 'homes/home/file differs from the original' sh -c 'strace -o /dev/null -e trace=write -e inject=write:poke_enter=@arg2=0badbeef0badbeef:when=5 \
        multiuserctl backup-user studio - >/dev/null'
    exits 1 'cut off|Truncated' ctl verify-backup /srv/backup
}

test_verify_backup_needs_no_root_or_registry_and_finds_damage() {
    with_a_file
    ctl backup-user studio /srv/backup
    chmod 644 /srv/backup
    rm -rf /data/* /var/lib/multiuser
    mentions '^Success: a whole backup of "Studio", with [0-9]+ files and 4.0 MiB$' as nobody multiuserctl verify-backup /srv/backup
    mentions ^Success ctl verify-backup - </srv/backup
    exits 1 'standard input: .*checksum is wrong' ctl verify-backup - < <(perl -0777 -pe 'substr($_, 2e6, 1) ^= "x"' /srv/backup)
    exits 1 'not a backup' ctl verify-backup /bin/sh
    exits 1 '/srv/missing: No such file' ctl verify-backup /srv/missing
    prints '' ls -A /data
}

test_a_file_that_changes_is_named_and_fails_a_strict_backup() {
    with_a_file 16M
    home=/data/user/10/home
    omits changed paused_backup --strict true
    while IFS='|' read -r change named; do
        login_as studio 'head -c 16M /dev/urandom >file; touch a-later-one'
        mentions "^multiuserctl: $home$named changed while" paused_backup '' login_as studio "$change"
        ctl verify-backup /srv/backup
        login_as studio 'head -c 16M /dev/urandom >file; touch a-later-one; rm -f new'
        exits 1 'changed meanwhile, which --strict forbids' paused_backup --strict login_as studio "$change"
        exits 1 'cut off|Truncated' ctl verify-backup /srv/backup
    done <<'END'
truncate -s 4M file|/file
echo more >>file|/file
printf x 1<>file|/file
rm a-later-one|/a-later-one
touch new|
END
}

test_a_move_out_of_a_directory_that_is_still_to_be_read_is_named() {
    with_a_file 16M
    # One of the two directories comes before the large file, and the other after it.
    for way in 'a z' 'z a'; do
        read -r from to <<<"$way"
        login_as studio "rm -rf a z; mkdir a z; touch $from/thesis"
        exits 1 'home/[az] changed while' paused_backup --strict login_as studio "mv $from/thesis $to/"
    done
}

test_a_lost_home_does_not_cost_the_last_backup_of_it() {
    with_a_file
    ctl create-user --guest Guest
    login_as guest :
    login_as u10_a0 :
    ctl backup-user studio /srv/backup
    before=$(sha256sum /srv/backup)
    for home in home a0; do
        mv /data/user/10/$home /srv/elsewhere
        exits 1 "was not written: /data/user/10/$home: No such file.*put it back" ctl backup-user studio /srv/backup
        mv /srv/elsewhere /data/user/10/$home
    done
    prints "$before" sha256sum /srv/backup
    ctl clear-app --user studio a0
    for name in studio lab guest; do ctl backup-user $name /srv/backup; done
}

test_backups_to_one_file_do_not_spoil_it_or_leave_anything() {
    with_a_file
    mkdir /srv/out
    strace -o /run/trace -e trace=fsync -e inject=fsync:signal=STOP:when=1 multiuserctl backup-user studio /srv/out/backup >/run/first &
    eventually grep -q 'stopped by SIGSTOP' /run/trace
    strace -o /dev/null -e trace=write -e inject=write:signal=KILL:when=5 multiuserctl backup-user studio /srv/out/backup || true
    ctl backup-user studio /srv/out/backup
    pkill -CONT -P $!
    wait $!
    mentions ^Success cat /run/first
    ctl verify-backup /srv/out/backup
    prints backup ls -A /srv/out
}

test_tar_reads_sparse_files_under_their_whole_names() {
    two_users
    login_as studio 'deep=$(printf "a-long-directory-name/%.0s" $(seq 12)); mkdir -p $deep
        for file in $deep/one $deep/two $(printf "n%.0s" $(seq 110)); do truncate -s 1M $file; echo end >>$file; done'
    ctl backup-user studio /srv/backup
    tar -C /srv --warning=no-unknown-keyword -xf /srv/backup
    diff -r ~studio /srv/homes/home
}

test_an_earlier_releases_backup_with_cut_names_and_a_stray_directory_restores_whole() {
    ctl init
    mentions 'home-old is restored too' ctl restore-user <(zcat /mnt/source/tests/fixtures/backup-1-cut-names.tar.gz)
    long=$(printf 'n%.0s' {1..110})
    deep=$(printf 'a-long-directory-name/%.0s' {1..12})
    for home in /data/user/10/{home,home-old}; do
        for file in "$long"-{1,2} "$deep"{one,two,é}; do prints "${file##*[/-]}" tail -c +$((1024 * 1024 + 1)) "$home/$file"; done
        [[ $home/again -ef $home/$long-1 ]]
        prints 6 sh -c "find $home -type f | wc -l"
    done
}

test_a_stray_link_beside_the_homes_is_named_and_left_out() {
    with_a_file
    ln -s /nowhere /data/user/10/old-home
    mentions 'left out /data/user/10/old-home' ctl backup-user studio /srv/backup
    ctl restore-user --login copy /srv/backup
    cmp ~studio/file ~copy/file
}

test_attributes_too_large_for_one_header_come_back_or_are_named() {
    unpack xfsprogs
    small_disk /data 400M mkfs.xfs
    two_users
    login_as studio 'echo data >file; mkdir dir
        for n in $(seq 20); do setfattr -n user.$n -v 0s$(head -c 60000 /dev/urandom | base64 -w0) file dir; done'
    attributes() { (cd "$1" && getfattr -d file dir | sort | sha256sum); }
    ctl backup-user studio /srv/backup
    ctl restore-user --login copy /srv/backup
    prints "$(attributes ~studio)" attributes ~copy

    umount /data
    rm -rf /var/lib/multiuser /run/multiuser /srv/data.img
    small_disk /data 64M
    ctl init
    ctl restore-user /srv/backup 2>/run/said
    mentions 'home/(file|dir) is without its attribute user.[0-9]+, which this disk cannot hold' cat /run/said
    mentions 'and 30 more' cat /run/said
    prints data login_as studio 'cat file'
}

test_a_link_that_the_new_disk_cannot_hold_is_named_and_the_rest_restored() {
    unpack xfsprogs
    with_a_file
    login_as studio 'ln -s $(printf "y/%.0s" $(seq 600)) link; ln link again'
    ctl backup-user studio /srv/backup
    cp ~studio/file /srv/file
    rm -rf /var/lib/multiuser /run/multiuser
    small_disk /data 400M mkfs.xfs
    ctl init
    mentions 'left out .*: this disk cannot hold a link to so long a path' ctl restore-user /srv/backup
    cmp /srv/file /data/user/10/home/file

    useradd -m desk
    login_as desk 'ln -s $(printf "y/%.0s" $(seq 600)) link'
    exits 1 'the copy is not whole' ctl import-account desk
    present /home/desk/link
}

test_a_lost_acl_gives_the_group_no_more_than_it_had() {
    unpack btrfs-progs
    two_users
    login_as studio 'touch file; chmod 600 file; setfacl -m u:studio:rw file'
    ctl backup-user studio /srv/backup
    rm -rf /var/lib/multiuser /run/multiuser
    small_disk /data 128M mkfs.btrfs
    umount /data && mount -o loop,noacl /srv/data.img /data
    ctl init
    mentions 'home/file is without its attribute system.posix_acl_access' ctl restore-user /srv/backup
    prints 600 stat -c %a /data/user/10/home/file
}

test_a_containers_capabilities_follow_its_root_and_real_ones_are_dropped() {
    two_users
    login_as studio 'cp /bin/true contained; cp /bin/true real'
    capability() { perl -e 'print "0x", unpack "H*", pack "V*", @ARGV' "$@"; }
    setfattr -n security.capability -v "$(capability $((3 << 24)) 8192 0 0 0 1002000)" ~studio/contained
    setfattr -n security.capability -v "$(capability $((2 << 24)) 8192 0 0 0)" ~studio/real
    ctl backup-user studio /srv/backup
    mentions 'home/real named an owner, a group or a privilege' ctl restore-user --login copy /srv/backup
    mentions "=$(capability $((3 << 24)) 8192 0 0 0 1202000)$" getfattr -e hex -n security.capability ~copy/contained
    prints '' getfattr -m security.capability ~copy/real
}

test_launchers_follow_a_person_and_a_profile_to_new_ids() {
    two_users
    ctl create-user --profile-of studio Work
    printf '%s\n' '[Desktop Entry]' Type=Application Name=Editor 'Exec=id -u' >/run/editor.desktop
    for user in 10 12; do
        ctl install-app --user $user --launcher /run/editor.desktop org.example.editor
        ctl backup-user $user /srv/$user.tar
    done
    menu() { for file in /data/user/"$2"/home/.local/share/applications/*; do login_as "$1" "$(sed -n 's/^Exec=//p' "$file")"; done | xargs; }
    ctl restore-user --id 20 --login copy /srv/10.tar
    ctl restore-user --id 21 --profile-of copy /srv/12.tar
    prints '2010000 2110000' menu copy 20
    prints '1010000 1210000' menu studio 10

    # A removal takes the profile out of its parent's menu, so only its own backup can bring that back.
    ctl remove-user 12
    ctl restore-user --id 30 --profile-of studio /srv/12.tar
    prints '1010000 3010000' menu studio 10
    mentions '^Name=Editor \(Work\)$' cat ~studio/.local/share/applications/multiuser-30-*
}

test_a_profiles_backup_cannot_put_a_command_in_its_parents_menu() {
    two_users
    ctl create-user --profile-of studio Work
    printf '%s\n' '[Desktop Entry]' Type=Application Name=Editor Exec=true >/run/editor.desktop
    ctl install-app --user 12 --launcher /run/editor.desktop org.example.editor
    printf '%s\n' '[Desktop Entry]' Name=Editor 'Exec=id -u' Actions=x '[Desktop Action x]' Exec=id >~studio/.local/share/applications/multiuser-12-org.example.editor.desktop
    ctl backup-user 12 /srv/backup
    login_as lab :
    ctl restore-user --id 20 --profile-of lab /srv/backup
    prints 'Exec=/usr/bin/multiuserctl run --user 20 org.example.editor -- id -u' grep -h Exec ~lab/.local/share/applications/*
}

# Leaves a restore of studio's profile, as user 20, standing half way until `finish_restore`.
with_a_slow_restore() {
    two_users
    ctl create-user --profile-of studio Work
    login_as u12_a0 'head -c 4M /dev/urandom >file'
    cp /data/user/12/a0/file /srv/file
    ctl backup-user 12 /srv/backup
    ctl remove-user 12
    ctl stop-user studio
    mkfifo /run/gate
    { head -c 2M /srv/backup && read -r _ </run/gate && tail -c +$((2 * 1024 * 1024 + 1)) /srv/backup; } |
        ctl restore-user --id 20 --profile-of studio - >/run/said 2>&1 &
    eventually test -e /data/user/20/a0/file
}
finish_restore() { echo >/run/gate && wait $!; }

test_a_slow_restore_holds_up_no_login_and_gc_leaves_it_be() {
    with_a_slow_restore
    timeout -s KILL 30 su - studio -c :
    prints 'Nothing to do' timeout -s KILL 30 multiuserctl gc
    finish_restore
    cmp /srv/file /data/user/20/a0/file
}

test_a_restore_whose_parent_is_removed_meanwhile_does_not_say_success() {
    with_a_slow_restore
    ctl remove-user studio
    if finish_restore; then die "$(cat /run/said)"; fi
    mentions 'no user was created' cat /run/said
    omits Success cat /run/said
    ctl gc
    prints '0 11' user_ids
}

test_a_stored_backup_whose_attributes_fill_several_members_restores_whole() {
    unpack xfsprogs
    ldconfig
    small_disk /data 310M mkfs.xfs
    ctl init
    ctl restore-user <(zcat /mnt/source/tests/fixtures/backup-1-more-attributes.tar.gz)
    prints text cat ~studio/file
    for number in 1 2 3 4 5 6; do
        prints "$(printf %060000d $number)" getfattr --absolute-names --only-values -n user.$number ~studio/file
    done
}
