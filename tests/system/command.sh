# shellcheck shell=bash
# The command helps someone who is new to it.

test_help_lists_each_verb_once_under_its_job() {
    heading_of() { ctl --help | awk -v verb="$1" '/^[A-Z]/ { heading = $0 } /^  [a-z]/ && $1 == verb { print heading }'; }
    for pair in create-user:People run:Apps switch-user:Running backup-user:Moving attach:Android 'doctor:The host'; do
        mentions "^${pair#*:}" heading_of "${pair%:*}"
    done
    diff <(ctl --complete | grep -v '^-' | sort) <(ctl --help | awk '/^  [a-z]/ { print $1 }' | sort)
}

test_a_mistyped_verb_suggests_the_nearest_one() {
    for pair in lsit:list reate-user:create-user user-create:create-user create:create-user instal-app:install-app \
        swich_user:switch-user 'stop:stop-app or stop-user' doctr:doctor unlnk-account:unlink-account; do
        exits 2 "did you mean ${pair#*:}\\?" ctl "${pair%:*}"
    done
    exits 2 '"user"; see: multiuserctl --help' ctl user
}
