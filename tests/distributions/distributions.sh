# shellcheck shell=bash
# With programs that Debian has from 13 on.
# shellcheck source=tests/root/stacks.sh
. /mnt/source/tests/root/stacks.sh

# As docs/install.md says.
switch_on_with_authselect() {
    authselect create-profile multiuser --base-on "$1"
    /mnt/source/packaging/rpm/authselect-profile /etc/authselect/custom/multiuser
    authselect select custom/multiuser "${@:2}"
    without_delays /etc/pam.d/system-auth
}

try_authselect_profile() {
    unpack authselect libpam-pwquality libpam-sss libnss-sss
    ldconfig
    echo 'dictcheck = 0' >>/etc/security/pwquality.conf
    echo 'minlen = 10' >>/etc/security/pwquality.conf
    use_system_auth
    mkdir -p /etc/authselect/custom /var/lib/authselect
    authselect select --force "$@"
    cp /etc/pam.d/system-auth /run/stock
    without_delays /etc/pam.d/system-auth
    edit() { cat /run/stock >/etc/pam.d/system-auth && switch_on_with_authselect "$@"; }
    switch_changes_nothing_for_the_host edit "$@"
    mentions '^weak: no' echo "$before"
}

test_authselects_local_profile() { try_authselect_profile local; }

test_authselects_sssd_profile() { try_authselect_profile sssd; }

test_authselects_sssd_profile_with_faillock() {
    try_authselect_profile sssd with-faillock
    mentions 'after three failures: no' echo "$before"
}

test_the_selinux_module_links_with_the_reference_policy_and_labels_our_files() {
    unpack selinux-policy-dev selinux-policy-default
    ldconfig
    cp /usr/share/multiuser/multiuser.{te,fc} /run
    make -C /run -f /usr/share/selinux/devel/Makefile NAME=default multiuser.pp
    mkdir -p /var/lib/selinux/default /etc/selinux/default/{policy,contexts/files}
    semodule --noreload --store default --install /usr/share/selinux/default/*.pp.bz2 /run/multiuser.pp
    type_of() { matchpathcon -n -f /etc/selinux/default/contexts/files/file_contexts -m "$1" "$2" | cut -d: -f3; }
    prints bin_t type_of file /usr/libexec/multiuser-box
    prints multiuser_index_t type_of file /var/lib/multiuser/index
    prints shadow_t type_of file /var/lib/multiuser/shadow
    prints multiuser_registry_t type_of file /data/system/users/10/password
    prints user_home_dir_t type_of dir /data/user/10/home
    prints ssh_home_t type_of file /data/user/10/home/.ssh/authorized_keys
}

test_lastlog2_follows_a_name_and_forgets_it() {
    two_users
    unpack lastlog2 libpam-lastlog2
    ldconfig
    mkdir -p /var/lib/lastlog
    echo 'session required pam_lastlog2.so' >/etc/pam.d/recorded
    for name in studio lab; do pamtester recorded $name open_session; done
    ctl set-login studio atelier
    mentions '^atelier .*20[0-9][0-9]' lastlog2
    ctl remove-user atelier
    omits 'atelier|studio' lastlog2
    mentions ^lab lastlog2
}

# The rule that docs/users.md gives.
test_sudo_rs_delegates_through_the_manuals_rule() {
    two_users
    unpack sudo-rs
    # As its package's script does.
    chmod u+s /usr/bin/sudo-rs
    printf '%s\n' '@include common-auth' '@include common-account' '@include common-session-noninteractive' >/etc/pam.d/sudo
    printf '%s\n' '#!/bin/sh' 'exec /usr/bin/multiuserctl --as-caller "$@"' | install /dev/stdin /usr/local/bin/my-users
    echo 'ALL ALL = (root) NOPASSWD: /usr/local/bin/my-users' | install -m 440 /dev/stdin /etc/sudoers
    as studio sudo-rs -n /usr/local/bin/my-users rename-user studio Mine
    prints Mine field studio name
    refused 'only an admin' as studio sudo-rs -n /usr/local/bin/my-users rename-user lab Theirs
}

test_sway_keeps_its_privileged_protocols_from_an_app() {
    # shellcheck source=tests/root/desktop.sh
    . /mnt/source/tests/root/desktop.sh
    with_desktop_app
    unpack sway wayland-utils dbus
    desktop=WAYLAND_DISPLAY=wayland-1
    start_server $runtime/wayland-1 'env -u WAYLAND_DISPLAY WLR_BACKENDS=headless WLR_RENDERER=pixman WLR_LIBINPUT_NO_DEVICES=1 sway -c /dev/null'
    allow wayland
    mentions screencopy at_desktop wayland-info
    mentions xdg_wm_base in_app wayland-info
    omits 'screencopy|virtual_keyboard|no security context' in_app wayland-info
}
