# shellcheck shell=bash
# Restrictions, and who may do what under --as-caller.

set_keys() { ctl list restrictions "$@" --json | jq -r 'map(select(.set).key) | join(" ")'; }

test_every_key_is_stored_and_read_back() {
    two_users
    prints 'no_outgoing_calls no_sms' set_keys --user 10
    for key in $(ctl list restrictions --json | jq -r '.[].key'); do restrict 10 "$key"; done
    ctl sync
    prints 79 wc -w <<<"$(set_keys --user 10)"
    prints '' as nobody multiuserctl has-restriction --user studio no_fun
    exits 1 '^$' ctl has-restriction --user lab no_fun
    exits 1 'did you mean no_install_apps' restrict 10 no_instal_app
    exits 2 'did you mean' ctl has-restriction no_instal_app
    mentions '^no_fun +no +no +recorded only' ctl list restrictions --user lab
}

test_the_guest_template_applies_at_creation() {
    ctl init
    ctl set-user-restriction --guests no_sms 0
    ctl set-user-restriction --guests no_camera 1
    ctl create-user --guest Guest
    expected='no_camera no_config_credentials no_config_wifi no_install_unknown_sources no_outgoing_calls'
    prints "$expected" set_keys --guests
    prints "$expected" set_keys --user guest
}

test_logins_enforce_their_restrictions() {
    two_users
    start_sshd
    mkdir -p /media/stick
    for key in no_install_unknown_sources no_physical_media no_debugging_features; do restrict 10 $key; done
    refused 'Permission denied' login_as studio 'cp /bin/true . && ./true'
    login_as lab 'cp /bin/true . && ./true && ls -d /media/stick'
    hold one studio : 'find /media /run/media -mindepth 1'
    mkdir -p /run/media/studio/stick
    release one
    prints '' cat /run/held/one.log
    refused no_debugging_features over_ssh studio true
    over_ssh lab true
}

test_polkit_denies_the_matching_actions() {
    two_users
    unpack dbus polkitd
    for package in network-manager modemmanager udisks2 systemd; do
        tar -xf /mnt/deps/debs/$package/*.tar -C / ./usr/share/polkit-1/actions
    done
    system_account messagebus
    system_account polkitd
    rm -rf /etc/polkit-1/rules.d
    echo 'polkit.addRule(function () { return polkit.Result.YES; });' >/usr/share/polkit-1/rules.d/06-allow.rules
    mkdir -p /run/dbus
    dbus-daemon --system --fork --nopidfile
    /usr/lib/polkit-1/polkitd --no-debug &
    as studio sleep 1000 &
    eventually has_processes 1002000
    may() { pkcheck --process "$(pgrep -U studio -x sleep)" --action-id "org.freedesktop.$1"; }
    eventually may locale1.set-locale
    restrict 10 no_sms 0
    restrict 10 no_outgoing_calls 0
    while read -r key action; do
        may "$action"
        restrict 10 "$key"
        exits 1 'Not authorized' may "$action"
        restrict 10 "$key" 0
    done <<'END'
no_config_wifi NetworkManager.enable-disable-wifi
no_config_vpn NetworkManager.settings.modify.own
no_config_tethering NetworkManager.wifi.share.protected
no_config_mobile_networks ModemManager1.Device.Control
no_sms ModemManager1.Messaging
no_outgoing_calls ModemManager1.Voice
no_config_date_time timedate1.set-timezone
no_config_locale locale1.set-locale
no_physical_media udisks2.filesystem-mount
END
}

test_an_ordinary_user_manages_only_what_is_theirs() {
    with_sudoers
    by studio rename-user studio Mine
    by studio install-app org.example.a
    prints u10_a0 by studio run org.example.a -- whoami
    by studio clear-app org.example.a
    by studio create-user --profile-of studio Work
    by studio install-app --user 12 org.example.a
    by studio switch-user lab
    omits Lab by studio dump
    by studio remove-user 12
    for verb in 'rename-user lab X' 'install-app --user lab a.b' 'install-app --system a.b' 'uninstall-app --user all org.example.a' \
        'create-user X' 'create-user --guest X' 'remove-user lab' 'remove-user studio' 'stop-user lab' 'grant-admin studio' \
        'disable-user lab' 'create-user --profile-of lab X' 'set-user-restriction no_sms 0'; do
        # shellcheck disable=SC2086
        exits 1 'only an admin' by studio $verb
    done
    refused 'password is required' as studio sudo -n multiuserctl grant-admin studio
    refused 'not allowed|password' as studio sudo -n SUDO_UID=0 multiuserctl --as-caller grant-admin studio
}

test_an_admin_manages_users_but_not_the_host() {
    with_sudoers
    ctl grant-admin studio
    by studio create-user Third
    by studio set-user-restriction --user lab no_fun 1
    by studio remove-user lab
    for verb in init sync gc 'attach /srv' detach 'link-account 10 daemon' 'doctor --repair' 'set-login 12 x' 'create-user --login x X' \
        'create-user --id 50 X' 'install-app --app-id 10005 a.b' 'export --base dc=x' 'pam-set-password studio'; do
        # shellcheck disable=SC2086
        exits 1 'concerns the host' by studio $verb
    done
}

test_apps_host_accounts_and_disabled_users_may_do_nothing() {
    with_sudoers
    useradd desk
    for name in u10_a1 desk; do exits 1 'own login account' by $name rename-user 10 X; done
    ctl disable-user lab
    refused 'account validation failure|is disabled' by lab rename-user lab X
    prints 'Studio Lab' echo "$(field 10 name) $(field 11 name)"
}

test_the_callers_restrictions_bind() {
    with_sudoers
    ctl grant-admin studio
    ctl install-app --user 10 a.b
    ctl create-user --profile-of lab Work
    while read -r key verb; do
        restrict 10 "$key"
        # shellcheck disable=SC2086
        exits 1 "has the restriction $key" by studio $verb
        exits 1 "has the restriction $key" by studio set-user-restriction "$key" 0
        restrict 10 "$key" 0
    done <<'END'
no_add_user create-user X
no_remove_user remove-user lab
no_add_managed_profile create-user --profile-of studio X
no_remove_managed_profile remove-user 12
no_user_switch switch-user lab
no_install_apps install-app a.c
no_uninstall_apps uninstall-app a.b
no_control_apps clear-app a.b
no_modify_accounts rename-user studio X
no_set_user_icon set-user-icon studio /dev/null
no_grant_admin grant-admin lab
END
}

test_a_caller_cannot_suspend_a_command_that_holds_the_lock() {
    two_users
    for verb in 'list users' 'rename-user studio New'; do
        # shellcheck disable=SC2086
        SUDO_UID=1002000 strace -o /run/trace -e inject=fcntl:signal=TSTP multiuserctl --as-caller $verb
        mentions 'SIGTSTP, \{sa_handler=SIG_IGN' cat /run/trace
    done
}

test_no_file_is_read_with_more_rights_than_the_callers() {
    with_sudoers
    (umask 077 && printf '\x89PNG\r\n\x1a\n' >/srv/roots.png)
    refused 'Permission denied' by studio set-user-icon studio /srv/roots.png
    refused 'Permission denied' by studio cat /data/system/users/11.xml
    chown studio /srv/roots.png
    by studio set-user-icon studio /srv/roots.png
}
