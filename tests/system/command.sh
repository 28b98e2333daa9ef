# shellcheck shell=bash
# The command helps someone who is new to it.

test_help_lists_each_verb_once_under_its_job() {
    heading_of() { ctl --help | awk -v verb="$1" '/^[A-Z]/ { heading = $0 } /^  [a-z]/ && $1 == verb { print heading }'; }
    for pair in create-user:People run:Apps switch-user:Running backup-user:Moving attach:Android 'doctor:The host'; do
        mentions "^${pair#*:}" heading_of "${pair%:*}"
    done
    diff <(ctl --complete | grep -v '^-' | sort) <(ctl --help | awk '/^  [a-z]/ { print $1 }' | sort)
}

test_a_mistyped_verb_suggests_the_nearest_one() {
    for pair in lsit:list reate-user:create-user user-create:create-user create:create-user instal-app:install-app \
        swich_user:switch-user 'stop:stop-app or stop-user' doctr:doctor unlnk-account:unlink-account; do
        exits 2 "did you mean ${pair#*:}\\?" ctl "${pair%:*}"
    done
    exits 2 '"user"; see: multiuserctl --help' ctl user
}

test_show_prints_one_user_and_tells_nobody_more_than_list_does() {
    with_sudoers
    useradd -m -K HOME_MODE=0700 desk
    usermod -aG sudo studio
    ctl rename-user studio $'Stu\tdio'
    ctl create-user --profile-of studio Work
    ctl set-account --expires 2099-01-31 --max-days 90 studio
    ctl install-app --user studio org.example.plain
    ctl install-app --user studio --sandbox --closed org.example.build
    ctl install-app --user lab org.example.other
    login_as studio 'mkdir project; head -c 2M /dev/zero >file'
    ctl grant --user studio org.example.build storage-read folder=/data/user/10/home/project
    ctl link-account studio desk
    install -d -o desk -g desk ~desk/Tunes
    ctl share-folder studio ~desk/Tunes
    restrict studio no_camera
    ctl switch-user studio
    hold open studio
    ctl show studio >/run/shown
    for line in 'user: +10 .secondary.' 'profile: +12' 'login: +studio .UID 1002000.' 'home: +/data/user/10/home' 'groups: +sudo' \
        'state: +RUNNING, the current user' 'encrypted: +no' 'expires: +2099-01-31' 'max days: +90' \
        'open logins: +studio through su-l, since 20.*' 'disk: +2.[0-9] MiB in use, no limit' \
        'apps: +org.example.plain .UID 1010000., no box' \
        ' +org.example.build .UID 1010001., closed box with storage-read, folder=/data/user/10/home/project' \
        'restrictions: no_camera, no_outgoing_calls, no_sms' 'links: +the host account desk has this storage at /storage/emulated/10' \
        " +desk's folder /home/desk/Tunes is shared at /sdcard/Tunes"; do
        mentions "^$line$" cat /run/shown
    done
    omits $'org.example.other|\t' cat /run/shown
    for key in users apps permissions restrictions links usage sessions; do
        diff <(ctl list $key --user studio --json | jq .) <(ctl show --json studio | jq .$key)
    done

    mentions 'MiB in use' login_as studio 'multiuserctl show studio'
    mentions 'open logins: +studio' by studio show studio
    omits 'in use|open logins' by lab show studio
    omits 'in use|open logins' as desk multiuserctl show studio
    omits '"usage"|"sessions"' by lab show --json studio
    mentions '^user: +0 .owner.' ctl show 0
    exits 1 'there is no user "nemo"' ctl show nemo
}

