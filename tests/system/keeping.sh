# shellcheck shell=bash
# remove-user --keep-data, and undo-remove. tests/system/faults.sh cuts each of these short.

# shellcheck source=tests/root/every_feature.sh
. /mnt/source/tests/root/every_feature.sh
# shellcheck source=tests/root/android.sh
. /mnt/source/tests/root/android.sh
# shellcheck source=tests/root/kept.sh
. /mnt/source/tests/root/kept.sh

give_host_records() {
    groupadd team
    useradd last
    for name in desk "$1" last; do gpasswd -a "$name" team; done
    gpasswd -A "$1" team
    usermod -aG sudo "$1"
    install -D -o "$1" -g 105 -m 600 <(echo '@daily true') "/var/spool/cron/crontabs/$1"
    install -D -o u10_a7 -m 600 <(echo '@hourly true') /var/spool/cron/crontabs/u10_a7
    install -D -o "$1" -g daemon -m 700 <(echo true) /var/spool/cron/atjobs/a0000101c0ffee
    install -o "$1" -g mail -m 660 <(echo letter) "/var/mail/$1"
    install -D -m 644 /dev/null "/var/lib/systemd/linger/$1"
    install -D -m 600 <(printf '[User]\nLanguage=de_DE\n') "/var/lib/AccountsService/users/$1"
    printf 'last-login' | dd of=/var/log/lastlog bs=292 seek=1002000 conv=sync,notrunc
} >/dev/null 2>&1

