# shellcheck shell=bash
# Every way to try or to choose a password follows the host's rules.
# shellcheck source=tests/root/encrypted.sh
. /mnt/source/tests/root/encrypted.sh

with_vault_and_an_admin() {
    with_vault
    unpack sudo
    install -m 440 /usr/share/doc/multiuser/examples/sudoers /etc/sudoers.d/multiuser
    ctl grant-admin lab
}

# Three wrong passwords shut an account out, and nothing is delayed.
with_lockout() {
    sed -i -e '1i auth required pam_faillock.so preauth deny=3 nodelay' -e 's/pam_unix.so.*/& nodelay/' \
        -e 's/^auth\s*requisite\s*pam_deny.so/auth [default=die] pam_faillock.so authfail deny=3 nodelay/' /etc/pam.d/common-auth
    sed -i /pam_faildelay/d /etc/pam.d/login
    mkdir -p /run/faillock
}

su_refuses='su: (Authentication failure|Permission denied)'
failures() { faillock --user "$1" | grep -c ' V$' || true; }

test_unlock_user_counts_as_a_login_and_obeys_the_lockout() {
    with_vault_and_an_admin
    with_lockout
    refused "not user 10's password" by lab unlock-user vault <<<wrong
    prints 1 failures vault
    by lab unlock-user vault <<<open-sesame
    prints 0 failures vault
    ctl stop-user vault

    refused "$su_refuses" with_password wrong :
    for guess in 1 2 3 4 5; do by lab unlock-user vault <<<"wrong-$guess" >>/run/said 2>&1 & done
    wait
    prints '2 3' echo "$(grep -c "not user 10's" /run/said) $(grep -c 'is shut out' /run/said)"
    refused 'vault is shut out' by lab unlock-user vault <<<open-sesame
    refused 'vault is shut out' unlock
    refused "$su_refuses" with_password open-sesame :
    is_locked
    unlock "$recovery"
}

test_only_root_unlocks_a_user_who_could_not_log_in() {
    with_vault_and_an_admin
    local closing opening reason
    while IFS='|' read -r closing opening reason; do
        # shellcheck disable=SC2086 # Each is a verb with its options.
        ctl $closing vault
        refused "$reason" by lab unlock-user vault <<<open-sesame
        is_locked
        unlock
        ctl stop-user vault
        # shellcheck disable=SC2086
        ctl $opening vault
    done <<'END'
disable-user|enable-user|is disabled
set-account --expires 2020-01-01|set-account --expires never|has expired
set-account --lock|set-account --unlock|password is locked
END
    by lab unlock-user vault <<<open-sesame
}

test_a_wrong_password_gets_the_hosts_delay() {
    with_vault
    # The delay that the command asks the kernel for, in whole seconds. strace lets it pass at once.
    delay_after() {
        strace -o /run/trace -e trace=clock_nanosleep -e inject=clock_nanosleep:retval=0 multiuserctl unlock-user vault <<<"$1" >/dev/null 2>&1
        grep -oP 'tv_sec=\K[0-9]+' /run/trace || echo none
    }
    sed -i 's/delay=[0-9]*/delay=100000000/' /etc/pam.d/login
    mentions '^([5-9][0-9]|1[0-5][0-9])$' delay_after wrong
    sed -i /pam_faildelay/d /etc/pam.d/login
    mentions '^[123]$' delay_after wrong
    prints none delay_after open-sesame
}

test_the_current_password_of_passwd_counts_too() {
    two_users
    chpasswd <<<studio:open-sesame
    with_lockout
    change() { printf '%s\n' "$1" another-one-2 another-one-2 | as studio passwd; }
    refused 'current password is wrong' change wrong
    prints 1 failures studio
    for _ in 1 2; do refused "$su_refuses" as lab su studio -c : <<<wrong; done
    refused 'studio is shut out' change open-sesame
    faillock --user studio --reset
    change open-sesame
}

