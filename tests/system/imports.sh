# shellcheck shell=bash
# An import is never the end of the only copy. tests/system/moving.sh has what an import keeps.

files='mkdir -p notes/inner; for n in 1 2 3; do echo precious-$n >notes/$n; done; echo precious-4 >notes/inner/4'
state=(/data /home /srv /var/lib/multiuser /var/spool/cron /var/mail)
new_home=/data/user/10/home

with_desk() {
    for path in /data /home; do mount -t tmpfs -o mode=755 tmpfs $path; done
    mkdir -p /var/spool/cron
    ctl init
    useradd -m -k /dev/null desk
    echo desk:open-sesame | chpasswd
    login_as desk "$files"
    mkdir /run/saved
    cp -a --parents "${state[@]}" /etc/{passwd,shadow,group,gshadow,subuid,subgid} /run/saved
} >/dev/null 2>&1

start_again() {
    find "${state[@]}" /run/multiuser -mindepth 1 -delete
    rm -f /etc/*.lock*
    for path in "${state[@]}" /etc; do cp -aT "/run/saved$path" "$path"; done
    ctl sync
}

is_whole() { [[ $(cat "$1"/notes/{1,2,3,inner/4} 2>/dev/null | xargs) == 'precious-1 precious-2 precious-3 precious-4' ]]; }

has_a_whole_copy() {
    local home
    while read -r home; do
        if is_whole "$home"; then return 0; fi
    done < <(find /data /home /srv -type d -name notes -printf '%h\n')
    return 1
}

is_committed() { [[ -e /data/system/users/10.xml ]] && ! grep -q partial= /data/system/users/10.xml; }

# What an admin might do before gc runs. None of these takes the last copy away itself.
put_a_link_to_the_new_home() { if is_whole $new_home; then rm -rf /home/desk && ln -s $new_home /home/desk; fi; }
move_the_old_home_behind_a_link() { if [[ -d /home/desk ]]; then mv /home/desk /srv/desk && ln -s /srv/desk /home/desk; fi; }
empty_the_old_home() { if is_whole $new_home; then rm -rf /home/desk/notes; fi; }
restore_the_passwd_file() { cp /run/saved/etc/passwd /etc/passwd; }
rename_the_person() { if is_committed; then ctl set-login 10 worker; else usermod -l worker desk; fi; }
reuse_the_uid() {
    is_committed || return 0
    useradd -m -o -u 1000 newcomer
    login_as newcomer 'echo mine >file'
    newcomer=newcomer
}
reuse_the_name_and_the_uid() {
    is_committed || return 0
    ctl set-login 10 worker
    sed -i /^desk:/d /etc/{passwd,shadow,group,gshadow}
    rm -rf /home/desk
    useradd -m -u 1000 -p secret desk
    login_as desk "$files; echo mine >file"
    newcomer=desk
}
newcomers_things() { [[ -z $newcomer ]] || { grep -h "^$newcomer:" /etc/{passwd,shadow,group} && fingerprint "/home/$newcomer"; }; }
changes=(true put_a_link_to_the_new_home move_the_old_home_behind_a_link empty_the_old_home restore_the_passwd_file
    rename_the_person reuse_the_uid reuse_the_name_and_the_uid)

test_a_killed_import_leaves_a_whole_copy_whatever_the_admin_does_next() {
    with_desk
    strace -o /run/trace -e trace=renameat,unlinkat,rmdir,syncfs,fchown multiuserctl import-account desk
    mapfile -t points < <(awk -F'(' '/^[a-z]/ { print $1, ++seen[$1] }' /run/trace)
    turn=0 outcomes=''
    for point in "${points[@]}"; do
        for change in "${changes[@]}"; do
            [[ $LONG ]] || ((++turn % 7 == 0)) || continue
            start_again
            echo "killed at $point, then $change"
            strace -o /dev/null -e trace="${point% *}" -e inject="${point% *}:signal=KILL:when=${point#* }" multiuserctl import-account desk || true
            rm -f /etc/*.lock*
            committed=$(is_committed && echo yes || echo no) newcomer=''
            outcomes+=" $committed"
            $change
            before=$(newcomers_things)
            ctl gc
            has_a_whole_copy || die "no whole copy is left"
            absent /var/lib/multiuser/journal/importing.10
            if [[ $committed == yes ]]; then
                is_whole $new_home
                prints 1002000 stat -c %u $new_home
                mentions '^[^:]*:\$' getent shadow "$(field 10 login)"
            else
                prints 0 user_ids
            fi
            prints "$before" newcomers_things
        done
    done
    [[ $outcomes == *no*yes* ]] || die "not both sides of the commit: $outcomes"
}

# Kills an import once it has committed, before it takes anything from the host.
kill_after_the_commit() {
    strace -o /dev/null -P /etc/passwd.lock -P passwd.lock -e trace=link,linkat -e inject=link,linkat:signal=KILL multiuserctl import-account desk || true
    is_committed
    mentions ^desk: cat /etc/passwd
}

test_recovery_deletes_only_what_the_copy_still_has() {
    with_desk
    install -o desk -d /home/elsewhere
    login_as desk 'echo old >/home/elsewhere/moved-in'
    kill_after_the_commit
    login_as desk 'mv /home/elsewhere/moved-in notes/; echo newer >notes/1'
    rm $new_home/notes/2
    mentions "left /home/desk, now root's alone: it holds files that $new_home does not" ctl gc
    prints $'1\n2\nmoved-in' ls /home/desk/notes
    prints 1002000 id -u desk
}

test_recovery_waits_while_the_old_account_is_in_use() {
    with_desk
    kill_after_the_commit
    hold working desk
    exits 1 'desk is running process' ctl gc
    is_whole /home/desk
    release working
    ctl gc
    absent /home/desk
    is_whole $new_home
}

test_recovery_in_doubt_keeps_both_copies_and_says_so() {
    with_desk
    strace -o /dev/null -e trace=syncfs -e inject=syncfs:signal=KILL multiuserctl import-account desk || true
    mv /home/desk /srv/desk
    mentions 'what it had copied is kept, because /home/desk has changed or gone' ctl gc
    is_whole /srv/desk
    is_whole /data/user/.aside/10*/home

    start_again
    kill_after_the_commit
    mv /home/desk /srv/desk
    cp -a /srv/desk /home/desk
    mentions 'left /home/desk as it is: it is not the directory that was copied' ctl gc
    for home in /srv/desk /home/desk "$new_home"; do is_whole "$home"; done
}