# Everything that the person or root can see of a stopped user.
look() {
    local what
    for what in users apps permissions links usage; do ctl list $what --json; done
    ctl list restrictions --user 10 --json
    getent passwd && getent group && getent shadow | grep -v ^root
    cat /etc/{gshadow,subuid,subgid} /etc/dbus-1/system.d/multiuser-*
    find /var/{mail,spool/cron,lib/systemd/linger,lib/AccountsService} -type f -printf '%p %U:%G %m %Ts ' -exec cat {} \; | sort
    dd if=/var/log/lastlog bs=292 skip=1002000 count=1 2>/dev/null | cksum
    for what in /data/system/users/1[01]{.xml,/*}; do echo "$what" && cat "$what"; done
    find /data/{user,media}/1[01] -printf '%p %i %U:%G %m %s %T@\n' | sort
    getfacl -Rpn /data/{user,media}/1[01]
}

test_a_user_with_every_feature_is_kept_over_a_reboot_and_comes_back_the_same() {
    with_every_feature
    give_host_records vault
    ctl grant-admin vault
    ctl set-user-icon vault /mnt/source/docs/greeter.png
    ctl stop-user vault
    look >/run/before
    ctl unlock-user vault <<<open-sesame
    keep vault

    prints 0 user_ids
    unknown passwd vault
    prints 'team:x:1001:desk,last' getent group team
    absent /var/mail/vault /var/spool/cron/{crontabs/{vault,u10_a7},atjobs/a0000101c0ffee} /var/lib/AccountsService/users/vault
    omits essay find /data/user/.aside
    prints '10 vault Vault admin user 11  Work profile user' removed '.id, .login // "", .name, .type, .kept'
    advises 'removed: what is kept of 2 removed users takes [0-9.]+ KiB'
    omits 'moved aside$|would inherit' sh -c 'multiuserctl doctor | grep -v ^ok'

    reboot_host
    prints 'Nothing to do' ctl gc
    ctl undo-remove vault >/run/said 2>&1
    for right in 'is an admin' 'old password' 'group sudo' 'add members to .* team' '65536 subordinate ids' 'scheduled jobs' 'desk has its storage'; do
        mentions "^multiuserctl: vault: .*$right" cat /run/said
    done
    look | diff /run/before -
    prints '' find /data/{user,media,system/users}/.aside -mindepth 1
    prints 'Nothing to do' ctl gc
    ctl unlock-user vault <<<open-sesame
    has_every_feature 10
}

test_a_kept_users_ids_go_to_nobody_else() {
    setting 'id_range = 10-12'
    two_users
    ctl install-app --user studio org.example.editor
    login_as u10_a5 :
    ctl set-account --subids studio
    range=$(grep ^studio: /etc/subuid | cut -d: -f2)
    keep studio
    reboot_host
    mentions 'created user id 12' ctl create-user Third
    refused 'no user id from 10 to 12 is free' ctl create-user Fourth
    mentions '^!multiuser-10:1000000:' cat /etc/subuid
    refused "Can't get unique|subordinate" useradd -K SUB_UID_MIN="$range" -K SUB_UID_MAX=$((range + 65535)) desk
    for id in 10000 10005; do refused 'the removed user 10-[0-9]+ has it' ctl install-app --user lab --app-id $id org.example.other; done
    refused 'has app id 10000 in a removed user' ctl install-app --user lab --app-id 10009 org.example.editor
    mentions 'with app id 10000' ctl install-app --user lab org.example.editor
    ctl uninstall-app --user all org.example.editor
    ctl undo-remove 10
    prints /data/user/10/org.example.editor login_as u10_a0 pwd
    prints "studio:$range:65536" grep -E ":$range:" /etc/subuid
}

test_root_can_take_a_kept_id_and_is_warned() {
    two_users
    login_as studio 'echo essay >file'
    keep studio
    reboot_host
    mentions 'user id 10 is that of the removed user' ctl create-user --id 10 --login kid Kid
    absent /data/user/10/home/file
    refused 'its id, 10, has been given to kid' ctl undo-remove studio
    ctl remove-user kid
    refused 'another holder since the host started' ctl undo-remove studio
    reboot_host
    ctl undo-remove studio
    prints essay login_as studio 'cat file'
}

test_a_login_name_that_was_taken_is_refused_with_the_way_out() {
    two_users
    login_as studio 'echo first >file'
    keep studio
    useradd studio
    refused 'taken by the host account studio; .*usermod -l NEW_NAME studio' ctl undo-remove studio
    userdel studio
    ctl create-user --login studio Second
    refused 'taken by user 12; .*multiuserctl set-login 12 NEW_NAME' ctl undo-remove studio
    prints '0 11 12' user_ids
    keep studio
    for verb in undo-remove purge-removed; do refused 'stands for 2 removed users; .* 10-[0-9]+ or 12-[0-9]+' ctl $verb studio; done
    ctl purge-removed "$(label_of 12)"
    ctl undo-remove studio
    prints first login_as studio 'cat file'
    refused 'no removed user "studio" is kept' ctl undo-remove studio
}

test_nothing_that_the_host_has_since_is_replaced_or_given() {
    two_users
    useradd desk
    give_host_records studio
    ctl link-account studio desk
    ctl install-app --user studio --sandbox org.example.editor
    ctl grant --user studio org.example.editor network
    keep studio
    groupdel team && groupadd -g 4000 team
    userdel desk && useradd -u 4001 desk
    echo another >/var/mail/studio
    ctl install-app --system --sandbox org.example.newer
    ctl undo-remove studio >/run/said 2>&1
    for line in 'not put back in the group team' 'desk is not linked to it again' '/var/mail/studio exists' 'could not be put back'; do mentions "$line" cat /run/said; done
    prints 'studio sudo u10_everybody' id -Gn studio
    prints $'another\nletter' cat /var/mail/studio /data/user/.aside/10-spools-*/studio.mail
    prints 'org.example.editor network org.example.newer' sh -c "multiuserctl list permissions --user 10 --json | jq -r '.[] | .package, .permissions[]' | xargs"
}

test_plain_brings_the_files_back_and_leaves_the_rights_out() {
    with_every_feature
    give_host_records vault
    ctl grant-admin vault
    login_as vault 'chmod 755 .'
    keep vault
    omits 'vault: .*(admin|password|group|has its storage)' ctl undo-remove --plain vault
    prints 'secondary vault u10_everybody []' echo "$(field vault type) $(id -Gn vault) $(ctl list links --json | jq -c .)"
    refused 'Authentication failure' as nobody su - vault -c : <<<open-sesame
    ctl unlock-user vault <<<open-sesame
    prints 'in-the-home 700' login_as vault 'echo $(cat essay) $(stat -c %a .)'
}

test_a_profile_is_kept_alone_with_its_launcher_and_needs_its_own_parent() {
    with_every_feature
    launcher=/data/user/10/home/.local/share/applications/multiuser-11-$browser.desktop
    text=$(cat "$launcher")
    keep 11
    absent "$launcher"
    ctl create-user --profile-of vault Another
    refused 'has a managed profile already' ctl undo-remove 11
    ctl remove-user 12
    keep vault
    refused 'its parent, user 10, was removed; first bring that user back' ctl undo-remove 11
    ctl undo-remove vault
    prints '0 10' user_ids
    ctl unlock-user vault <<<open-sesame
    ctl undo-remove 11
    prints "$text" cat "$launcher"
    prints in-the-storage login_as u11_a0 'echo in-the-storage | tee /sdcard/file'
}

test_the_guests_own_disk_is_kept() {
    small_disk /data 128M
    setting 'keep_guest_data = yes'
    with_guest
    ctl set-limits --disk 32M guest
    login_as guest 'echo essay >file; echo photo >/sdcard/file'
    keep guest
    omits /data/ cat /proc/self/mountinfo
    (($(removed .size) > 30000000))
    reboot_host
    ctl create-user --guest Another
    refused 'there is a guest already' ctl undo-remove 12
    ctl remove-user 13
    refused 'must stay the guest' ctl undo-remove --plain guest
    mentions 'anyone at the console' ctl undo-remove guest
    prints 'essay photo' login_as guest 'echo $(cat file /sdcard/file)'
    refused 'No space left' login_as guest 'head -c 40M /dev/zero >big'
}

test_a_key_that_is_stored_nowhere_cannot_be_kept() {
    small_disk /data 64M mkfs.ext4 -O encrypt
    ctl init
    ctl create-user --encrypt --guest Guest
    refused 'key is stored nowhere' keep guest
    prints '0 10' user_ids
}

test_files_on_other_disks_stay_the_users_until_a_purge() {
    two_users
    install -d -m 755 -o studio -g studio /srv/studio
    ln -s /srv/studio /data/user/10/home
    small_disk /data/media/10 8M
    login_as studio 'chmod 755 .; umask 022; echo essay >file; echo photo >/sdcard/file'
    keep studio
    refused 'Permission denied' as lab cat /srv/studio/file
    ctl undo-remove studio
    prints 'essay photo 755 studio' login_as studio 'echo $(cat file /sdcard/file) $(stat -L -c %a .) $(stat -c %U file)'
    keep studio
    ctl purge-removed studio
    prints '' find /srv/studio -uid 1002000
    prints essay cat /srv/studio/file
    omits /data/media cat /proc/self/mountinfo
}

test_an_adopted_user_is_kept_with_what_android_left() {
    lay_out android-9 /data
    mkdir -p /data/{user_de,misc/user}/10
    touch /data/{user_de,misc/user}/10/file
    ctl init --adopt
    ctl gc
    before=$(fingerprint /data/{user,media,user_de,misc/user}/10)
    keep 10
    absent /data/{user_de,misc/user}/10
    prints 'Nothing to do' ctl gc
    ctl undo-remove 10
    prints "$before" fingerprint /data/{user,media,user_de,misc/user}/10
}

test_an_adopted_tree_brings_no_kept_user() {
    two_users
    usermod -aG sudo studio
    keep studio
    mv /data/system/users/.aside /srv/planted
    rm -rf /data/* /var/lib/multiuser/*
    lay_out android-9 /data
    mv /srv/planted /data/system/users/.aside
    ctl init --adopt
    prints '' removed .id
}

test_a_dry_run_shows_what_would_go_and_changes_nothing() {
    two_users
    useradd desk
    give_host_records studio
    ctl create-user --profile-of studio Work
    ctl link-account studio desk
    install -D -m 440 <(echo 'studio ALL=(ALL) ALL') /etc/sudoers.d/studio
    hold open studio 'head -c 2M /dev/urandom >file; touch /tmp/left'
    state() { fingerprint /data/{system,user,media} /etc/{group,subuid} /var/mail /tmp; }
    before=$(state)
    ctl remove-user --dry-run studio >/run/said 2>&1
    for line in 'Would remove user 12' 'Would remove user 10 \(studio, "Studio"\)' 'end process [0-9]+ \(bash\) of UID 1002000' \
        'delete [0-9]+ files \(2\.[0-9] MiB\) in /data/user/10' 'take from the host /var/mail/studio' 'take from the host studio in the group sudo' \
        'files of UID 1002000 in /tmp' 'leave for you to remove .*sudoers.d/studio' 'link of the host account desk' 'needs --force'; do
        mentions "$line" cat /run/said
    done
    mentions 'keep [0-9]+ files' ctl remove-user --dry-run --keep-data studio
    prints "$before" state
    has_processes 1002000
}

test_mail_of_every_shape_is_kept() {
    two_users
    install -d -o studio -g studio -m 700 /var/mail/studio{,/new} /var/mail/example.org/studio /var/lib/lightdm-data/studio
    as studio sh -c 'for box in studio/new example.org/studio; do echo letter >/var/mail/$box/1; done'
    install -o studio -m 600 <(echo old) /var/mail/studio.old
    ln -s /data/user/10/home/mbox /var/mail/u10_shell
    before=$(fingerprint /var/mail /var/lib/lightdm-data)
    as studio touch /tmp/scratch
    mentions '^  keep, .* in /var/mail' keep --dry-run studio
    mentions '^  delete for good .* in /tmp' keep --dry-run studio
    keep studio
    prints /var/mail/example.org find /var/mail /var/lib/lightdm-data -mindepth 1
    omits scheduled ctl undo-remove studio
    prints "$before" fingerprint /var/mail /var/lib/lightdm-data
    prints '' ls -A /data/user/.aside
    ctl set-login studio atelier
    present /var/mail/atelier/new/1
}

test_a_kept_profile_does_not_lose_its_parents_key() {
    with_every_feature
    login_as u11_a24 'echo report >file'
    keep 11
    refused 'key also opens its kept profile' ctl remove-user vault
    ctl export-account --force vault
    ctl undo-remove 10 && ctl undo-remove 11
    ctl unlock-user 10 <<<open-sesame
    prints report login_as u11_a24 'cat file'
}

test_no_refusal_advises_what_would_delete_for_good() {
    two_users
    hold open studio
    refused 'has open logins; use --force to end them$' keep studio
    ctl remove-user --when-idle studio
    refused 'deleted when they end; first run: multiuserctl remove-user --cancel 10$' ctl export-account studio
}

test_a_host_account_that_was_made_anew_is_not_linked_again() {
    two_users
    useradd -m tutor
    ctl link-account studio tutor
    keep studio
    userdel -r tutor
    useradd -m tutor
    mentions 'tutor is not linked to it again' ctl undo-remove studio
    prints '[]' sh -c 'multiuserctl list links --json | jq -c .'
}
