# shellcheck shell=bash
# No account harms another or the host, or gets round a rule.

test_no_app_or_guest_can_type_into_its_callers_terminal() {
    with_guest
    unpack sudo
    ctl install-app --user 10 org.example.a
    probe=/mnt/build/typing_probe
    mentions 'open: paste' converse "su - studio --session-command $probe"
    echo "$probe" >/run/script
    echo 'Defaults !use_pty' >/etc/sudoers.d/plain
    for route in 'multiuserctl run --user 10 org.example.a </run/script' "su - u10_a7 --session-command $probe" \
        "su - guest --session-command $probe" "sudo -u u10_a0 $probe"; do
        converse "$route" >/run/tried
        mentions tried cat /run/tried
        omits open: cat /run/tried
    done
}

test_switching_ends_nothing_that_the_caller_could_not_stop() {
    with_sudoers
    ctl create-user --guest Guest
    ctl create-user --ephemeral --login brief Brief
    ctl create-user --login leaving Leaving
    restrict lab no_run_in_background
    for name in studio guest leaving lab; do hold $name $name 'touch file'; done
    ctl remove-user --when-idle leaving
    setting 'max_running_users = 1'
    for name in guest brief leaving lab; do
        by studio switch-user $name
        by studio switch-user studio
    done
    ctl create-user --login other Other
    login_as other :
    ctl remove-user other
    ctl gc
    prints '0 10 11 12 13 14' user_ids
    present /data/user/{11,12,14}/home/file
    by studio switch-user leaving
    for name in guest leaving lab; do release $name; done
    by studio switch-user studio
    prints '0 10 11 12 13' user_ids
}

test_an_admin_does_not_get_round_its_restrictions() {
    with_sudoers
    ctl grant-admin studio
    ctl create-user --ephemeral --login brief Brief
    for key in no_remove_user no_physical_media; do restrict studio $key; done
    by studio create-user --guest Guest
    ctl has-restriction --user guest no_physical_media
    hold one guest 'touch file'
    for name in guest brief; do
        exits 1 no_remove_user by studio stop-user $name
        by studio switch-user $name
        by studio switch-user studio
    done
    present /data/user/13/home/file /data/user/12
}

test_a_profile_is_no_way_round_a_rule_or_to_use_up_the_ids() {
    with_sudoers
    start_sshd
    for id in {12..16}; do
        by studio create-user --profile-of studio Work
        refused 'cannot log in remotely' over_ssh "u${id}_a1" true
        ctl disable-user "$id"
        exits 1 'only an admin' by studio remove-user "$id"
        ctl enable-user "$id"
        by studio remove-user "$id"
    done
    exits 1 'made 5 profiles' by studio create-user --profile-of studio Work
    for id in {10000..10499}; do echo "org.example.a$id $id 0 /data/user/0/a default none"; done >/data/system/packages.list
    exits 1 'has 500 apps' by studio install-app org.example.more
    mkdir /data/user/10/a{500..999}
    ctl sync
    refused 'has 500 app accounts' login_as studio 'su u10_a1000 -c true </dev/null'
}

test_a_host_account_with_an_apps_name_is_reported_and_not_entered() {
    ctl init
    useradd u10_a0
    ctl create-user Studio
    ctl install-app --user 10 org.example.a
    exits 1 'taken by the host account u10_a0' ctl run --user 10 org.example.a -- true
    finds 'overlaps: the host account u10_a0 has the name of UID 1010000'
}

test_an_admin_reaches_no_host_process_through_user_0() {
    with_sudoers
    ctl grant-admin studio
    setpriv --reuid 10000 sh -c 'touch /tmp/hosts; exec sleep 1000' &
    eventually test -e /tmp/hosts
    by studio clear-app --user 0 a0
    by studio install-app --system org.example.a
    by studio clear-app --user all org.example.a
    by studio uninstall-app --user all org.example.a
    login_as u0_a0 'touch file'
    exits 1 'concerns the host' by studio clear-app --user 0 a0
    has_processes 10000
    present /tmp/hosts /data/user/0/a0/file
}

test_nobody_holds_off_roots_force() {
    with_sudoers
    hold one studio 'touch /tmp/up; (while :; do sudo multiuserctl --as-caller switch-user studio; done >/dev/null 2>&1 &)'
    eventually sh -c 'test "$(multiuserctl get-current-user)" = 10'
    hold two lab '(while :; do sudo multiuserctl --as-caller switch-user studio; done >/dev/null 2>&1 &)'
    for _ in 1 2 3; do
        eventually sh -c 'test "$(multiuserctl get-current-user)" = 10'
        ctl stop-user --force studio
        no_processes 1002000
    done
    eventually sh -c 'test "$(multiuserctl get-current-user)" = 10'
    exits 1 'the current user cannot be stopped' by studio stop-user --force studio
    ctl remove-user --force studio
    prints '0 0 11' echo "$(ctl get-current-user) $(user_ids)"
    no_processes 1002000
}

# container UID: a process as that UID, in a namespace that root maps from 1,000,000 as LXD does.
container() {
    mkfifo "/run/mapped.$1"
    unshare --user --keep-caps sh -c "read -r _ </run/mapped.$1; exec setpriv --reuid $(($1 - 1000000)) sleep 1000" &
    eventually sh -c "echo '0 1000000 1000000000' >/proc/$!/uid_map"
    echo >"/run/mapped.$1"
    eventually has_processes "$1"
}

