# shellcheck shell=bash
# Greeters' lists, the guest at a desktop, and restrictions there. tests/desktop has the real screen.

start_accounts_service() {
    unpack accountsservice polkitd systemd
    ldconfig
    system_account polkitd
    start_system_bus
    /usr/lib/polkit-1/polkitd --no-debug >/dev/null 2>&1 &
    eventually busctl introspect org.freedesktop.PolicyKit1 /
    run_accounts_daemon
}

run_accounts_daemon() {
    /usr/libexec/accounts-daemon >/run/accounts.log 2>&1 &
    (eventually busctl --auto-start=no introspect org.freedesktop.Accounts /) || die "$(cat /run/accounts.log)"
}

property() { busctl get-property org.freedesktop.Accounts "$1" org.freedesktop.Accounts.User "$2" | cut -d'"' -f2; }

# What LightDM and GDM would show, as NAME=REAL_NAME.
lists() {
    local object shown
    shown=$(for object in $(busctl call org.freedesktop.Accounts /org/freedesktop/Accounts org.freedesktop.Accounts ListCachedUsers | grep -o '/org[^"]*'); do
        echo "$(property "$object" UserName)=$(property "$object" RealName)"
    done | sort | xargs)
    [[ $shown == "$1" ]]
}

has_picture() { cmp "$2" "$(property "/org/freedesktop/Accounts/User$1" IconFile)"; }
picture() { printf '\x89PNG\r\n\x1a\n%s' "$1" >"/run/$1.png"; }

test_accounts_service_follows_every_change_without_a_restart() {
    useradd -m -s /bin/bash -c Desk desk
    chpasswd <<<desk:open-sesame
    start_accounts_service
    with_guest
    ctl create-user --profile-of studio Work
    ctl install-app --user all org.example.editor
    eventually lists 'desk=Desk guest=Guest lab=Lab studio=Studio'
    for name in one two; do picture $name && ctl set-user-icon studio /run/$name.png && has_picture 1002000 /run/$name.png; done
    ctl rename-user studio Atelier
    eventually lists 'desk=Desk guest=Guest lab=Lab studio=Atelier'
    ctl set-login studio atelier
    eventually lists 'atelier=Atelier desk=Desk guest=Guest lab=Lab'
    eventually has_picture 1002000 /run/two.png
    ctl disable-user atelier
    ctl remove-user lab
    eventually lists 'desk=Desk guest=Guest'
    ctl enable-user atelier
    eventually lists 'atelier=Atelier desk=Desk guest=Guest'
    has_picture 1002000 /run/two.png

    guest=/org/freedesktop/Accounts/User1202000
    ctl set-user-icon guest /run/one.png
    hold open guest
    for call in 'SetLanguage s de_DE' 'SetIconFile s /run/two.png'; do
        # shellcheck disable=SC2086
        busctl call org.freedesktop.Accounts $guest org.freedesktop.Accounts.User $call
    done
    release open
    eventually lists 'atelier=Atelier desk=Desk guest=Guest'
    prints '' property $guest Language
    has_picture 1202000 /run/one.png
}

limits=com.endlessm.ParentalControls.SessionLimits
object_of() { busctl call org.freedesktop.Accounts /org/freedesktop/Accounts org.freedesktop.Accounts FindUserByName s "$1" | cut -d'"' -f2; }
give_hours() { busctl set-property org.freedesktop.Accounts "$(object_of "$1")" $limits DailySchedule '(uu)' "$2" 68400; }
has_hours() { [[ $(busctl get-property org.freedesktop.Accounts "$(object_of "$1")" $limits DailySchedule) == "(uu) $2 68400" ]]; }

# A new daemon exits if the bus has not yet noticed that the old one is gone.
stop_accounts_daemon() {
    pkill -x accounts-daemon
    eventually sh -c '! busctl list --acquired | grep org.freedesktop.Accounts'
}

restart_accounts_daemon() {
    stop_accounts_daemon
    run_accounts_daemon
}

