# shellcheck shell=bash
# Logins under a real logind, journald and user manager.

session_of() { loginctl show-user --value --property=Display "$1"; }
is_wiped() { [[ ! -e /data/user/12/home/left && ! -e /tmp/left ]] && no_processes 1202000; }

test_the_next_guest_reads_nothing_of_the_last_ones_journal() {
    with_guest
    useradd -m desk
    for name in desk guest studio; do
        hold $name $name 'echo diary-$USER | systemd-cat; systemd-run --user -q --wait echo service-$USER'
        eventually journalctl --grep "^service-$name"
        release $name
    done
    omits '^(diary|service)-guest' login_as guest 'journalctl -q -o cat || true'
    mentions '^diary-desk' login_as desk 'journalctl -q -o cat'
    ctl remove-user studio
    # Newer systemd writes what high UIDs log into the system's journal, which is the admin's to keep.
    if (($(systemctl --version | awk 'NR == 1 { print $2 }') >= 257)); then
        mentions '^diary-studio' journalctl -q -o cat --file '/var/log/journal/*/system*'
    else
        omits '^(diary|service)-(guest|studio)' journalctl -q -o cat
    fi
}

test_the_next_guest_finds_no_key_of_a_login_or_a_service() {
    ctl init
    ctl create-user --guest --id 7779 Guest
    login_as guest 'keyctl add user left diary @u; systemd-run --user -q --wait sh -c "keyctl link @u @s; keyctl add user too diary @u"
        keyctl search @u user too'
    omits 'left|too' login_as guest 'keyctl show @u'
}

test_a_service_with_a_pam_name_is_a_login() {
    with_guest
    for name in studio guest; do
        systemd-run -q --unit=kiosk-$name -p User=$name -p PAMName=login sh -c 'touch ~/left /sdcard/left; exec sleep 1000'
    done
    eventually pgrep -U studio -x sleep
    eventually pgrep -U guest -x sleep
    refused 'has open logins' ctl remove-user studio
    login_as guest :
    present /data/user/12/home/left
    systemctl stop kiosk-guest
    eventually is_wiped
    ctl remove-user --force studio
}

test_a_terminated_or_hung_up_guest_is_wiped() {
    with_guest
    leave='touch ~/left /tmp/left; systemd-run --user sleep 1000; setsid -f sleep 1000; touch /tmp/up'
    for end in 'loginctl terminate-session "$(session_of guest)"' 'systemctl stop console'; do
        systemd-run -q --collect --unit=console expect /mnt/source/tests/tools/converse.exp stay 'exec login guest' '\$ ' "$leave"
        eventually test -e /tmp/up
        eval "$end"
        eventually is_wiped
        eventually test ! -e /tmp/up
        systemctl stop console 2>/dev/null || true
    done
    eventually sh -c '! pgrep -x multiuserctl'
}

test_a_person_cannot_freeze_a_command_that_holds_a_lock() {
    two_users
    install -m 440 /usr/share/doc/multiuser/examples/sudoers /etc/sudoers.d/multiuser
    install -D -m 755 /dev/stdin /etc/multiuser/hooks.d/freeze <<'END'
#!/bin/sh
[ "$1" = user-switching ] || exit 0
echo 1 >/sys/fs/cgroup/user.slice/user-1002000.slice/user@1002000.service/app.slice/mine.scope/cgroup.freeze && touch /run/frozen
END
    hold one studio 'setsid -f systemd-run --user --scope --unit=mine sudo multiuserctl --as-caller switch-user studio'
    eventually test -e /run/frozen
    rm /etc/multiuser/hooks.d/freeze
    timeout 60 multiuserctl remove-user --force studio
}

test_an_edit_made_while_the_last_one_is_published_is_not_missed() {
    two_users
    mkdir /etc/systemd/system/multiuser-sync.service.d
    printf '%s\n' '[Service]' "ExecStartPost=sh -c 'touch /run/held; until test -e /run/go; do sleep 0.05; done'" \
        >/etc/systemd/system/multiuser-sync.service.d/hold.conf
    eventually sh -c '! systemctl list-jobs | grep multiuser-'
    systemctl daemon-reload
    sed -i s/Studio/First/ /data/system/users/10.xml
    eventually test -e /run/held
    sed -i s/First/Second/ /data/system/users/10.xml
    touch /run/go
    eventually sh -c 'getent passwd studio | grep Second'
}

test_an_attached_trees_new_user_is_followed() {
    mkdir -p "/srv/100% droid"/system/users
    cd "/srv/100% droid"/system || exit
    echo '<users><user id="0"/></users>' >users/userlist.xml
    echo '<user id="0"/>' >users/0.xml
    ctl attach ..
    echo 'org.example.game 10150 0 /x default none' >packages.list.tmp && mv packages.list.tmp packages.list
    eventually sh -c 'getent passwd 10150 | grep org.example.game'
    eventually sh -c '! systemctl list-jobs | grep multiuser-'
    echo '<user id="10"/>' >users/10.xml
    echo '<users><user id="0"/><user id="10"/></users>' >users/userlist.xml
    eventually getent passwd u10_a150
    mkdir users/10
    echo '<package-restrictions><pkg name="org.example.game" inst="false"/></package-restrictions>' >users/10/package-restrictions.xml
    eventually sh -c '! getent passwd | grep ^u10_a150:'
}

test_a_sandboxed_app_gets_no_session_and_logind_is_not_asked_for_one() {
    two_users
    ctl install-app --user studio --sandbox org.example.boxed
    ctl install-app --user studio org.example.plain
    look='echo "session=$XDG_SESSION_ID"; cat /proc/self/cgroup; test -d /run/systemd/system/ && echo booted'
    outside_sessions() { systemd-run -q --wait --pipe su - "$1" -c "$look"; }
    mentions '^session=.' outside_sessions u10_a1
    for line in '^session=$' 'user-1002000-a0.slice/multiuser-' '^booted'; do mentions "$line" outside_sessions u10_a0; done
    journalctl --sync
    omits 'Invalid session class|Failed to create session' journalctl -q -o cat
}