test_an_earlier_releases_journal_is_finished() {
    with_desk
    kill_after_the_commit
    mv /var/lib/multiuser/journal/importing.10 /data/system/users/
    sed -i -E 's/<task/<import/; s/ (directory|inode|born|user|userCreated)="[^"]*"//g' /data/system/users/importing.10
    ctl gc
    absent /home/desk
    prints precious-1 login_as desk 'cat notes/1'
}

test_an_entry_of_the_journal_does_not_count_for_the_user_of_another_registry() {
    with_desk
    kill_after_the_commit
    sed -i -E 's/ created="[0-9]+"/ created="7"/' /data/system/users/10.xml
    mentions 'moved /var/lib/multiuser/journal/importing.10 .*another user 10' ctl gc
    is_whole /home/desk
    mentions ^desk: cat /etc/passwd
    mentions 'journal/.aside/importing.10.* was moved aside' sh -c 'multiuserctl doctor || :'
}

test_a_copy_that_differs_ends_the_import_with_nothing_lost() {
    with_desk
    exits 1 'copy is not whole: .*notes/2 differs from the original; no user was created' \
        strace -o /dev/null -P $new_home/notes/2 -e trace=write -e inject=write:retval=11 multiuserctl import-account desk
    is_whole /home/desk
    prints 0 user_ids
    prints 1000 id -u desk
}

test_a_home_that_is_a_mount_point_is_copied_and_left_as_it_is() {
    with_desk
    mv /home/desk /srv/desk
    mkdir /home/desk
    mount --bind /srv/desk /home/desk
    before=$(find /srv/desk -printf '%p %U %m\n')
    mentions 'and leave it as it is: it is a mount point' ctl import-account --dry-run desk
    mentions 'left /home/desk as it is: it is a mount point' ctl import-account desk
    prints "$before" find /srv/desk -printf '%p %U %m\n'
    is_whole $new_home
}

test_a_home_behind_roots_link_goes_with_the_link() {
    with_desk
    move_the_old_home_behind_a_link
    ctl import-account desk
    absent /home/desk /srv/desk
    is_whole $new_home
}

test_an_attribute_of_the_old_filesystem_is_only_named() {
    unpack btrfs-progs
    small_disk /data 64M
    small_disk /home 128M mkfs.btrfs
    ctl init
    useradd -m desk
    login_as desk "$files; chattr +c notes"
    mentions 'notes is without its attribute btrfs.compression' ctl import-account desk
    is_whole $new_home
}

test_a_home_in_tmp_is_refused_with_advice_that_harms_nothing() {
    ctl init
    useradd -m -d /tmp/desk desk
    exits 1 '/tmp can be written by others than root; first move the home to /home' ctl import-account desk
    present /tmp/desk/.profile
}
