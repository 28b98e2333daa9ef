# shellcheck shell=bash
# Two hosts that mount one data directory. The second has its own /etc, /run, index and processes.

with_two_hosts() {
    with_guest
    cp -a /etc /srv/etc
    cp -a /var/lib/multiuser /srv/lib
    mkdir /srv/run
}

on_other() {
    unshare --mount --pid --fork --mount-proc sh -ec 'mount --bind /srv/etc /etc; mount --bind /srv/run /run
        mount --bind /srv/lib /var/lib/multiuser; exec "$@"' - "$@"
}

in_use='another host has a login or a command open in /data'

test_an_open_login_keeps_the_other_host_out_until_it_ends() {
    with_two_hosts
    for name in studio guest; do
        hold open $name 'echo essay >essay'
        for verb in gc reset-guest 'create-user Third' 'remove-user --force studio' 'doctor --repair'; do
            # shellcheck disable=SC2086
            refused "$in_use" on_other multiuserctl $verb
        done
        for other in lab guest; do refused "$in_use" on_other su - $other -c :; done
        exits 1 'fix: wait until that host is done' on_other multiuserctl doctor
        prints 1102000 on_other id -u lab
        on_other su - root -c :
        prints essay cat "$(getent passwd $name | cut -d: -f6)/essay"
        # This host goes on as ever.
        ctl rename-user lab Bench
        login_as lab :
        release open
        eventually on_other su - lab -c :
    done
    on_other multiuserctl create-user --login third Third
    ctl sync
    login_as third :
}

test_a_command_keeps_the_other_host_out_and_a_killed_one_does_not() {
    with_two_hosts
    strace -o /run/trace -P /data/system/users -e trace=mkdirat -e inject=mkdirat:signal=STOP:when=1 multiuserctl create-user Kid &
    eventually grep -q 'stopped by SIGSTOP' /run/trace
    refused "$in_use" on_other multiuserctl create-user Desk
    pkill -KILL -P $!
    wait $! || true
    on_other multiuserctl create-user Desk
}

test_hosts_that_race_lose_no_user() {
    with_two_hosts
    make_users() { for n in {1..12}; do "${@:2}" create-user --login "$1$n" Name >/dev/null 2>&1 && echo "$1$n"; done || true; }
    make_users a multiuserctl >/run/made-a &
    make_users b on_other multiuserctl >/run/made-b
    wait
    ctl gc
    [[ -s /run/made-a || -s /run/made-b ]]
    cat /run/made-[ab] | xargs getent passwd
}

test_nobody_but_root_can_pass_for_another_host() {
    with_two_hosts
    claims=/data/system/multiuser-hosts.lock
    refused denied as lab cat $claims
    for plant in "chmod 644 $claims" "rm $claims; mkfifo $claims" "ln -sf /etc/passwd $claims" "rm $claims"; do
        sh -c "$plant"
        login_as lab :
        prints 'regular empty file root 600' stat -c '%F %U %a' $claims
    done
}

test_a_name_that_the_other_host_gave_away_does_not_let_its_old_holder_in() {
    with_two_hosts
    on_other multiuserctl remove-user lab
    on_other multiuserctl create-user --login lab Newlab
    refused 'has just passed to another user' login_as lab 'id -u'
    prints 1302000 login_as lab 'id -u'
}
