# shellcheck shell=bash
# Restrictions and parental controls, against the real programs. desk is a local account, and the control.

restrictions_hold_against_bluez_and_a_camera() {
    modprobe -a hci_vhci vivid
    systemctl start bluetooth
    eventually test -e /dev/video0
    for name in studio lab; do usermod -aG video $name; done
    for key in no_camera no_bluetooth; do multiuserctl set-user-restriction --user lab $key 1; done
    film='v4l2-ctl --stream-mmap --stream-count=1 --stream-to=frame && test -s frame'
    su - studio -c "$film"
    refused 'not permitted|Permission denied|not a v4l2' su - lab -c "$film"
    ask='busctl call org.bluez / org.freedesktop.DBus.ObjectManager GetManagedObjects'
    mentions AgentManager1 su - studio -c "$ask"
    refused 'Access denied' su - lab -c "$ask"
}

# commands_under HEADING: the manual's own commands in that section.
commands_under() { awk -v title="### $1" '/^#+ / && !code { here = $0 == title } /^```/ { code = /sh$/; next } here && code' /opt/family.md | grep .; }

may_log_in() { pamtester -I tty=/dev/tty1 "${2:-lightdm}" "$1" acct_mgmt; }

# Gives the account one minute a day, twelve hours from now.
end_hours_of() {
    local object start=$((($(date +%-H) + 12) % 24 * 3600))
    object=$(busctl call org.freedesktop.Accounts /org/freedesktop/Accounts org.freedesktop.Accounts FindUserByName s "$1" | cut -d'"' -f2)
    busctl set-property org.freedesktop.Accounts "$object" com.endlessm.ParentalControls.SessionLimits DailySchedule '(uu)' $start $((start + 60))
    busctl set-property org.freedesktop.Accounts "$object" com.endlessm.ParentalControls.SessionLimits LimitType u 1
}

lift_hours_of() {
    busctl set-property org.freedesktop.Accounts "/org/freedesktop/Accounts/User$(id -u "$1")" \
        com.endlessm.ParentalControls.SessionLimits LimitType u 0
}

# studio is on the screen.
malcontent_lists_a_child_and_filters_its_apps() {
    useradd -m desk
    in_session studio 'G_MESSAGES_DEBUG=all malcontent-control >controls.log 2>&1 &'
    for name in Lab desk; do eventually grep "Adding user $name" ~studio/controls.log; done
    picture parental-controls
    omits 'Adding user (u[0-9]|Work)' cat ~studio/controls.log
    pkill -u studio -f malcontent-control
    for name in desk lab; do
        mentions '^root:' su - $name -c 'flatpak run org.example.Reader /etc/passwd; head -n 1 /etc/passwd'
        malcontent-client set-app-filter $name app/org.example.Reader/x86_64/master
        refused 'not allowed by the policy' su - $name -c 'flatpak run org.example.Reader /etc/passwd'
    done
}

a_child_whose_hours_are_over_finds_no_way_round() {
    su - lab -c 'ssh-keygen -q -t ed25519 -N "" -f key; multiuserctl run org.example.editor -- sh -c "mkdir .ssh; cat >.ssh/authorized_keys" <key.pub'
    install -m 600 ~lab/key /root/key
    as_app() { ssh -n -i /root/key -o BatchMode=yes -o StrictHostKeyChecking=no u11_a0@localhost id -un; }
    for name in desk lab; do
        may_log_in $name
        end_hours_of $name
        refused 'no time remaining' may_log_in $name
    done
    # These two ways are open until the recipe is followed.
    mentions u11_a0 as_app
    may_log_in guest

    commands_under 'Close the ways round the limits' >/run/steps
    bash -e /run/steps
    refused 'cannot log in remotely|Connection closed' as_app
    refused 'cannot run scheduled jobs' may_log_in u11_a0 cron
    refused 'the guest is locked' may_log_in guest
    # An app has no password to give at the greeter.
    refused 'Authentication failure' pamtester lightdm u11_a0 authenticate <<<open-sesame

    multiuserctl disable-user lab
    systemctl restart accounts-daemon
    multiuserctl enable-user lab
    refused 'no time remaining' may_log_in lab
    omits '^problem' multiuserctl doctor
    lift_hours_of lab
    # Within its hours, the child cannot prepare a way round either.
    refused no_add_managed_profile su - lab -c 'sudo multiuserctl --as-caller create-user --profile-of lab Way'
    refused no_install_apps su - lab -c 'sudo multiuserctl --as-caller install-app org.example.way'
    multiuserctl set-account --unlock guest
}

# studio is on the screen.
timekpr_lists_a_child_and_ends_its_session_when_the_time_is_up() {
    systemctl start timekpr
    listed() { timekpra --userlist | grep -wx "$1"; }
    eventually listed desk
    omits '^lab$' timekpra --userlist
    mentions '^advice +screen-time' multiuserctl doctor
    commands_under timekpr-next >/run/steps
    bash -e /run/steps
    eventually listed lab
    systemctl restart timekpr
    mentions '^UID_MIN' cat "/proc/$(systemctl show --value --property=MainPID timekpr)/root/etc/login.defs"
    eventually listed lab

    hand_screen_to lab
    pick lab
    type_line open-sesame
    eventually shows lab
    in_session lab true
    timekpra --settimelimits lab '1;1;1;1;1;1;1'
    eventually has_no_session lab
    eventually grep 'killing "lab" session' /var/log/timekpr.log
    multiuserctl set-login lab kid
    mentions 'LIMITS_PER_WEEKDAYS: 1;1;1' timekpra --userinfo kid
    multiuserctl set-login kid lab
    systemctl stop timekpr
}