test_others_see_no_difference_between_a_right_and_a_wrong_password() {
    with_vault
    with_lockout
    for _ in 1 2 3; do refused "$su_refuses" with_password wrong :; done
    view() { as lab find /run/multiuser -printf '%p\n' 2>/dev/null || true; }
    # What the try prints, and how it changes the names and the free inodes that anyone can see.
    trace_of() {
        local names free
        names=$(view) free=$(as lab stat -fc %d /run)
        with_password "$1" : || true
        diff <(echo "$names") <(view) && echo $((free - $(as lab stat -fc %d /run)))
    }
    prints "$(trace_of wrong)" trace_of open-sesame
    mount -t tmpfs -o ro,mode=700 full /run/multiuser/users/10/tickets
    prints "$(trace_of wrong)" trace_of open-sesame
}

test_a_recovery_key_is_no_use_to_the_admin_who_saw_it() {
    with_vault_and_an_admin
    with_lockout
    recovery=$(by lab create-user --encrypt Desk <<<first-sesame-1 2>/dev/null | sed -n 's/^Recovery key: //p')
    ctl set-login 12 desk
    reset() { printf '%s\n' "$recovery" Chosen-again-333 | by "$1" reset-password desk; }
    exits 1 'reset-password for another user concerns the host' reset lab
    exits 1 'only root and that person may use its recovery key' by lab unlock-user desk <<<"$recovery"
    ctl unlock-user desk <<<"$recovery"
    restrict desk no_config_credentials
    exits 1 'has the restriction no_config_credentials' reset desk
    restrict desk no_config_credentials 0
    # The admin knew the first password, so whatever runs as desk may be the admin's, and may have asked for a key.
    exits 1 'only root may reset its password' reset desk
    recovery=$(by desk new-recovery-key desk <<<first-sesame-1 | sed -n 's/^Recovery key: //p')
    exits 1 'only root may reset its password' reset desk
    ctl remove-user --keep-data desk
    ctl undo-remove desk
    ctl unlock-user desk <<<"$recovery"
    exits 1 'only root may reset its password' reset desk
    recovery=$(ctl new-recovery-key desk <<<"$recovery" | sed -n 's/^Recovery key: //p')
    reset desk
    by desk unlock-user desk <<<"$recovery"
}

test_reset_password_refuses_what_passwd_refuses() {
    with_vault_and_an_admin
    unlock
    unpack libpam-pwquality
    ldconfig
    sed -i -e '1i password requisite pam_pwquality.so dictcheck=0 ucredit=-1 retry=2' \
        -e '/pam_unix.so/ s/$/ minlen=12 remember=2/' /etc/pam.d/common-password
    reset() { printf '%s\n' "$recovery" "$1" | "${@:2}" reset-password vault; }
    exits 1 'shorter than 12' reset Short-wd-1 by vault
    exits 1 'shorter than 12' reset Short-wd-1 ctl
    exits 1 'uppercase' reset long-but-all-small-1 by vault
    prints in with_password open-sesame 'echo in'
    reset Long-enough-choice-1 by vault
    reset Long-enough-choice-2 by vault
    exits 1 'used before' reset Long-enough-choice-1 by vault
    prints in with_password Long-enough-choice-2 'echo in'
}

test_a_password_may_be_changed_from_the_day_that_any_pam_unix_demands_it() {
    two_users
    chpasswd <<<studio:open-sesame
    ctl set-account --max-days 30 studio
    restrict studio no_config_credentials
    change_at_age() {
        sed -i "s/:[0-9]*\$/:$(($(date +%s) / 86400 - $1))/" /data/system/users/10/password && ctl sync
        printf '%s\n' open-sesame another-one-2 another-one-2 | as studio passwd
    }
    refused no_config_credentials change_at_age 29
    change_at_age 30
}

test_an_admin_cannot_outlast_its_passwords_age_through_a_user_that_it_makes() {
    with_vault_and_an_admin
    ctl set-account --max-days 30 lab
    by lab create-user --encrypt Desk <<<first-sesame-1
    prints 30 field 12 max_days
    for days in 31 never; do exits 1 'longer than your own password lasts' by lab set-account --max-days $days 12; done
    by lab set-account --max-days 7 12
}
