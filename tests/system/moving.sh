# shellcheck shell=bash
# import-account, backup-user and restore-user.

# Run in a home, as its owner.
awkward_files='mkdir -p dir/inner "odd $(printf "\377\nname")"; echo data >dir/file; ln dir/file dir/inner/again; ln -s /etc/shadow link
    mkfifo fifo; truncate -s 1G sparse hollow; echo end >>sparse; setfattr -n user.colour -v blue dir/file
    setfacl -m u:$USER:r,d:g:$USER:rx dir; chmod 4750 dir/file; touch -d 2001-02-03T04:05:06.7 dir/file dir; chmod 500 dir/inner
    perl -e "for (1..300) { mkdir q(a-long-directory-name); chdir q(a-long-directory-name) } open my \$f, q(>), q(bottom)"'

# Everything about a tree that must survive, with owners by name.
describe() (
    cd "$1" || exit
    find . -printf '%P %y %m %u:%g %n %l %T@' \( -type f -printf ' %s\n' -o -printf '\n' \) | sort
    getfacl -R dir
    getfattr -d dir/file
    cat dir/file
    tail -c 4 sparse
    find sparse hollow -printf '%k\n' | awk '$1 > 100 { print "filled in" }'
)

with_local_account() {
    ctl init
    unpack cron
    groupadd -f crontab
    useradd -m -s /bin/dash -c 'Desk Worker,Room 1' -G audio desk
    chmod 700 /home/desk
    echo desk:open-sesame | chpasswd
    chage -M 90 -E 2100-01-01 desk
    su - desk -c "$awkward_files"
    install -D -o desk -g crontab -m 600 /etc/hostname /var/spool/cron/crontabs/desk
    install -o desk -g mail -m 660 /etc/hostname /var/mail/desk
    terms() { getent shadow desk | cut -d: -f2,3,5,8 && getent passwd desk | cut -d: -f7 && grep ^desk: /etc/subuid; }
    files=$(describe /home/desk)
    terms=$(terms)
} >/dev/null

is_whole_account() {
    prints "$files" describe "$(getent passwd desk | cut -d: -f6)"
    prints "$terms" terms
    mentions audio id desk
}

test_an_imported_account_keeps_everything() {
    with_local_account
    before=$(fingerprint /etc/{passwd,group,shadow} /data/system)
    mentions '^Would copy /home/desk' ctl import-account --dry-run desk
    prints "$before" fingerprint /etc/{passwd,group,shadow} /data/system
    mentions 'room and telephone numbers' ctl import-account desk
    is_whole_account
    prints 'desk:x:1002000:1002000:Desk Worker:/data/user/10/home:/bin/dash' getent passwd desk
    prints $'desk:crontab\ndesk:mail' stat -c %U:%G /var/spool/cron/crontabs/desk /var/mail/desk
    refused '^$' grep ^desk: /etc/{passwd,shadow,group,gshadow}
    absent /home/desk
    echo open-sesame | pamtester login desk authenticate acct_mgmt
    prints data login_as desk 'cat dir/file'
    ctl doctor
}

test_an_import_says_what_it_left_and_keeps_a_shared_group() {
    ctl init
    useradd -m -g users desk
    mkdir /home/desk/mounted /srv/disk
    touch /srv/disk/precious
    mount --bind /srv/disk /home/desk/mounted
    mknod /home/desk/device c 1 3
    head -c 70M /dev/zero >/home/desk/big
    converse 'multiuserctl import-account desk' >/run/said
    for line in 'left out /home/desk/mounted' 'left out /home/desk/device' 'left /home/desk, now root' 'copying /home/desk: .* 64.0 MiB'; do
        mentions "$line" cat /run/said
    done
    present /home/desk/mounted/precious
    absent /home/desk/big
    prints 'desk users u10_everybody' id -Gn desk
}

test_an_import_is_refused_where_it_would_do_harm() {
    ctl init
    for name in busy shared owner; do useradd -m $name; done
    useradd -d /home/shared/inner tenant
    usermod -aG owner busy
    useradd -d /etc borrower
    as busy setsid -f sleep 1000
    eventually has_processes busy
    while read -r name reason; do exits 1 "$reason" ctl import-account "$name"; done <<'END'
root system account
daemon system account
missing has no account
busy is running process
shared holds the home of tenant
owner not its own alone
borrower /etc is not its own
END
    prints 0 user_ids
}

