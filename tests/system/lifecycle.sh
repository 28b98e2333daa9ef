# shellcheck shell=bash
# Starting, stopping, switching, hooks and ephemeral users.

state() { ctl get-started-user-state "$1"; }
running() { ctl list users --json | jq -r 'map(select(.state == "RUNNING").id) | join(" ")'; }

hook() {
    mkdir -p /etc/multiuser/hooks.d
    printf '#!/bin/sh\n%s\n' "$2" >"/etc/multiuser/hooks.d/$1"
    chmod 755 "/etc/multiuser/hooks.d/$1"
}

events_of() {
    : >/run/events
    ctl "$@" >/dev/null
    xargs </run/events
}

test_a_start_or_stop_publishes_what_sync_would_without_reading_the_list() {
    two_users
    cp /var/lib/multiuser/index /run/before
    for verb in 'switch-user 10' 'switch-user 0' 'stop-user 10'; do
        # shellcheck disable=SC2086
        strace -o /run/trace -e trace=openat,openat2 multiuserctl $verb
        omits userlist.xml cat /run/trace
        cp /var/lib/multiuser/index /run/published
        ctl sync
        cmp /run/published /var/lib/multiuser/index
    done
    refused differ cmp /run/before /run/published
    prints 16 field 10 flags
}

test_a_login_starts_its_user_and_a_reboot_resets_it() {
    two_users
    prints SHUTDOWN state 10
    login_as u10_a1 'touch file'
    prints RUNNING as nobody multiuserctl get-started-user-state studio
    prints 'Success: user started' ctl start-user lab
    ctl switch-user lab
    prints '0 10 11' running
    reboot_host
    prints '0 0' echo "$(running) $(ctl get-current-user)"
    prints file login_as u10_a1 ls
}

test_stopping_ends_every_process_of_the_user_and_its_profiles() {
    two_users
    ctl create-user --login work --profile-of studio Work
    hold polite work
    login_as studio 'setsid -f sh -c "trap \"touch /tmp/termed; exit\" TERM; trap : HUP; touch /tmp/up; while :; do sleep 0.05; done" >/dev/null 2>&1'
    login_as u10_a1 'setsid -f perl -e "\$SIG{TERM} = \$SIG{HUP} = q(IGNORE); open my \$f, q(>), q(/tmp/forker); flock \$f, 2;
        while (1) { exit if fork; select undef, undef, undef, 0.001 }" >/dev/null 2>&1'
    as u10_i7 setsid -f sleep 1000
    hold bystander lab
    eventually test -e /tmp/up -a -e /tmp/forker
    ctl stop-user studio
    no_processes 1002000,1090007,1202000
    flock -n /tmp/forker true
    present /tmp/termed /data/user/10/home
    prints '0 11' running
    prints lab sh -c "multiuserctl list sessions --json | jq -r '.[].account'"
    release bystander
}

test_a_login_that_never_closes_cannot_outlast_a_stop() {
    two_users
    hold one studio
    kill -STOP "$(holder one)"
    ctl stop-user studio
    prints '[]' ctl list sessions --json
}

test_user_zero_and_the_current_user_are_protected() {
    two_users
    ctl switch-user studio
    prints 10 ctl get-current-user
    refused 'user 0 cannot be stopped' ctl stop-user 0
    refused 'current user cannot be stopped' ctl stop-user current
    refused 'current user cannot be removed' ctl remove-user studio
}

test_a_switch_starts_profiles_and_refuses_bad_targets() {
    two_users
    ctl create-user --profile-of studio Work
    ctl switch-user studio
    prints '0 10 12' running
    refused 'is a profile' ctl switch-user 12
    ctl disable-user lab
    refused 'is disabled' ctl switch-user lab
    sed -i 's/flags="64"/flags="0" partial="true"/' /data/system/users/11.xml
    refused 'no user 11' ctl switch-user 11
    prints 10 ctl get-current-user
}

test_switching_away_stops_only_those_who_may_not_stay() {
    two_users
    ctl create-user --guest Guest
    ctl create-user --ephemeral Brief
    ctl set-user-restriction --user lab no_run_in_background 1
    for user in studio lab guest 13 0; do ctl switch-user $user; done
    prints '0 10' running
    prints '0 10 11 12' user_ids
}

test_the_running_limit_stops_the_least_recently_used() {
    two_users
    setting 'max_running_users = 3'
    for name in Third Fourth; do ctl create-user $name; done
    login_as studio :
    login_as lab :
    login_as studio :
    ctl start-user 12
    prints '0 10 12' running
    hold busy studio
    ctl switch-user 12
    ctl start-user 13
    prints '0 10 12 13' running
    release busy
    login_as lab :
    prints '0 11 12' running
}