test_a_container_in_our_blocks_is_never_signalled_or_swept() {
    with_guest
    hold person studio
    hold first guest 'touch ~/file; setsid -f sleep 999'
    for uid in 1000000 1002000 1200000 1202000; do container $uid; done
    install -o 1200000 /dev/null /tmp/containers
    release first
    ctl stop-user studio
    prints '4 0' echo "$(pgrep -cfx 'sleep 1000') $(pgrep -cf 'sleep 999|person.gate')"
    present /tmp/containers
    absent /data/user/12/home/file
    refused 'login refused for guest: .*also in use by the user namespace of process' login_as guest :
    finds "overlaps: user 12's ids overlap the user namespace of process"
    mentions 'created user id 10010' ctl create-user Next
    pkill -fx 'sleep 1000'
    eventually no_processes 1000000,1002000,1200000,1202000
    prints '' login_as guest ls
}

test_a_users_own_namespaces_end_with_it() {
    two_users
    login_as studio 'setsid -f unshare -r unshare -r sleep 1000 >/dev/null 2>&1'
    eventually pgrep -x sleep
    ctl doctor
    ctl stop-user studio
    no_processes 1002000
}

test_new_users_keep_clear_of_processes_and_container_managers() {
    ctl init
    setpriv --reuid 1010005 sleep 1000 &
    eventually has_processes 1010005
    mkdir -p /var/lib/lxc/box /var/lib/machines/box
    echo 'lxc.idmap = u 0 1100000 65536' >/var/lib/lxc/box/config
    chown 1245184 /var/lib/machines/box
    mentions 'created user id 14' ctl create-user One
    refused 'overlaps the UID of process' ctl create-user --id 10 Two
    mkdir -p /var/snap/lxd/common/lxd/containers
    mentions 'created user id 10010' ctl create-user Two
    finds "overlaps: user 14's ids overlap the containers of /var/snap/lxd"
}

test_the_second_name_gets_round_no_rule() {
    two_users
    start_sshd
    echo studio:open-sesame | chpasswd
    usermod -aG audio studio
    echo 'studio hard nofile 77' >>/etc/security/limits.conf
    refused 'login name only' over_ssh u10_shell true
    over_ssh studio true
    echo open-sesame | pamtester login studio authenticate acct_mgmt
    refused 'Authentication failure' sh -c 'echo open-sesame | pamtester login u10_shell authenticate'
    prints 'studio studio audio u10_everybody 77' login_as u10_shell 'echo $USER $(id -Gn) $(ulimit -Hn)'
    ctl set-login studio ''
    over_ssh u10_shell true
}

test_every_account_with_a_home_is_listed() {
    with_guest
    listed() { getent passwd | grep -oE '^u1[0-9]_a[0-9]+' | xargs; }
    ctl install-app --user 10 --app-id 10005 org.example.a
    for name in u10_a9999 u10_a1 u11_a0; do login_as $name :; done
    hold one u12_a3
    prints 'u10_a1 u10_a5 u10_a9999 u11_a0 u12_a3' listed
    release one
    ctl clear-app --user 10 a1
    # As an earlier release left it.
    install -d -o u11_a7 /data/user/11/a7
    ctl sync
    prints 'u10_a5 u10_a9999 u11_a0 u11_a7' listed
    ctl clear-app --user 11 a7
    prints 'u10_a5 u10_a9999 u11_a0' listed
}

test_app_logins_limits_the_routes_into_app_accounts() {
    two_users
    start_sshd
    unpack cron
    ctl install-app --user 10 org.example.a
    over_ssh u10_a7 true
    setting 'app_logins = local'
    for name in u10_a0 u10_a7; do
        refused 'cannot log in remotely' over_ssh $name true
        refused 'scheduled jobs' /mnt/build/pam_probe cron $name account
        login_as studio "su $name -c true"
    done
    over_ssh studio true
    sed -i s/local/installed/ /etc/multiuser/multiuser.conf
    refused 'no app is installed' login_as studio 'su u10_a7 -c true </dev/null'
    refused 'no app is installed' login_as u10_a7 :
    login_as u10_a0 :
}

test_no_install_apps_stops_a_person_from_opening_new_accounts() {
    two_users
    ctl create-user --profile-of studio Work
    ctl install-app --user 10 org.example.a
    login_as studio 'su u10_a7 -c true'
    restrict studio no_install_apps
    for name in u10_a8 u12_a8; do refused no_install_apps login_as studio "su $name -c true </dev/null"; done
    absent /data/user/{10,12}/a8
    login_as studio 'su u10_a7 -c true && su u10_a0 -c true'
}

test_one_rule_covers_a_whole_person_and_doctor_shows_how() {
    two_users
    start_sshd
    usermod -aG audio lab
    printf '%s\n' 'DenyUsers studio' 'Match Group audio' 'ForceCommand true' >>/etc/ssh/sshd_config
    advises 'rules: .*DenyUsers studio" covers studio'
    advises 'rules: .*Match Group audio" covers lab'
    mentions 'fix: name the group u10_everybody' ctl doctor
    sed -i 's/DenyUsers studio/DenyGroups u10_everybody/; s/Group audio/Group u11_everybody/' /etc/ssh/sshd_config
    mentions '^ok +rules' ctl doctor
    kill -HUP "$(cat /run/sshd.pid)"
    eventually sh -c 'test "$(grep -c listening /run/sshd.log)" = 2'
    for name in studio u10_a7; do refused 'Permission denied' over_ssh $name true; done
    prints '' over_ssh u11_a7 'echo free'
}