test_anyone_looks_into_a_copy_of_an_android_tree_with_no_root_and_no_init() {
    useradd -m desk
    cp -r /mnt/source/tests/fixtures/android-14 ~desk/phone
    chown -R desk: ~desk/phone
    before=$(fingerprint ~desk/phone)
    questions=('list users' 'list users --json' 'list apps --user 10' 'list restrictions --user 10' 'list restrictions' 'whois u10_a24')
    ask() {
        local question
        # shellcheck disable=SC2086
        for question in "${questions[@]}"; do as desk multiuserctl $question "$@"; done
    }
    ask --tree ~desk/phone >/run/from-tree
    as desk multiuserctl list restrictions --guests --tree ~desk/phone >/run/guests
    mentions '^no_sms ' cat /run/guests
    for file in system/users/10.xml /data/system/users/10.xml; do
        prints "$(ctl cat ~desk/phone/data/system/users/10.xml)" as desk multiuserctl cat --tree ~desk/phone $file
    done
    absent /var/lib/multiuser /data/system
    prints "$before" fingerprint ~desk/phone

    ctl attach ~desk/phone
    ask | diff /run/from-tree -
    ctl detach
    with_sudoers
    ask --tree ~desk/phone/data | diff /run/from-tree -
    exits 1 'Permission denied; name a copy of the tree that you can read' as lab multiuserctl list users --tree "$(chmod 700 ~desk/phone/data/system; echo ~desk/phone)"
    refused 'list --tree .*root|root.*list --tree|concerns the host' by lab list users --tree ~desk/phone
    exits 2 'goes with list users' ctl list sessions --tree ~desk/phone
    ln -s /etc/shadow ~desk/phone/data/system/way.xml
    refused 'symbolic link' ctl cat --tree ~desk/phone system/way.xml
    refused 'could leave the tree' ctl cat --tree ~desk/phone ../../.profile
}

test_a_data_directory_that_is_something_elses_is_left_alone_and_data_dir_is_suggested() {
    system_account postgres
    mkdir /data/base
    for owner_and_mode in postgres:postgres=700 root:postgres=775 root:root=1777; do
        chown "${owner_and_mode%=*}" /data && chmod "${owner_and_mode#*=}" /data
        before=$(fingerprint /data)
        for verb in init 'create-user Early' 'list users' doctor sync gc; do
            # shellcheck disable=SC2086
            if ctl $verb >/run/said 2>&1; then die "$verb succeeded"; fi
            mentions 'seems to belong to something else' cat /run/said
            mentions 'set data_dir' cat /run/said
            omits 'chmod|chown|give it to root' cat /run/said
        done
        prints "$before" fingerprint /data
    done
    chmod 750 /data
    refused '/data is closed to other accounts.*set data_dir' ctl init
    absent /sdcard /data/system
    chmod 755 /data
    mentions '/data already holds base, which stays as it is.*set data_dir' ctl init
    setting 'data_dir = /srv/multiuser'
    two_users
    prints /srv/multiuser/user/10/home login_as studio pwd
    chmod o-x /srv
    exits 1 'problem +permissions: /srv is closed to other accounts' ctl doctor
}

test_the_version_stands_in_one_file() {
    version=$(</mnt/source/VERSION)
    prints "multiuserctl $version" ctl --version
    exits 1 '^$' grep -rlE "(^|[^0-9.])${version//./\\.}([^0-9.]|$)" /mnt/source/{Makefile,packaging,common,multiuserctl}
}

test_a_login_from_before_the_boot_is_told_only_to_those_who_manage_the_user() {
    with_sudoers
    sed -i 's/lastLoggedIn="[0-9]*"//; s/<user /&lastLoggedIn="1700000000000" /' /data/system/users/10.xml
    ctl sync
    mentions 2023-11-14 ctl show studio
    mentions 2023-11-14 by studio list users --json
    omits 2023-11-14 by lab show studio
    omits 2023-11-14 by lab list users --json
}

test_a_mistyped_option_suggests_the_nearest_one() {
    exits 2 'did you mean --login\?' ctl create-user --logn studio Studio
    exits 2 'did you mean --json\?' ctl list users --jsno
    exits 2 'not expected: --colour; see' ctl list users --colour
}