test_parental_controls_and_a_persons_choices_last_until_the_user_is_gone_for_good() {
    unpack malcontent
    start_accounts_service
    two_users
    picture own
    give_hours lab 28800
    for call in 'SetLanguage s de_DE' 'SetIconFile s /run/own.png'; do
        # shellcheck disable=SC2086
        busctl call org.freedesktop.Accounts "$(object_of lab)" org.freedesktop.Accounts.User $call
    done
    is_as_before() {
        eventually lists "$1=Lab studio=Studio"
        for when in now restarted; do
            [[ $when == now ]] || restart_accounts_daemon
            eventually has_hours "$1" "$2"
            prints de_DE property "$(object_of "$1")" Language
            eventually has_picture 1102000 /run/own.png
        done
    }
    for meanwhile in : restart_accounts_daemon; do
        ctl disable-user lab
        $meanwhile
        eventually lists studio=Studio
        ctl enable-user lab
        is_as_before lab 28800
    done
    ctl set-login lab kid
    is_as_before kid 28800
    ctl remove-user --keep-data kid
    ctl undo-remove kid
    is_as_before kid 28800

    # All of it at once, and with new hours that are set while the account is disabled.
    ctl disable-user kid
    restart_accounts_daemon
    give_hours kid 36000
    ctl set-login kid child
    ctl remove-user --keep-data child
    ctl undo-remove child
    ctl enable-user child
    is_as_before child 36000

    ctl disable-user child
    ctl remove-user child
    prints '' find /var/lib/{AccountsService,multiuser} -name 'child*' -o -name 'kid*' -o -name 'lab*'
}

test_the_users_panel_does_what_the_manual_says() {
    start_accounts_service
    two_users
    panel() { busctl call org.freedesktop.Accounts /org/freedesktop/Accounts/User1102000 org.freedesktop.Accounts.User "$@"; }
    panel SetAccountType i 1
    mentions sudo id -Gn lab
    refused usermod panel SetRealName s Other
    refused usermod panel SetLocked b true
    refused 'Call failed' panel SetPassword ss '$6$salt$hash' hint
    refused userdel busctl call org.freedesktop.Accounts /org/freedesktop/Accounts org.freedesktop.Accounts DeleteUser xb 1102000 true
    id lab
    absent /var/lib/AccountsService/users/lab
    ctl sync
    eventually lists 'lab=Lab studio=Studio'
}

test_the_guests_hours_outlast_each_wipe_and_its_own_choices_do_not() {
    unpack malcontent
    start_accounts_service
    with_guest
    give_hours guest 28800
    hold open guest
    busctl call org.freedesktop.Accounts "$(object_of guest)" org.freedesktop.Accounts.User SetLanguage s de_DE
    release open
    has_hours guest 28800
    stop_accounts_daemon
    mv /run/dbus/system_bus_socket /run/dbus/away
    ctl reset-guest
    mv /run/dbus/away /run/dbus/system_bus_socket
    run_accounts_daemon
    has_hours guest 28800
    prints '' property "$(object_of guest)" Language
}

test_sync_catches_a_later_greeter_up_and_the_admins_choice_stays() {
    with_guest
    mkdir -p /var/lib/AccountsService/users
    for name in lab guest; do printf '[User]\nSystemAccount=true\n' >/var/lib/AccountsService/users/$name; done
    start_accounts_service
    advises 'greeters: LightDM and GDM do not list studio, of whom AccountsService has not been told'
    ctl sync
    login_as guest :
    ctl rename-user lab Other
    eventually lists studio=Studio
    advises 'greeters: .*do not list guest, which is marked as a system account'
    pkill accounts-daemon
    echo 'Exec=/bin/false' >/usr/share/dbus-1/system-services/org.freedesktop.Accounts.service
    mentions 'the desktop is not up to date' ctl create-user Third
}

test_sddms_drop_in_hides_all_but_people_and_keeps_the_admins_list() {
    two_users
    absent /etc/sddm.conf.d /etc/xdg/lightdm /var/lib/AccountsService
    mentions '^0$' sh -c 'strace -fe trace=execve multiuserctl rename-user lab Other 2>&1 | tail -n +2 | grep -c execve; :'
    touch /usr/bin/sddm
    install -D <(printf '[Users]\nMaximumUid=60000\nHideUsers=admin\n') /etc/sddm.conf.d/kde_settings.conf
    ctl install-app --user studio org.example.editor
    ctl create-user --id 5 --profile-of studio Work
    login_as u10_a7 :
    ctl doctor
    prints $'MaximumUid=1102000\nHideUsers=nobody,u5_shell,u10_a0,u10_a7,admin' tail -n 2 /etc/sddm.conf.d/zz-multiuser.conf
    picture one && ctl set-user-icon studio /run/one.png
    cmp /run/one.png /var/lib/AccountsService/icons/studio
    echo HideUsers=x >/etc/sddm.conf
    ctl sync
    absent /etc/sddm.conf.d/zz-multiuser.conf
    advises 'greeters: /etc/sddm.conf sets'
}

test_the_guest_unlocks_its_own_screen_and_is_told_why_it_runs_no_app() {
    with_guest
    echo '@include common-auth' >/etc/pam.d/locker
    login_as guest 'pamtester locker guest authenticate </dev/null'
    refused 'Authentication (failure|token)' login_as lab 'pamtester locker guest authenticate </dev/null'
    refused 'Authentication (failure|token)' login_as lab 'pamtester locker lab authenticate </dev/null'
    ctl install-app --user guest org.example.editor
    refused 'the guest and apps cannot run an app' login_as guest 'multiuserctl run org.example.editor'
}

