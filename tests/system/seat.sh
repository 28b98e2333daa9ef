# shellcheck shell=bash
# The screen, with a stand-in for logind and GDM. make check-desktop does the same with the real ones.

# Session 2 is studio's, 5 the guest's, and c1 a greeter. /run/seat holds "active", and "locked.ID" for each locked one.
with_seat() {
    with_guest
    mkdir -p /run/systemd/seats /run/seat
    touch /run/systemd/seats/seat0
    echo c1 >/run/seat/active
    install -D -m 644 /dev/stdin /etc/dbus-1/system.d/logind-stand-in.conf <<'END'
<busconfig><policy user="root">
  <allow own="org.freedesktop.login1"/><allow send_destination="org.freedesktop.login1"/>
</policy></busconfig>
END
    start_system_bus
    /mnt/build/logind_stand_in >/run/seat/log 2>&1 &
    eventually grep -qx ready /run/seat/log
    hold open guest 'echo essay >~/essay'
}

show() {
    echo "$1" >/run/seat/active
    ctl follow-seat
}
is_shown() { [[ $(cat /run/seat/active) == "$1" ]]; }
is_current() { [[ $(ctl get-current-user) == "$1" ]]; }

test_the_guest_outlasts_a_lock_screen_and_ends_when_that_is_unlocked() {
    with_seat
    setting 'follow_seat = yes'
    show 2
    touch /run/seat/locked.2
    for session in 5 2 5 2; do show $session; done
    is_current 12
    present /data/user/12/home/essay
    # Unlocking starts no service.
    rm /run/seat/locked.2
    eventually is_current 10
    eventually test ! -e /data/user/12/home/essay
}

test_every_class_of_a_persons_session_makes_its_user_current() {
    with_seat
    setting 'follow_seat = yes'
    for class in user user-early user-light user-early-light lock-screen; do
        ctl switch-user 0
        show c1
        echo $class >/run/seat/class
        rm -f /run/seat/locked.2
        show 2
        prints "$([[ $class == user* ]] && echo 10 || echo 0)" ctl get-current-user
    done
}

test_the_guest_outlasts_a_look_at_a_session_that_never_locked() {
    with_seat
    setting 'follow_seat = yes'
    for session in 2 5 2; do show $session; done
    is_current 12
    present /data/user/12/home/essay
    touch /run/seat/locked.2
    ctl follow-seat
    rm /run/seat/locked.2
    eventually test ! -e /data/user/12/home/essay
}

test_the_guest_ends_when_a_greeter_unlocks_a_session_that_never_said_it_was_locked() {
    with_seat
    setting 'follow_seat = yes'
    login_as studio :
    cp /etc/pam.d/login /etc/pam.d/lightdm
    pass_greeter() { pamtester -I tty=:1 lightdm studio acct_mgmt; }
    pass_greeter
    for session in 2 5 c1 2 c1; do show $session; done
    pamtester -I tty=/dev/pts/0 su studio acct_mgmt
    for session in 2 c1; do show $session; done
    is_current 12
    pass_greeter
    show 2
    is_current 10
    absent /data/user/12/home/essay
}

test_the_session_on_the_screen_comes_back_from_a_greeter_and_is_locked_at_last() {
    with_seat
    echo 2 >/run/seat/active
    ctl stop-user guest
    for _ in 1 2; do
        echo c1 >/run/seat/active
        eventually is_shown 2
        eventually grep -q " $((++returns)) c1\$" /run/multiuser/screen-guard
    done
    absent /run/seat/locked.2
    echo c1 >/run/seat/active
    eventually test -e /run/seat/locked.2
    eventually sh -c '! pgrep -f "multiuserctl keep-scree[n]"'
    is_shown c1
}
returns=0

# An empty name stands for a terminal on which no greeter has arrived yet.
test_the_screen_is_never_taken_from_a_greeter_that_is_starting() {
    with_seat
    for arrival in c1 ''; do
        hold open guest :
        rm -f /run/seat/locked.2
        echo 2 >/run/seat/active
        touch /run/seat/ended.c1
        ctl stop-user guest
        rm /run/seat/ended.c1
        echo "$arrival" >/run/seat/active
        eventually test -e /run/seat/locked.2
        eventually sh -c '! pgrep -f "multiuserctl keep-scree[n]"'
        is_shown "$arrival"
    done
}

test_a_session_that_is_locked_or_handed_over_is_not_brought_back() {
    with_seat
    setting 'follow_seat = yes'
    echo 2 >/run/seat/active
    ctl stop-user guest
    ctl switch-user lab
    eventually sh -c '! pgrep -f "multiuserctl keep-scree[n]"'
    is_shown c1
    present /run/seat/locked.2
}

test_the_screen_is_handed_over_although_the_session_on_it_ends_meanwhile() {
    with_seat
    setting 'follow_seat = yes'
    show 5
    touch /run/seat/ending.5
    omits 'No session' ctl switch-user studio
    present /run/seat/ended.5
    is_shown 2
}

test_a_session_that_logind_cannot_describe_is_not_taken_to_have_ended() {
    with_seat
    setting 'follow_seat = yes'
    show 2
    touch /run/seat/unreadable.2
    refused 'GetAll failed' ctl switch-user lab
    is_current 10
}
