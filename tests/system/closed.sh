# shellcheck shell=bash
# Homes and boxes are closed: when we take one over, while it is used, and after its owner has gone.

test_a_home_that_someone_else_made_is_closed_once_and_then_left_to_its_owner() {
    two_users
    install -d -m 755 -o studio -g studio ~studio
    advises 'homes: other accounts can get into /data/user/10/home'
    /sbin/mkhomedir_helper lab 0022
    chmod 755 ~lab
    useradd -m desk
    chmod 751 ~desk
    setfacl -m u:daemon:rx ~desk
    mentions 'closed .* to others' ctl import-account desk
    for name in studio lab desk; do
        login_as $name 'umask 022; echo private >note'
        prints 700 stat -c %a "$(getent passwd $name | cut -d: -f6)"
        refused 'Permission denied' as daemon cat "$(getent passwd $name | cut -d: -f6)/note"
    done
    mentions '^ok +homes' ctl doctor

    login_as studio 'chmod 755 .'
    ctl stop-user studio
    login_as studio :
    prints private as daemon cat ~studio/note
    advises 'homes: other accounts can get into /data/user/10/home'
    login_as studio 'chmod 700 . && setfacl -m u:lab:x .'
    advises 'homes: other accounts can get into /data/user/10/home'
}

next_holder_cannot_read() {
    local file
    reboot_host
    ctl create-user --id 10 --login next Next
    for file; do
        present "$file"
        refused 'Permission denied' as next cat "$file"
    done
    ctl remove-user next
}

test_what_a_removal_leaves_behind_a_link_is_closed_to_the_next_holder() {
    ctl init
    for option in --force --keep-data; do
        for top in own jail loose; do
            reboot_host
            ctl create-user --id 10 --login studio Studio
            rm -rf /srv/homes && mkdir -p /srv/homes/studio
            ln -s /srv/homes/studio /data/user/10/home
            login_as studio 'umask 022; mkdir inside; echo private | tee note inside/note'
            case $top in
            jail) chown root: /srv/homes/studio && chmod 755 /srv/homes/studio && touch /srv/homes/studio/hosts ;;
            loose) chmod 777 /srv/homes ;;
            esac
            mentions "left, .*root.*: /srv/homes/studio" ctl remove-user $option studio
            next_holder_cannot_read /srv/homes/studio/{note,inside/note}
            # A bind mount or a hard link could lead past the closed directories.
            prints '' find /srv/homes/studio -uid 1002000
            [[ $top != jail ]] || prints '755 644' echo "$(stat -c %a /srv/homes/studio{,/hosts} | xargs)"
        done
    done
}

test_what_a_removal_leaves_on_a_mounted_disk_is_closed_to_the_next_holder() {
    two_users
    install -d -o studio /srv/own
    install -d -m 1777 -o studio /srv/team
    login_as studio 'mkdir own team'
    for name in own team; do mount --bind /srv/$name ~studio/$name; done
    login_as studio 'umask 077; echo private | tee own/note team/note; umask 022; echo shared >team/report'
    login_as lab 'echo labs >/srv/team/labs'
    ctl remove-user studio
    next_holder_cannot_read /srv/{own,team}/note
    prints $'shared\nlabs' as lab cat /srv/team/{report,labs}
    prints 'root lab' echo "$(stat -c %U /srv/team/{report,labs} | xargs)"
}

test_a_box_keeps_no_directory_of_its_callers() {
    two_users
    ctl install-app --user studio --sandbox org.example.a
    ctl install-app --user studio org.example.b
    login_as studio 'umask 022; mkdir papers; echo private >papers/note'
    prints private login_as studio 'cd papers; su u10_a1 -c "cat note"'
    prints /data/user/10/org.example.a login_as studio 'cd papers; su u10_a0 -c "pwd -P"'
    for descriptor in 0 7; do
        prints private login_as studio "su u10_a1 -c 'cat /proc/self/fd/$descriptor/note' $descriptor<papers"
        for route in 'su u10_a0 -c' 'multiuserctl run org.example.a -- sh -c'; do
            refused 'No such file|Not a directory' login_as studio "$route 'cat /proc/self/fd/$descriptor/note' $descriptor<papers"
        done
    done
    prints private login_as studio 'su u10_a0 -c "cat <&7" 7<papers/note'
}

test_storage_read_writes_on_no_disk_whenever_it_is_mounted() {
    two_users
    ctl install-app --user studio --sandbox org.example.a
    ctl grant --user studio org.example.a storage-read
    mount_disk() { mount -t tmpfs -o mode=777 disk "/data/media/10/$1"; }
    mount_disk Music
    echo song >/data/media/10/Music/song
    hold app u10_a0 : 'cat /sdcard/Music/song; touch /sdcard/{Music,Movies}/mark || true'
    mount_disk Movies
    release app
    mentions '^song$' cat /run/held/app.log
    prints 2 grep -c 'Read-only file system' /run/held/app.log
    absent /data/media/10/{Music,Movies}/mark
}

test_a_locked_guest_stays_out_over_a_wipe_until_it_is_unlocked() {
    with_guest
    at_console() { /mnt/build/pam_probe login guest tty=tty1 "$@"; }
    ctl set-account --lock guest
    for step in auth account open; do refused "$step: [^S]" at_console $step; done
    login_as guest 'touch file'
    absent /data/user/12/home/file
    refused 'the guest is locked' at_console account
    ctl set-account --unlock guest
    at_console auth account
}

test_sudos_records_go_by_name_and_by_uid() {
    with_guest
    places=(/run/sudo/ts /var/lib/sudo/lectured /run/sudo-rs/ts)
    for place in "${places[@]}"; do mkdir -p "$place" && touch "$place"/{0,studio,1002000,1010003,1102000,1202000}; done
    ctl remove-user studio
    login_as guest :
    for place in "${places[@]}"; do prints $'0\n1102000' ls "$place"; done
}

# A mail server takes the account's UID and primary group, and no other. tests/container has the real ones.
test_an_apps_home_is_out_of_reach_without_its_logins_groups() {
    with_guest
    as_mail_server() { setpriv --reuid "$1" --regid "$(id -g "$1")" --clear-groups cat "$(getent passwd "$1" | cut -d: -f6)/.forward"; }
    is_barred() { refused 'Permission denied' as_mail_server "$1"; }
    setfacl -m u:daemon:rx /data/user/10
    for name in studio u10_a1 u10_a2; do login_as $name 'echo command >.forward'; done
    hold one guest 'echo command >.forward'
    prints command as_mail_server studio
    for name in u10_a1 u10_a2 guest; do is_barred $name; done
    as daemon ls /data/user/10
    ctl backup-user studio /srv/studio.tar
    ctl restore-user --login copy /srv/studio.tar
    is_barred u13_a1

    # As an earlier release left it.
    setfacl -b /data/user/10
    setfacl -m g:u10_a1:x /data/user/10
    touch /usr/sbin/sendmail
    finds 'homes: mail to an app or the guest in /data/user/10'
    ctl sync
    is_barred u10_a1
    ctl doctor
}
