# shellcheck shell=bash
# Every feature together, through every flow.

# shellcheck source=tests/root/every_feature.sh
. /mnt/source/tests/root/every_feature.sh

test_a_person_with_every_feature_goes_through_every_flow() {
    with_every_feature
    has_every_feature 10

    ctl set-login vault safe
    ctl switch-user safe
    ctl switch-user 0
    has_every_feature 10

    echo damaged >/data/system/users/userlist.xml
    ctl doctor --repair
    ctl stop-user safe
    reboot_host
    ctl gc
    ctl unlock-user safe <<<open-sesame
    has_every_feature 10

    for id in 10 11; do ctl backup-user $id /srv/$id.tar; done
    # Unlike a real control group, the stand-in can be removed only when it is empty.
    rm /sys/fs/cgroup/multiuser/10/*
    mentions 'desk is no longer linked' ctl remove-user safe
    prints '0 []' echo "$(user_ids) $(ctl list links --json | jq -c .)"
    absent /data/{user,media}/{10,11} /etc/dbus-1/system.d/multiuser-restrictions.conf
    absent /sys/fs/cgroup/multiuser/10
    prints desk cut -d: -f1 /etc/subuid

    # Limits and links belong to a host, and never come in with a backup.
    mentions 'its limits were the other host' ctl restore-user --encrypt /srv/10.tar <<<open-sesame
    ctl unlock-user safe <<<open-sesame
    ctl restore-user --profile-of safe /srv/11.tar
    ctl set-limits --tasks 100 safe
    ctl link-account safe desk
    login_as "$(browser_of 12)" 'echo in-the-box >/var/tmp/cache'
    has_every_feature 12

    menu=/data/user/12/home/.local/share/applications
    prints "multiuser-12-$browser.desktop multiuser-13-$browser.desktop" sh -c "ls $menu | xargs"
    ctl clear-app --user safe $browser
    prints '' login_as "$(browser_of 12)" 'ls /var/tmp'
    ctl remove-user 13
    ctl uninstall-app --user safe $browser
    prints '' ls $menu
    mentions 'desk is no longer linked' ctl import-account desk
    omits '^problem' ctl doctor
}

test_a_guest_with_every_feature_is_wiped_and_keeps_them() {
    with_every_feature
    ctl create-user --encrypt --guest Guest
    ctl set-limits --disk 32M --tasks 100 guest
    ctl install-app --user guest --sandbox $browser
    key_of_guest() { grep -o 'encryptionKey="[^"]*"' /data/system/users/12.xml; }
    for _ in 1 2; do
        key=$(key_of_guest)
        hold open guest 'test ! -e left && grep -q sdcard .config/gtk-3.0/bookmarks && echo passing-content >left && sync -f left'
        login_as u12_a0 'test ! -e /var/tmp/left && touch /var/tmp/left'
        is_offline u12_a0
        refused 'No space left' login_as guest 'head -c 40M /dev/zero >big'
        has_limits 12
        sync -f /data
        exits 1 '^0$' grep -ac passing-content /srv/data.img
        release open
        omits "$key" key_of_guest
    done
    ctl remove-user guest
    absent /data/user/{12,.disk-12}
    has_every_feature 10
}
