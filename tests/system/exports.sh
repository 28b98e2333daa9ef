# shellcheck shell=bash
# export-account. tests/container/parity.sh tries an exported account on a booted host.

# shellcheck source=tests/root/every_feature.sh
. /mnt/source/tests/root/every_feature.sh

# What the host knows of an account, without its ids.
describe() {
    getent passwd "$1" | cut -d: -f1,2,5-
    grep "^$1:" /etc/{shadow,gshadow,subuid,subgid}
    id -Gn "$1"
    stat -c '%n %U:%G %a' "/var/mail/$1" "/var/spool/cron/crontabs/$1"
    find "/home/$1" -mindepth 1 -name Storage -prune -o -printf '%P %u:%g %m %n %l\n' | sort
}

test_an_account_that_is_imported_and_exported_is_as_it_was() {
    ctl init
    useradd -m -s /bin/dash -c 'Front Desk' -G sudo -e 2099-01-31 desk
    echo desk:open-sesame | chpasswd
    chage -M 9000 desk
    install -D -o desk -g 105 -m 600 <(echo '@daily true') /var/spool/cron/crontabs/desk
    install -o desk -g mail -m 660 <(echo letter) /var/mail/desk
    login_as desk 'echo essay >file; ln file twin; ln -s file link; mkfifo pipe; install -m 4755 /bin/true own'
    describe desk >/run/before
    ctl import-account desk
    ln -s /data/user/10/home /home/desk
    login_as desk 'echo photo >/sdcard/DCIM/picture'
    mentions '^Its home is /home/desk, and its storage is now /home/desk/Storage$' ctl export-account desk

    describe desk | diff /run/before -
    prints '0 []' echo "$(user_ids) $(ctl list removed --json | jq -c .)"
    absent /data/{user,media}/10 /home/.multiuser-export-10 /var/lib/multiuser/journal/exporting.10
    mentions 'essay photo desk:desk 700$' as nobody su - desk -c 'echo $(cat file Storage/DCIM/picture) $(stat -c "%U:%G %a" Storage)' <<<open-sesame
    pwck -qr && grpck -r
    omits '^(problem|advice  former)' ctl doctor
    userdel -r desk
}

test_apps_files_are_kept_and_can_be_brought_back() {
    two_users
    ctl install-app --user studio org.example.editor
    login_as u10_a0 'echo settings >file; install -m 6755 /bin/id /sdcard/trap'
    login_as studio 'mkdir Storage; chgrp u10_everybody . Storage; chmod 770 . Storage'
    login_as u10_a0 'install -m 6755 /bin/id ../home/Storage/trap'
    kept=$(ctl export-account studio | sed -n "s/^Its apps' files, .* are kept in //p")
    prints settings cat "$kept/org.example.editor/file"
    absent "$kept/home"
    prints $'755 studio\n755 studio' stat -c '%a %U' /home/studio/Storage{,-2}/trap
    mentions '^10 +studio +Studio .* exported ' ctl list removed
    ctl undo-remove studio
    prints 'settings null' echo "$(login_as u10_a0 'cat file') $(field 10 login)"
    prints /home/studio login_as studio pwd
}

test_an_export_that_loses_something_needs_force() {
    with_every_feature
    before=$(fingerprint /data/system /etc/passwd)
    refused 'would lose its encryption, and the restriction no_bluetooth, and its profile, user 11; .*--force' ctl export-account vault
    ctl export-account --dry-run --force vault >/run/said
    for line in 'local account with UID 1001' 'move /data/user/10/home .* to /home/vault$' "keep the files of $browser" 'lose its limits' 'lose the link .* desk'; do
        mentions "$line" cat /run/said
    done
    prints "$before" fingerprint /data/system /etc/passwd
    mentions 'Its profile is kept in /data/user/.aside/11-' ctl export-account --force vault
    mentions 'in-the-home in-the-storage' as nobody su - vault -c 'echo $(cat essay Storage/photo)' <<<open-sesame
    prints '[]' sh -c 'multiuserctl list links --json | jq -c .'
    # The apps' files are still encrypted, and their key is kept with them.
    omits cache find /data/user/.aside
    ctl undo-remove vault
    ctl unlock-user 10 <<<open-sesame
    prints in-the-box login_as u10_a0 'cat /var/tmp/cache'
}

