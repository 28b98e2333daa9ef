# shellcheck shell=bash
# Logins that close late, or never.

session_count() { ctl list sessions --json | jq length; }

test_a_login_lasts_through_exec() {
    with_guest
    for name in studio guest; do
        /mnt/build/pam_probe su $name open "exec=exec setpriv --reuid $name --init-groups sh -c 'touch ~$name/kiosk; exec sleep 1000'" &
        eventually test -e "$(getent passwd $name | cut -d: -f6)/kiosk"
    done
    prints 2 session_count
    refused 'has open logins' ctl remove-user studio
    login_as guest :
    ctl gc
    present /data/user/12/home/kiosk
    kill $!
    eventually test ! -e /data/user/12/home/kiosk
    ctl remove-user --force studio
    prints 0 session_count
}

test_a_daemon_can_close_through_another_handle_and_is_not_killed() {
    two_users
    count='multiuserctl list sessions --json | jq length'
    prints '1 0 1 0' sh -c "/mnt/build/pam_probe su studio open user=studio '$count' close '$count' \
        open user=studio '$count' 'multiuserctl stop-user studio' '$count' | grep -v : | xargs"
}

test_a_guest_whose_terminal_hangs_up_is_wiped() {
    with_guest
    expect /mnt/source/tests/tools/converse.exp stay 'exec login guest' '\$ $' 'setsid -f sleep 1000; touch ~/left /tmp/left' &
    eventually test -e /tmp/left
    kill -KILL $!
    eventually test ! -e /tmp/left -a ! -e /data/user/12/home/left
    exits 1 '^$' pgrep -r R,S,D,T -U 1202000 -x sleep
    # The wipe itself takes the UID for a moment, to reach its keyrings.
    eventually sh -c '! pgrep -x multiuserctl'
    no_processes 1202000
}

test_a_killed_login_still_ends_an_ephemeral_user() {
    two_users
    ctl create-user --ephemeral --login brief Brief
    ctl start-user brief
    hold one brief
    hold two lab
    ctl remove-user --when-idle lab
    for name in one two; do kill_login $name; done
    eventually test ! -e /data/system/users/11.xml -a ! -e /data/system/users/12.xml
}

test_records_of_logins_that_never_closed_do_not_pile_up() {
    two_users
    for _ in {1..20}; do /mnt/build/pam_probe su studio open; done
    prints 1 sh -c 'ls /run/multiuser/users/10/login.* | wc -l'
    prints 0 session_count
}

test_a_deferred_removal_can_be_cancelled() {
    with_sudoers
    ctl grant-admin studio
    ctl create-user --profile-of studio Work
    hold one studio 'touch file'
    ctl remove-user --when-idle studio
    exits 1 'only root or another admin' by studio remove-user --cancel studio
    exits 1 'goes with its parent' ctl remove-user --cancel 12
    prints 'Success: user 10 is kept' ctl remove-user --cancel studio
    exits 1 'not waiting' ctl remove-user --cancel studio
    release one
    reboot_host
    ctl gc
    prints '0 10 12 11' user_ids
    prints file login_as studio ls
}
