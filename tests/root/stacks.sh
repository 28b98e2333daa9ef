# shellcheck shell=bash
# Comparing PAM stacks: what becomes of an account's logins and changes of password.

outcome() {
    if "${@:2}" >/dev/null 2>&1; then echo "$1: yes"; else echo "$1: no"; fi
}

logs_in() { echo "$2" | pamtester login "$1" authenticate acct_mgmt setcred; }

# changes_password ACCOUNT OLD NEW AGAIN
changes_password() {
    printf '%s\n' "${@:2}" | as "$1" passwd
}

# outcomes_of ACCOUNT: one line for each try.
outcomes_of() {
    faillock --user "$1" --reset 2>/dev/null || true
    outcome 'root sets it' chpasswd <<<"$1:open-sesame-1"
    outcome right logs_in "$1" open-sesame-1
    outcome wrong logs_in "$1" wrong
    outcome 'wrong old one' changes_password "$1" wrong another-one-22 another-one-22
    outcome mistyped changes_password "$1" open-sesame-1 another-one-22 another-one-23
    outcome 'root mistypes' passwd "$1" <<<$'another-one-22\nanother-one-23'
    outcome unchanged logs_in "$1" open-sesame-1
    outcome changed changes_password "$1" open-sesame-1 another-one-22 another-one-22
    outcome 'new one' logs_in "$1" another-one-22
    outcome weak changes_password "$1" another-one-22 password password
    chpasswd <<<"$1:open-sesame-1" 2>/dev/null
    for _ in 1 2 3; do outcome wrong logs_in "$1" wrong; done
    outcome 'right, after three failures' logs_in "$1" open-sesame-1
    faillock --user "$1" --reset 2>/dev/null || true
}

# A failure's two seconds are not what is compared here.
without_delays() {
    echo nodelay >>/etc/security/faillock.conf
    sed -Ei --follow-symlinks '/^auth.*pam_unix.so/ s/pam_unix.so/& nodelay/; /pam_faildelay/ s/delay=[0-9]+/delay=0/' "$@"
}

# Debian's services, on top of another distribution's shared stack.
use_system_auth() {
    local service
    for service in login passwd chpasswd su su-l; do
        printf '%s include system-auth\n' auth account password session >/etc/pam.d/$service
    done
    sed -i '1i auth sufficient pam_rootok.so' /etc/pam.d/su{,-l}
    rm -f /etc/pam.d/{sshd,sudo,sudo-i,cron,atd,systemd-user} /usr/lib/pam.d/systemd-user
}

# switch_changes_nothing_for_the_host COMMAND...: the command switches multiuser on.
switch_changes_nothing_for_the_host() {
    useradd -m desk
    before=$(outcomes_of desk)
    mentions '^right: yes' echo "$before"
    mentions '^wrong old one: no' echo "$before"
    "$@"
    two_users
    prints "$before" outcomes_of desk
    prints "$before" outcomes_of studio
    prints 10 login_as studio 'echo $MULTIUSER_USER_ID'
    ctl install-app --user studio org.example.editor
    prints u10_a0 login_as studio 'multiuserctl run org.example.editor -- whoami'
    mentions '^ok +login' ctl doctor
    ctl disable-user studio
    refused disabled logs_in studio open-sesame-1
}
