# shellcheck shell=bash
# Other distributions' PAM stacks and security modules, and what doctor finds by trying.
# shellcheck source=tests/root/stacks.sh
. /mnt/source/tests/root/stacks.sh

with_archs_stack() {
    sed -i 's/ multiuser//' /etc/nsswitch.conf
    use_system_auth
    printf '%s\n' 'auth required pam_faillock.so preauth' '-auth [success=2 default=ignore] pam_systemd_home.so' \
        'auth [success=1 default=bad] pam_unix.so try_first_pass nullok' 'auth [default=die] pam_faillock.so authfail' \
        'auth optional pam_permit.so' 'auth required pam_env.so' 'auth required pam_faillock.so authsucc' \
        '-account [success=1 default=ignore] pam_systemd_home.so' 'account required pam_unix.so' 'account optional pam_permit.so' \
        '-password [success=1 default=ignore] pam_systemd_home.so' 'password required pam_unix.so try_first_pass nullok shadow' \
        'password optional pam_permit.so' '-session optional pam_systemd_home.so' 'session required pam_limits.so' \
        'session required pam_unix.so' >/etc/pam.d/system-auth
    without_delays /etc/pam.d/system-auth
}

test_archs_stack_serves_people_and_the_host_as_before() {
    with_archs_stack
    stock=$(fingerprint /etc/pam.d /etc/nsswitch.conf)
    twice() { for _ in 1 2; do /mnt/source/packaging/arch/edit-pam add; done; }
    switch_changes_nothing_for_the_host twice
    mentions 'after three failures: no' echo "$before"
    /mnt/source/packaging/arch/edit-pam remove
    prints "$stock" fingerprint /etc/pam.d /etc/nsswitch.conf
}

test_doctor_finds_a_stack_that_skips_the_check_or_hides_a_failure() {
    two_users
    before=$(fingerprint /data /var/lib/multiuser)
    mentions '^ok +login' ctl doctor
    prints "$before" fingerprint /data /var/lib/multiuser
    cp /etc/pam.d/login /run/login
    printf '%s\n' 'auth [default=1 success=ok] pam_localuser.so' 'auth sufficient pam_unix.so' 'auth sufficient pam_sss.so' \
        'auth required pam_deny.so' '@include common-account' '@include common-session' >/etc/pam.d/login
    finds "login: login refuses our people's right password"
    sed -i '/pam_localuser/d; s/pam_deny/pam_permit/' /etc/pam.d/login
    finds 'login: login lets our people in with a wrong password'
    cp /run/login /etc/pam.d/login
    printf 'password %s\n' 'sufficient pam_unix.so' 'sufficient pam_multiuser.so' 'optional pam_permit.so' >/etc/pam.d/passwd
    finds 'login: passwd reports success when a change of password has failed'
    printf 'password %s\n' 'required pam_unix.so' 'sufficient pam_multiuser.so' >/etc/pam.d/passwd
    finds 'login: passwd fails for our people'
}

test_doctor_finds_a_container_with_too_few_rights_or_ids() {
    two_users
    exits 1 '^problem login: no mount namespace can be made' setpriv --bounding-set -sys_admin multiuserctl doctor
    unshare --user sleep 1000 &
    eventually grep -qx sleep /proc/$!/comm
    for map in uid_map gid_map; do echo '0 0 65536' >/proc/$!/$map; done
    exits 1 "^problem login: this container lacks user 11's ids" nsenter --user --target $! unshare --mount multiuserctl doctor
}

test_apparmors_rules_parse_and_go_again() {
    rm -rf /etc/apparmor.d
    unpack apparmor
    printf '%s\n' 'include <tunables/global>' 'profile helper { include <abstractions/nameservice>' 'include <abstractions/audio>' \
        'include if exists <local/unix-chkpwd>' '@{HOME}/file r, }' >/run/profile
    mkdir -p /etc/apparmor.d/local
    printf '/etc/own r,\n' >/etc/apparmor.d/local/unix-chkpwd
    stock=$(fingerprint /etc/apparmor.d/local; apparmor_parser -Qp /run/profile 2>/dev/null)
    setting 'Data_Dir = "/srv/people/"  # moved'
    for _ in 1 2; do /usr/share/multiuser/apparmor-rules add; done
    for rule in '/var/lib/multiuser/index r,' '/var/lib/multiuser/shadow r,' '=/srv/people/user/\*/$' '/etc/own r,' '/audio-.* rw,'; do
        mentions "$rule" apparmor_parser -Qp /run/profile
    done
    apparmor_parser -QK /run/profile
    prints 2 grep -c . /etc/apparmor.d/local/unix-chkpwd
    /usr/share/multiuser/apparmor-rules remove
    prints "$stock" echo "$(fingerprint /etc/apparmor.d/local; apparmor_parser -Qp /run/profile 2>/dev/null)"
}