test_hooks_hear_each_event_in_order() {
    ctl init
    hook 10-log 'echo "${1#user-}:$2" >>/run/events'
    prints 'added:10' events_of create-user One
    prints 'switching:10 initialize:10 starting:10 started:10 background:0 foreground:10 switched:10' events_of switch-user 10
    prints '' events_of switch-user 10
    prints 'info-changed:10' events_of rename-user 10 Two
    ctl switch-user 0
    prints 'stopping:10 stopped:10' events_of stop-user 10
    prints 'starting:10 started:10' events_of start-user 10
    prints 'stopping:10 stopped:10 removed:10' events_of remove-user 10
}

test_hooks_see_the_passing_states_in_a_clean_environment() {
    two_users
    hook 20-second 'multiuserctl get-started-user-state $2 >>/run/events'
    hook 10-first 'env | cut -d= -f1 | sort | xargs >/run/environment; readlink /proc/self/ns/mnt >/run/namespace; echo $1 >>/run/events'
    ctl start-user 10
    prints 'user-stopping STOPPING user-stopped SHUTDOWN' events_of stop-user 10
    SECRET=1 prints 'user-starting BOOTING user-started RUNNING' events_of start-user 10
    prints 'MULTIUSER_HOOK MULTIUSER_LOGIN PATH PWD' cat /run/environment
    prints "$(readlink /proc/self/ns/mnt)" cat /run/namespace
}

test_a_hook_cannot_block_or_undo_a_change() {
    two_users
    hook 10-undo 'multiuserctl switch-user 0; multiuserctl remove-user --force $2; multiuserctl rename-user $2 Hooked; exit 3'
    hook 20-hang '[ $1 != user-switching ] || sleep 1000'
    mentions 'user-switching: .*20-hang ran out of time' ctl switch-user studio
    prints '10 Hooked' echo "$(ctl get-current-user) $(field 10 name)"
    eventually sh -c '! pgrep -x sleep'
    mentions '10-undo failed with status 3' ctl create-user Third
    prints '0 10 11 12' user_ids
}

test_only_hooks_that_root_alone_can_write_are_run() {
    ctl init
    for name in writable owned linked fine; do hook $name "echo $name >>/run/events"; done
    cd /etc/multiuser/hooks.d || exit
    chmod g+w writable
    chown daemon owned
    mv linked /tmp/ && ln -s /tmp/linked linked
    prints fine sh -c 'multiuserctl create-user One >/dev/null 2>&1; cat /run/events'
}

test_changes_are_logged_with_who_asked() {
    with_sudoers
    start_syslog
    by studio rename-user studio $'Two\nlines'
    ctl remove-user lab
    eventually grep -F 'studio ran: rename-user studio Two\x0alines' /run/syslog
    eventually grep 'user-removed 11 (lab), asked by root' /run/syslog
}

test_removal_respects_open_logins() {
    two_users
    hold one studio
    hold two u10_a1
    refused 'has open logins' ctl remove-user studio
    prints RUNNING state 10
    prints 'Success: user 10 set as ephemeral' ctl remove-user --when-idle studio
    omits stop-user ctl backup-user studio /srv/backup
    release one
    prints '0 10 11' user_ids
    release two
    prints '0 11' user_ids
    prints 'Success: removed user' ctl remove-user --when-idle lab
}

test_a_deferred_removal_waits_for_profiles_and_for_the_switch() {
    two_users
    ctl create-user --login work --profile-of studio Work
    hold one work
    ctl remove-user --when-idle studio
    ctl switch-user lab
    ctl remove-user --when-idle lab
    release one
    prints '0 11' user_ids
    ctl switch-user 0
    prints 0 user_ids
}

test_an_ephemeral_user_ends_with_its_logout_stop_or_boot() {
    ctl init
    for name in a b c d e; do ctl create-user --ephemeral --login $name $name; done
    prints 'Nothing to do' ctl gc
    login_as a :
    ctl start-user b
    ctl stop-user b
    hold killed c
    crash_login killed
    mentions 'remove user 12' ctl gc
    prints '0 13 14' user_ids
    reboot_host
    refused 'ended with the last boot' login_as d :
    ctl gc
    prints 0 user_ids
    prints /data/user/0 sh -c 'echo /data/user/*'
}

test_the_user_manager_gets_mounts_but_is_no_login() {
    two_users
    ctl create-user --guest Guest
    printf '%s required pam_multiuser.so\n' account session >/etc/pam.d/systemd-user
    mentions '^\[\]$' /mnt/build/pam_probe systemd-user studio open 'ls /sdcard/Music' 'multiuserctl list sessions --json' close
    refused 'only while it is logged in' /mnt/build/pam_probe systemd-user guest open
}

test_multiuserctl_works_from_inside_a_login() {
    two_users
    ctl set-user-restriction --user 10 no_install_unknown_sources 1
    hold one studio
    nsenter -m -t "$(holder one)" multiuserctl remove-user --force studio
    absent /data/user/10 /data/media/10
}
