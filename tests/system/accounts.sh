# shellcheck shell=bash
# A person's account: reaching the home, set-account, and the listings.

set_account() { ctl set-account "$@"; }
shadow_field() { getent shadow "$1" | cut -d: -f"$2"; }
try_password() { echo "$2" | pamtester login "$1" authenticate acct_mgmt; }

test_a_home_is_reached_with_no_group_and_passed_through_by_daemons() {
    two_users
    echo studio:open-sesame | chpasswd
    setpriv --reuid studio --regid studio --clear-groups ls ~studio/.profile
    as daemon stat ~studio
    for path in ~studio /data/user/10; do refused denied as daemon ls "$path"; done
}

test_an_upgrade_opens_no_home_to_others() {
    for upgrade in 'multiuserctl sync' 'multiuserctl gc' 'su - u10_a24 -c :'; do
        rm -rf /data/* /var/lib/multiuser /run/multiuser
        tar -xf /mnt/source/tests/fixtures/format-1.tar.gz -C / --xattrs --xattrs-include='*' --acls --numeric-owner
        cd /data/user/10 || exit
        install -d -o 1010001 -g 1010001 -m 755 a1
        install -d -o 1010002 -g daemon -m 750 a2
        install -d -o 1010003 -g 1010003 -m 700 a3 && setfacl -m u:daemon:rx a3
        install -d -o 1010004 -g 1009997 -m 750 a4
        cd /
        mentions 'closed /data/user/10/a1 to others' sh -c "$upgrade"
        prints 751 stat -c %a /data/user/10
        for home in /data/user/10/*; do refused denied as daemon ls "$home"; done
        as u10_a1 ls /data/user/10/a4
    done
}

test_an_initgroups_line_that_drops_the_group_is_reported() {
    without_id_maps
    two_users
    usermod -aG audio studio
    echo 'initgroups: files multiuser' >>/etc/nsswitch.conf
    omits everybody id studio
    mentions 'storage closed for studio: .*doctor' login_as studio 'ls ~'
    mentions 'SUCCESS=continue' ctl create-user Third
    finds 'groups: whoever is in a group of files'
    sed -i '/^initgroups/ s/files/& [SUCCESS=continue]/' /etc/nsswitch.conf
    prints '' login_as studio 'touch /sdcard/file'
    ctl doctor
}

test_an_nscd_from_before_the_install_is_reported() {
    unpack nscd
    mkdir -p /var/run/nscd /var/cache/nscd
    cp /etc/nsswitch.conf /run/switched-on
    sed -i 's/ multiuser//' /etc/nsswitch.conf
    start_nscd() { /usr/sbin/nscd && eventually test -S /var/run/nscd/socket; }
    start_nscd
    id daemon
    cp /run/switched-on /etc/nsswitch.conf
    ctl init
    mentions 'restart nscd' ctl create-user --login studio Studio
    finds 'groups: nscd does not give studio its groups'
    /usr/sbin/nscd --shutdown
    eventually sh -c '! pgrep -x nscd'
    rm -f /var/cache/nscd/*
    start_nscd
    ctl doctor
}

test_the_shell_is_the_persons_alone() {
    two_users
    prints '' set_account --shell /bin/dash studio
    prints /bin/dash login_as studio 'echo $SHELL'
    prints /bin/bash login_as u10_a1 'echo $SHELL'
    mentions 'cannot be run' set_account --shell /bin/none studio
    for bad in dash /bin/a:b; do exits 2 'absolute path' set_account --shell $bad studio; done
    set_account --shell '' studio
    prints /bin/bash login_as studio 'echo $SHELL'
}

test_a_lock_stops_the_password_and_not_the_key() {
    two_users
    start_sshd
    echo studio:open-sesame | chpasswd
    for _ in 1 2; do set_account --lock studio; done
    refused 'Authentication failure' try_password studio open-sesame
    over_ssh studio true
    prints locked field studio 'status[]'
    set_account --unlock studio
    try_password studio open-sesame
    set_account --lock lab
    set_account --unlock lab
    prints '*' shadow_field lab 2
    mentions 'multiuserFormat="1"' cat /data/system/users/userlist.xml
}

test_an_expiry_closes_the_whole_user() {
    two_users
    start_sshd
    ctl create-user --profile-of studio Work
    set_account --expires 2100-02-28 studio
    prints 47540 shadow_field studio 8
    mentions 'multiuserFormat="2"' cat /data/system/users/userlist.xml
    over_ssh studio true
    set_account --expires "$(date -u +%F)" studio
    for name in studio u10_a1 u12_a1; do refused 'expired|closed' over_ssh $name true; done
    prints expired field studio 'status[]'
    for bad in 2100-02-29 tomorrow 2100-2-1 1970-01-01; do exits 2 'takes a date' set_account --expires $bad studio; done
    set_account --expires never studio
    over_ssh u12_a1 true
}

test_a_forced_change_works_at_the_console_and_over_ssh() {
    two_users
    start_sshd
    refused 'no password to change' set_account --must-change studio
    echo studio:open-sesame | chpasswd
    restrict studio no_config_credentials
    set_account --must-change studio
    mentions 'is studio' converse 'exec login' 'login: ' studio 'Password: ' open-sesame 'Current password: ' open-sesame \
        'New password: ' first-choice-1 'Retype' first-choice-1 '\$ $' 'echo is $USER; exit'
    try_password studio first-choice-1

    set_account --max-days 30 studio
    prints 30:7 shadow_field studio 5,6
    sed -i 's/:[0-9]*$/:1000/' /data/system/users/10/password
    ctl sync
    refused 'change required' over_ssh studio true
    converse 'ssh -t studio@127.0.0.1 || true' 'Current password: ' first-choice-1 'New password: ' another-one-22 Retype another-one-22
    try_password studio another-one-22
    over_ssh studio true
}

test_an_imported_hash_opens_the_account() {
    two_users
    useradd desk
    echo desk:open-sesame | chpasswd -c SHA512
    shadow_field desk 2 | set_account --hash studio
    try_password studio open-sesame
    for bad in open-sesame-1 '' '$6$salt' "$(shadow_field desk 2,3)"; do
        exits 1 'not a hash' set_account --hash lab <<<"$bad"
    done
    omits '\$6\$' converse 'multiuserctl set-account --hash lab' 'Hash: ' "$(shadow_field desk 2)"
    try_password lab open-sesame
}

test_ssh_keys_go_into_a_home_that_is_the_persons() {
    two_users
    start_sshd
    sed -i /AuthorizedKeysFile/d /etc/ssh/sshd_config
    kill -HUP "$(cat /run/sshd.pid)"
    eventually sh -c 'test "$(grep -c listening /run/sshd.log)" = 2'
    for _ in 1 2; do prints '' set_account --ssh-key /run/client-key.pub studio; done
    prints '1 700 600' over_ssh studio 'touch .ssh/known_hosts && test -e .profile && echo $(wc -l <.ssh/authorized_keys) $(stat -c %a .ssh .ssh/auth*)'
    exits 1 'a private key' set_account --ssh-key /run/client-key studio
    exits 1 'line 1: not a public key' set_account --ssh-key /etc/hostname studio
    before=$(fingerprint /etc/passwd)
    for trap in 'ln -s /etc/passwd' mkfifo; do
        login_as lab "rm -rf .ssh; mkdir .ssh; $trap .ssh/authorized_keys"
        exits 1 'denied|not a regular file' set_account --ssh-key /run/client-key.pub lab
    done
    prints "$before" fingerprint /etc/passwd
}

test_subordinate_ids_keep_clear_of_everyone() {
    two_users
    for name in studio studio lab; do set_account --subids $name; done
    first=$(grep ^studio: /etc/subuid | cut -d: -f2)
    ctl remove-user lab
    for name in desk other; do useradd $name; done
    ctl create-user --login third Third
    set_account --subids third
    refused "overlaps studio's range" ctl create-user --id $((first / 100000)) Clash
    cmp /etc/subuid /etc/subgid
    prints 6 sh -c "sort -t: -k2n /etc/subuid | awk -F: '\$2 < end { exit 1 } { end = \$2 + \$3 } END { print NR }'"
    ctl doctor
}

test_a_caller_sets_only_their_own_shell_and_keys() {
    with_sudoers
    unpack openssh-server
    make_ssh_key /run/key
    by studio set-account --shell /bin/sh --ssh-key /run/key.pub studio
    exits 1 'not in /etc/shells' by studio set-account --shell /bin/cat studio
    exits 1 'Permission denied' by studio set-account --ssh-key /etc/shadow studio
    exits 1 'only an admin' by studio set-account --unlock studio
    ctl grant-admin studio
    by studio set-account --lock --expires 2100-01-01 lab
    exits 1 'only root or another admin' by studio set-account --expires never studio
    for option in --hash --subids '--shell /bin/sh' '--ssh-key /run/key.pub'; do
        # shellcheck disable=SC2086
        exits 1 'concerns the host' by studio set-account $option lab
    done
    set_account --shell /usr/sbin/nologin studio
    exits 1 'only root may change' by studio set-account --shell /bin/sh studio
}

# Prints, for each choice, whether passwd took it.
verdicts() {
    local choice
    for choice in "${@:2}"; do
        echo "$1:Old-sesame" | chpasswd
        printf '%s\n' Old-sesame "$choice" "$choice" | as "$1" passwd >/dev/null 2>&1 && echo -n y || echo -n n
    done
}

test_a_weak_password_is_refused_as_for_a_local_account() {
    two_users
    useradd desk
    choices=(Old-sesame old-SESAME sesameOld- a 'a1B!x' 'a1B!xy' qwrtyu qwrtyuip qwrty1u racecar1racecar 'Old-s1!' d-sesame a-fine-long-choice)
    for change in '' 's/ obscure//' '/pam_unix/ s/$/ minlen=9/'; do
        sed -i "$change" /etc/pam.d/common-password
        expected=$(verdicts desk "${choices[@]}")
        [[ $expected == *y* && $expected == *n* ]] || die "the control gave $expected"
        prints "$expected" verdicts studio "${choices[@]}"
    done
    mentions 'updated successfully' converse 'setpriv --reuid studio passwd' Current a-fine-long-choice New short Retype short \
        'shorter than 9.*New' second-long-choice Retype second-long-choice
}

test_pwquality_and_a_history_apply_to_a_person_too() {
    two_users
    useradd desk
    sed -i '/pam_unix/ s/$/ remember=2/' /etc/pam.d/common-password
    change() { printf '%s\n' "$2" "$3" "$3" | as "$1" passwd; }
    for name in desk studio; do
        echo $name:first-choice-1 | chpasswd
        change $name first-choice-1 another-one-22
        refused 'already used|used before' change $name another-one-22 first-choice-1
    done
    unpack libpam-pwquality
    ldconfig
    sed -i '/pam_unix/ {s/ remember=2/ use_authtok/; i password requisite pam_pwquality.so dictcheck=0 minlen=20
}' /etc/pam.d/common-password
    for name in desk studio; do
        refused 'shorter than 20' change $name another-one-22 not-long-enough-3
        change $name another-one-22 this-is-quite-long-enough-4
    done
}

test_the_listings_show_status_remote_hosts_links_and_disk_use() {
    two_users
    start_sshd
    useradd -m desk
    ctl link-account studio desk
    hold linked desk
    prints '[{"user":10,"account":"desk","uid":1000,"tree":null,"also":false,"path":"/storage/emulated/10","folder":null}]' sh -c 'multiuserctl list links --json | jq -c .'
    ssh -n studio@127.0.0.1 'head -c 3000000 /dev/zero >big; ln big again; touch /sdcard/up; sleep 1000' &
    eventually test -e /data/media/10/up
    prints 'studio 127.0.0.1 false desk null true' sh -c "multiuserctl list sessions --json | jq -r '.[] | .account, .remote_host, .linked' | xargs"
    prints "$(du -B1 -cs /data/user/10/home /data/media/10 | tail -n 1 | cut -f1)" sh -c 'multiuserctl list usage --user 10 --json | jq ".[0].disk"'
    mentions '^10 +studio +2\.9 MiB' ctl list usage
    ctl remove-user --when-idle studio
    ctl disable-user studio
    mentions 'Studio +disabled, leaving ' ctl list users
    ctl remove-user --force studio
    release linked
}

test_init_and_create_user_say_what_surprises() {
    mentions '10000-19999.*owner_ids = none' ctl init
    refused 'not unique' useradd -u 10001 desk
    setting 'owner_ids = none'
    ctl sync
    useradd -u 10001 desk
    mentions 'no login name was set.*set-login 10 alice$' ctl create-user alice
    ctl rename-user 10 'Doe, Jane'
    mentions 'Doe‚ Jane' pinky -l u10_shell
}

test_a_policy_refusal_is_no_system_error() {
    two_users
    unpack sudo
    for step in account open; do refused 'Permission denied' /mnt/build/pam_probe su u10_i1 $step; done
    sed -i 's/flags="0"/flags="64"/' /data/system/users/10.xml
    refused 'open: Permission denied' /mnt/build/pam_probe su studio open
    refused 'account validation failure|pam_open_session' sudo -u studio touch /tmp/ran
    absent /tmp/ran
}