test_an_admin_is_told_who_sets_a_new_persons_password() {
    with_sudoers
    ctl grant-admin studio
    mentions 'root, .* with: passwd u12_shell$' by studio create-user Child
    omits passwd by studio create-user --guest Guest
}

test_a_new_home_offers_storage_where_there_is_a_desktop() {
    two_users
    rm -rf /usr/share/{xsessions,wayland-sessions}
    prints "$(ls -A /etc/skel)" login_as lab 'ls -A'
    install -D /dev/null /usr/share/xsessions/any.desktop
    install -D <(printf 'file:///srv Shared') /etc/skel/.config/gtk-3.0/bookmarks
    prints $'file:///srv Shared\nfile:///sdcard Storage' login_as studio 'cat .config/gtk-3.0/bookmarks'
    prints file:///sdcard login_as studio 'xmllint --xpath "string(//bookmark/@href)" .local/share/user-places.xbel'
    prints '' find /data/user/10/home ! -user studio
}

test_no_printing_hides_cups() {
    two_users
    unpack cups-daemon cups-client
    ldconfig
    groupadd -f lpadmin
    mkdir -p /run/cups /var/log/cups /var/spool/cups/tmp
    cp /usr/share/cups/cupsd.conf.default /etc/cups/cupsd.conf
    cupsd
    eventually lpadmin -p paper -E -v file:///dev/null
    restrict studio no_printing
    mentions 'request id' login_as lab 'echo text | lp -d paper'
    refused '^lp: ' login_as studio 'echo text | lp -d paper'
    refused '^lp: ' login_as studio 'echo text | lp -h /run/cups/cups.sock -d paper'
}

test_no_camera_refuses_a_video_devices_first_question() {
    two_users
    restrict studio no_camera
    ask='perl -e "open D, q(</dev/null); ioctl D, 0x80685600, \$b = q( ) x 104; print \$!"'
    prints 'Inappropriate ioctl for device' login_as lab "$ask"
    for name in studio u10_a1; do prints 'Operation not permitted' login_as $name "$ask"; done
    mentions 'NoNewPrivs:.0' login_as studio 'cat /proc/self/status'
}

test_the_bus_keeps_a_restricted_user_from_bluez() {
    two_users
    mkdir -p /etc/bluetooth /etc/dbus-1/system.d /usr/share/dbus-1/system-services
    printf '%s\n' '[D-BUS Service]' 'Name=org.bluez' 'Exec=/bin/false' 'User=root' >/usr/share/dbus-1/system-services/org.bluez.service
    echo '<busconfig><policy context="default"><allow send_destination="org.bluez"/></policy></busconfig>' >/etc/dbus-1/system.d/bluetooth.conf
    restrict studio no_bluetooth
    restrict lab no_config_bluetooth
    start_system_bus
    call() { as "$1" dbus-send --system --print-reply --dest=org.bluez / "org.bluez.$2"; }
    refused AccessDenied call u10_a1 Device1.Connect
    refused AccessDenied call lab Device1.Pair
    refused Spawn call lab Device1.Connect
    refused Spawn call daemon Device1.Pair
    for name in studio lab; do ctl remove-user $name; done
    absent /etc/dbus-1/system.d/multiuser-restrictions.conf
}

test_timekprs_limits_follow_a_person_and_end_with_them() {
    with_guest
    files() { (cd /var/lib/timekpr && grep -r '^\[' . | sort | xargs); }
    for name in lab guest; do
        install -D <(printf '%s\n' "[$name]" 'LIMIT_PER_WEEK = 60' "[$name.PLAYTIME]") /var/lib/timekpr/config/timekpr.$name.conf
        install -D <(echo "[$name]") /var/lib/timekpr/work/$name.time.prev
    done
    before=$(files)
    login_as guest :
    ctl set-login lab kid
    prints "${before//lab/kid}" files
    ctl remove-user --keep-data kid
    omits kid files
    ctl undo-remove kid
    prints "${before//lab/kid}" files
    mentions 'LIMIT_PER_WEEK = 60' cat /var/lib/timekpr/config/timekpr.kid.conf
    ctl remove-user kid
    omits kid files

    omits timekpr ctl doctor
    install /dev/null /usr/bin/timekprd
    advises 'screen-time: timekpr-next may pass over our people'
    install -D -m 644 /usr/share/doc/multiuser/examples/timekpr.conf /etc/systemd/system/timekpr.service.d/multiuser.conf
    mentions '^ok +screen-time' ctl doctor
}