test_a_killed_import_leaves_one_whole_account() {
    mount -t tmpfs -o mode=755 tmpfs /data
    mount -t tmpfs -o mode=755 tmpfs /home
    awkward_files=${awkward_files/300/2}
    with_local_account
    state=(/data /home /var/lib/multiuser /var/spool/cron /var/mail)
    mkdir /run/saved
    cp -a --parents "${state[@]}" /etc/{passwd,shadow,group,gshadow,subuid,subgid} /run/saved
    restore() {
        find "${state[@]}" /run/multiuser -mindepth 1 -delete
        rm -f /etc/*.lock*
        for path in "${state[@]}" /etc; do cp -aT "/run/saved$path" "$path"; done
        ctl sync
    }
    turn=0 outcomes=''
    calls=renameat,unlinkat,fchown,syncfs,mkdirat
    strace -o /run/trace -e trace=$calls multiuserctl import-account desk
    mapfile -t points < <(awk -F'(' '/^[a-z]/ { print $1, ++seen[$1] }' /run/trace)
    for point in "${points[@]}"; do
        [[ $LONG || $point == renameat* ]] || ((++turn % 5 == 0)) || continue
        for fault in signal=KILL ${LONG:+error=ENOSPC error=EIO}; do
            restore
            echo "$fault at $point"
            strace -o /dev/null -e trace="${point% *}" -e inject="${point% *}:$fault:when=${point#* }" multiuserctl import-account desk || true
            is_whole_account
            ctl gc
            is_whole_account
            prints $'desk\ndesk' stat -c %U /var/spool/cron/crontabs/desk /var/mail/desk
            ctl doctor
            if grep -q ^desk: /etc/passwd; then prints 0 user_ids && outcomes+=o; else absent /home/desk && outcomes+=n; fi
        done
    done
    [[ $outcomes == *o*n* ]] || die "not both outcomes: $outcomes"
}

with_backup() {
    two_users
    ctl install-app --user studio org.example.a
    echo studio:open-sesame | chpasswd
    ctl set-account --shell /bin/dash --subids studio
    restrict studio no_camera
    usermod -aG audio studio
    login_as studio "$awkward_files; echo shared >/sdcard/Download/file"
    for name in u10_a0 u10_a1; do login_as $name 'echo $USER >file'; done
    install -o $(($(grep ^studio: /etc/subuid | cut -d: -f2) + 5)) /dev/null ~studio/contained
    files=$(describe ~studio | grep -av ^contained)
    (umask 0 && ctl backup-user studio /srv/backup)
} >/dev/null

test_a_backup_restores_on_another_host_under_other_ids() {
    with_backup
    prints 600 stat -c %a /srv/backup
    (($(stat -c %s /srv/backup) < 5000000))
    mentions '^storage/Download/file$' tar -tf /srv/backup
    exits 1 'taken by user 10.*--login' ctl restore-user /srv/backup
    rm -rf /data/* /var/lib/multiuser /run/multiuser
    truncate -s 0 /etc/sub?id
    gpasswd -M '' audio
    ctl init
    for name in x y; do ctl install-app org.example.$name; done
    mentions 'groups, which a backup cannot give: audio' ctl restore-user --id 500 - < <(cat /srv/backup)
    prints "$files" sh -c "$(declare -f describe); describe /data/user/500/home | grep -av ^contained"
    echo open-sesame | pamtester login studio authenticate
    prints '/bin/dash shared' login_as studio 'echo $SHELL $(cat /sdcard/Download/file)'
    prints u10_a0 ctl run --user studio org.example.a -- cat file
    prints u10_a1 login_as u500_a2 'cat file'
    prints $(($(grep ^studio: /etc/subuid | cut -d: -f2) + 5)) stat -c %u /data/user/500/home/contained
    ctl has-restriction --user studio no_camera
    ctl doctor
}

test_a_backup_streams_in_bounded_memory_with_progress() {
    [[ ! -e /mnt/build/sanitizer-preload ]] || skip "ASan cannot start under a memory limit"
    two_users
    login_as studio 'head -c 300M /dev/zero >big'
    (ulimit -d 32768 && ctl backup-user studio - | ctl restore-user --login copy -)
    cmp ~studio/big ~copy/big
    mentions 'backing up user 10: .* 128.0 MiB' converse 'multiuserctl backup-user studio - | cat >/dev/null'
    exits 2 'is a terminal' converse 'multiuserctl backup-user studio -'
    small_disk /srv/small 8M
    exits 1 'was not written.*No space' ctl backup-user studio /srv/small/backup
    prints lost+found ls -A /srv/small
}

leaves_nothing() {
    exits 1 "^multiuserctl: /srv/bad: .*$1" ctl verify-backup /srv/bad
    exits 1 "^multiuserctl: /srv/bad: .*$1" ctl restore-user --login copy /srv/bad
    prints '0 10 11' user_ids
    prints "$before" surroundings
}
surroundings() { ls /data/{user,media,user/.trash} && fingerprint /srv/outside /etc/sub?id /data/system/packages.list; }

test_a_damaged_backup_leaves_no_half_user() {
    mkdir /srv/outside
    with_backup
    before=$(surroundings)
    size=$(stat -c %s /srv/backup)
    for ((offset = 0; offset < size; offset += size / (LONG ? 200 : 12) + 1)); do
        head -c $offset /srv/backup >/srv/bad
        leaves_nothing .
        AT=$offset perl -0777 -pe 'substr($_, $ENV{AT}, 1) ^= "\x02"' /srv/backup >/srv/bad
        leaves_nothing .
    done
    head -c -512 /srv/backup >/srv/bad
    leaves_nothing 'cut off'
    gzip </srv/backup >/srv/bad
    leaves_nothing 'compressed'
}

# forge TAR_ARGUMENTS...: a backup with a right checksum, of the records and these members of /srv/parts.
forge() {
    tar -C /srv/parts -P --format=pax --xattrs --xattrs-include='*' --no-recursion -cf /srv/bad multiuser-backup.xml user.xml "$@"
    sum=$(b2sum </srv/bad)
    echo "multiuser-b2sum ${sum%% *}" >>/srv/bad
    truncate -s %512 /srv/bad
}

test_a_hostile_backup_writes_nothing_outside() {
    mkdir -p /srv/outside /srv/parts/homes/home/dir
    touch /srv/outside/file
    with_backup
    before=$(surroundings)
    tar -C /srv/parts -xf /srv/backup multiuser-backup.xml user.xml
    cd /srv/parts || exit
    ln -s /srv/outside homes/home/link
    install -m 6755 /bin/sh homes/home/dir/shell
    ln homes/home/dir/shell homes/home/hard
    mknod homes/home/device c 1 3
    setfattr -n trusted.mark -v 1 homes/home/dir/shell
    shell=homes/home/dir/shell
    for place in /srv/outside/new homes/home/../../../../srv/outside/new homes/home/link/new homes/../new homes/home/link homes/home/..; do
        forge --transform="s|^$shell|$place|" homes/home homes/home/link $shell
        leaves_nothing 'no part|came before|not a home|comes twice'
    done
    for target in /srv/outside/file homes/home/link/file homes/home/../../11/home; do
        forge --transform="s|^$shell|$target|RSh" homes/home homes/home/link homes/home/dir $shell homes/home/hard
        leaves_nothing 'leads outside|cannot link'
    done
    forge homes/home homes/home/device
    leaves_nothing 'a device'
    forge --transform='s|homes/home/link|homes/home|' homes/home/link
    leaves_nothing 'does not come first'
    forge homes/home homes/home/dir $shell
    mentions 'dir/shell named an owner, a group or a privilege from outside' ctl restore-user --login copy /srv/bad
    prints 'root 755' sh -c 'stat -c "%U %a" ~copy/dir/shell; getfattr -m - ~copy/dir/shell'
}

test_a_killed_restore_is_cleared_by_gc() {
    with_backup
    for when in 1 3 6 9 12; do
        strace -o /dev/null -e trace=renameat -e inject=renameat:signal=KILL:when=$when multiuserctl restore-user --login copy /srv/backup || true
        ctl gc
        prints '0 10 11' user_ids
        omits 'copy|_shell' cat /etc/subuid
    done
    ctl doctor
}

test_a_jail_stays_roots_whatever_its_mode_and_after_a_restore() {
    two_users
    login_as studio 'touch file; setfattr -n "user.a b" -v 1 file; setfattr -n user.a%20b -v 2 file; setfattr -n user.c=d -v 3 file'
    chgrp audio /data/user/10/home/file
    for mode in 750 700 755; do
        chown root /data/user/10/home && chmod $mode /data/user/10/home
        su studio -c :
        prints root stat -c %U /data/user/10/home
    done
    ctl backup-user studio /srv/studio.tar
    mentions '/data/user/12/home/file named an owner, a group' ctl restore-user --login copy /srv/studio.tar
    su copy -c :
    prints root stat -c %U /data/user/12/home
    attributes() { (cd "/data/user/$1/home" && getfattr -d file); }
    prints "$(attributes 10)" attributes 12
    gzip /srv/studio.tar
    refused 'it is compressed' ctl restore-user /srv/studio.tar.gz
    refused 'not a backup of a user' ctl restore-user /bin/sh
}

test_an_import_opens_no_closed_account_and_a_dry_run_tells_all() {
    small_disk /data/user 8M
    ctl init
    useradd -m desk
    echo desk:open-sesame | chpasswd
    chage -d 2020-01-01 -M 30 -I 5 desk
    mknod /home/desk/device c 1 3
    mentions '^Would leave /home/desk/device' ctl import-account --dry-run desk
    head -c 20M /dev/zero >/home/desk/big
    refused '/data/user has only' ctl import-account --dry-run desk
    rm /home/desk/big
    mentions 'it is closed' ctl import-account desk
    refused expired login_as desk :
    prints 2020-02-05 field desk expires
}

test_a_key_that_is_cut_off_is_refused() {
    two_users
    make_ssh_key /run/key
    cut -c 1-60 /run/key.pub >/run/cut.pub
    refused 'cut.pub: line 1: the key is cut off' ctl set-account --ssh-key /run/cut.pub studio
    exits 2 'ssh-key can be given only once' ctl set-account --ssh-key /run/key.pub --ssh-key /run/key.pub studio
}