test_the_readmes_switch_on_can_be_run_twice() {
    before=$(fingerprint /etc/nsswitch.conf /etc/pam.d)
    sed -n '/^make install/,/^```/ p' /mnt/source/README.md | grep -Ev '^(make|systemctl|```)' >/run/steps
    mentions '^sed ' cat /run/steps
    for _ in 1 2; do DEBIAN_FRONTEND=noninteractive sh -e /run/steps; done
    prints "$before" fingerprint /etc/nsswitch.conf /etc/pam.d
}

test_the_sudoers_examples_own_sample_works() {
    with_sudoers
    login_as studio "$(sed -n 's/^# *\(sudo .*\)/\1/p' /etc/sudoers.d/multiuser)"
    prints 'New name' field studio name
}

test_a_hook_runs_in_the_commands_chroot_and_its_errors_are_logged() {
    two_users
    start_syslog
    mkdir -p /srv/jail /srv/hooks /etc/multiuser/hooks.d
    printf '%s\n' '#!/bin/sh' 'echo "no room for $2" >&2' 'exit 1' | install /dev/stdin /srv/hooks/fails
    mount --rbind / /srv/jail
    mount --make-rprivate /srv/jail
    mount --bind /srv/hooks /srv/jail/etc/multiuser/hooks.d
    mentions 'fails failed with status 1' chroot /srv/jail multiuserctl rename-user lab Other
    eventually grep 'fails: no room for 11' /run/syslog
}

test_small_slips_are_named_as_the_cause() {
    two_users
    file=/data/system/users/10.xml
    cp $file /run/good
    sed -i 's/Studio/Tom \& Jerry/' $file
    refused '10.xml: line [0-9]+: .*&amp;' ctl sync
    sed 's/no_sms/no_smss/' /run/good >$file
    mentions 'unknown restriction "no_smss" does nothing; did you mean no_sms' ctl sync
    printf '<?xml version="1.0"\n  encoding="ISO-8859-1"?>\n<user id="10" login="studio"><name>Zo\xeb</name></user>' >$file
    prints Zoë field 10 name
    mentions 'cannot be run' ctl set-account --shell /etc studio
    finds "registry: user 10's shell /etc cannot be run"
    ctl set-account --shell /bin/gone studio
    refused 'no shell for studio: /bin/gone' login_as studio :
    setting $'max_users\xc2\xa0= 5'
    refused 'line 1: a no-break space' ctl sync
}

test_running_out_of_memory_names_the_file() {
    [[ ! -e /etc/ld.so.preload ]] || return 0
    two_users
    least=$(for size in {20..400..4}; do if prlimit --as=$((size << 20)) multiuserctl sync >&/dev/null; then echo "$size" && break; fi; done)
    # Where the libraries stop fitting depends on how the distribution has built them.
    refusals() {
        for ((size = 4; size < least; size++)); do
            prlimit --as=$((size << 20)) multiuserctl sync >&/run/said || cat /run/said
        done
    }
    mentions 'cannot load .* failed to map .*memory is free' refusals
    perl -e 'print q(<user id="10">), "<a/>" x 400000, "</user>"' >/data/system/users/10.xml
    refused '10.xml: out of memory' prlimit --as=$(((least + 16) << 20)) multiuserctl sync
}

test_doctor_finds_each_way_that_a_stack_shuts_people_out() {
    two_users
    cp -a /etc/pam.d /run/good
    # with FILE LINE: at its top.
    with() { cp -a /run/good/. /etc/pam.d/ && sed -i "1i $2" "/etc/pam.d/$1"; }
    for line in 'session required pam_nosuch.so' 'session requried pam_permit.so' '@include common-nosuch'; do
        with su-l "$line"
        refused 'cannot open session|Critical error|Permission denied' login_as studio :
        finds "pam-files: su-l's stack"
    done
    echo '-:ALL EXCEPT root:ALL' >>/etc/security/access.conf
    for module in pam_localuser.so 'pam_succeed_if.so uid < 60000' pam_deny.so pam_access.so; do
        with common-account "account required $module"
        refused 'Permission denied|Authentication failure' pamtester login studio acct_mgmt
        finds "login: login's account or session stack refuses our people"
    done
    sed -i 's/EXCEPT root/& lab/' /etc/security/access.conf
    ctl doctor
    with common-session 'session sufficient pam_unix.so'
    finds 'login: login opens a session without reaching'
    cp -a /run/good/. /etc/pam.d/
    printf 'auth %s\n' 'sufficient pam_multiuser.so' '[success=1 default=bad] pam_unix.so' '[default=die] pam_faillock.so authfail' \
        'sufficient pam_faillock.so authsucc' 'required pam_deny.so' >/etc/pam.d/common-auth
    ctl doctor
}

test_a_strength_check_holds_beside_pam_sss() {
    two_users
    unpack libpam-pwquality libpam-sss
    echo $'dictcheck = 0\nenforce_for_root' >>/etc/security/pwquality.conf
    DEBIAN_FRONTEND=noninteractive pam-auth-update --force --enable multiuser multiuser-auth sss pwquality
    passwd studio <<<$'open-sesame-1\nopen-sesame-1'
    changes_password studio open-sesame-1 another-one-22 another-one-22
    logs_in studio another-one-22
}