test_a_closed_account_stays_closed() {
    two_users
    ctl create-user --login third Third
    for name in studio lab; do echo $name:open-sesame | chpasswd; done
    ctl disable-user studio
    ctl set-account --lock --must-change lab
    for name in studio lab third; do ctl export-account $name; done
    refused 'account has expired' as nobody su - studio -c : <<<open-sesame
    mentions '^lab:!\$[^:]*:0:' cat /etc/shadow
    mentions '^third:!:' cat /etc/shadow
    prints '1000 1001 1002' sh -c 'id -u studio lab third | xargs'
    present /home/third/.profile
}

test_what_cannot_be_exported_is_refused_with_nothing_changed() {
    with_guest
    ctl create-user Nameless
    ctl create-user --profile-of lab --login work Work
    login_as studio 'echo essay >file'
    for user in 0 guest work; do refused 'only a person can' ctl export-account $user; done
    refused 'no login name; first run: multiuserctl set-login 13' ctl export-account 13
    for make in 'mkdir' 'touch' 'ln -s /srv' 'ln -s /data/user/11/home'; do
        $make /home/studio
        refused '/home/studio exists' ctl export-account --force studio
        rm -d /home/studio
    done
    hold open studio
    refused 'has open logins' ctl export-account --force studio
    release open
    ctl switch-user studio
    refused 'the current user' ctl export-account studio
    ctl switch-user 0
    mount -t tmpfs -o size=64k,mode=755 tmpfs /home
    login_as studio 'head -c 1M /dev/urandom >big'
    refused '/home has only' ctl export-account --dry-run studio
    refused 'No space left.*nothing was changed' ctl export-account studio
    prints '' ls -A /home
    omits studio cat /etc/{passwd,shadow,group,gshadow}
    prints essay login_as studio 'cat file'
}

test_a_new_uid_is_none_of_user_0s() {
    two_users
    useradd -u 9996 desk
    for name in studio lab; do ctl export-account $name; done
    prints '9998 9999' sh -c 'id -u studio lab | xargs'
    ctl create-user --login third Third
    ctl export-account third
    prints 20000 id -u third
}

# Kills an export once the account is in /etc/passwd, before its home is in place.
kill_after_the_commit() {
    two_users
    login_as studio 'echo essay >file'
    strace -o /dev/null -P /home/.multiuser-export-10 -e trace=renameat -e inject=renameat:signal=KILL:when=2 multiuserctl export-account studio || true
    mentions ^studio: cat /etc/passwd
    absent /home/studio
}

test_an_export_that_was_cut_short_replaces_nothing_and_loses_nothing() {
    kill_after_the_commit
    refused 'an export of user 10 was cut short' ctl remove-user 10
    login_as u10_shell 'echo later >new'
    mkdir /home/studio
    refused '/home/studio is in the way' ctl gc
    rmdir /home/studio
    ctl gc
    prints $'essay\nlater' cat /home/studio/file /data/user/.aside/10-*/home/new
}

test_an_export_goes_back_if_root_has_deleted_the_new_account() {
    kill_after_the_commit
    userdel studio
    ctl gc
    prints 'essay 1002000' login_as studio 'echo $(cat file) $(id -u)'
    prints '' find /home -name '*export*'
}

test_temporary_files_and_a_maildir_pass_to_the_new_account() {
    ctl init
    useradd -m desk
    install -d -o desk -g desk -m 700 /var/mail/desk{,/new}
    as desk sh -c 'echo letter >/var/mail/desk/new/1'
    ctl import-account desk
    prints letter login_as desk 'cat /var/mail/desk/new/1'
    login_as desk 'umask 77; mkdir /var/tmp/run; echo results >/var/tmp/run/file; ln -s /etc/shadow /tmp/link'
    ctl export-account desk
    prints $'letter\nresults' login_as desk 'cat /var/mail/desk/new/1 /var/tmp/run/file'
    prints $'desk\nroot' stat -c %U /tmp/link /etc/shadow
}

test_the_crontab_of_an_app_with_no_home_is_kept() {
    two_users
    install -D -o u10_a24 -m 600 <(echo '@daily true') /var/spool/cron/crontabs/u10_a24
    ctl export-account studio
    prints '@daily true' cat /data/user/.aside/10-spools-*/u10_a24.crontabs
}

test_an_exported_account_gets_the_uid_that_useradd_would_give() {
    two_users
    groupadd -g 50101 cs101
    useradd desk
    ctl export-account studio
    prints $(($(id -u desk) + 1)) id -u studio
}
