# shellcheck shell=bash
# multiuserctl run behaves as its command would by itself. Each test tries the plain command first, as the control.

app=org.example.tool
prefixes=('' "multiuserctl run $app --" 'multiuserctl run org.example.plain --')

with_tools() {
    two_users
    ctl install-app --user studio --sandbox $app
    ctl install-app --user studio org.example.plain
    login_as studio :
} >/dev/null

# job LINE...: writes the shell script /run/job.
job() { printf '%s\n' "$@" >/run/job; }

# at_terminal SCRIPT: see tests/tools/terminal.exp.
at_terminal() {
    local prefix
    for prefix in "${prefixes[@]}"; do
        expect /mnt/source/tests/tools/terminal.exp "$prefix" "$1" >/run/screen || die "with '$prefix': $(tr -d '\r' </run/screen)"
    done
}

# in_a_script EXPECTED COMMAND: studio runs the command, in which $run is the prefix.
in_a_script() {
    local prefix
    for prefix in "${prefixes[@]}"; do prints "$1" login_as studio "run='$prefix'; $2"; done
}

test_ctrl_c_reaches_the_whole_job() {
    with_tools
    job 'trap "echo cleaned-up >&2; trap - INT; kill -INT $$" INT' 'echo started >&2' 'sleep 1000'
    at_terminal 'foreach line {"$run sh /run/job" "$run sh /run/job | cat" "bash -c \"for i in 1 2; do $run sh /run/job; done\""} {
            type [subst $line]; see started; until "pgrep -x sleep"
            send \003; see cleaned-up; prompt
            type {echo status=$?}; see status=130; until "! pgrep -r S,T -x sleep"
        }'
}

test_ctrl_z_stops_it_and_fg_and_bg_continue_it() {
    with_tools
    job 'echo started' 'head -n 1 | tr a-z A-Z'
    at_terminal 'foreach way {{} {| cat}} {
            type "$run sh /run/job $way"; see started; until "pgrep -x head"
            send \032; see Stopped; until "pgrep -r T -x head"
            type bg; see Stopped
            type fg; until "pgrep -r S -x head"
            type resumed; see RESUMED; prompt
        }'
}

test_it_runs_in_the_background_until_it_needs_the_keyboard() {
    with_tools
    job 'echo $((40 + 2))-shown' 'head -n 1 | tr a-z A-Z'
    at_terminal 'type "$run expr 6 \\* 7 &"; see {42\r\n.*Done}
        type "$run sh /run/job &"; see 42-shown; see Stopped
        type fg; until "pgrep -r S -x head"
        type later; see LATER; prompt'
}

test_a_hang_up_ends_it() {
    with_tools
    job 'echo started >&2' 'exec sleep 1000'
    for way in '' '| cat'; do
        at_terminal 'type "$run sh /run/job '"$way"'"; see started; until "pgrep -x sleep"; close; until "! pgrep -r R,S,T -x sleep"'
    done
}

test_it_learns_the_windows_size_and_leaves_the_modes_as_they_were() {
    with_tools
    job 'trap "stty size; exit" WINCH' 'echo started' 'while :; do sleep 0.05; done'
    at_terminal 'foreach way {{} {| cat}} rows {31 32} {
            type "modes=\$(stty -g); $run sh /run/job $way"; see started
            exec stty rows $rows columns 97 <$spawn_out(slave,name); see "$rows 97"; prompt
            type {[ $modes = $(stty -g) ]; echo same=$?}; see same=0
        }'
}

test_streams_stay_apart_and_can_be_opened_by_name() {
    with_tools
    job 'echo $((1 + 1))-result >/dev/stdout' 'echo $((1 + 2))-warning >/dev/stderr'
    at_terminal 'type "$run sh /run/job"; see {2-result\r\n3-warning\r\nready>}
        type "$run sh /run/job 2>errors; echo file:\$(cat errors)"; see {2-result\r\nfile:3-warning\r\n}
        type "$run sh /run/job | tr a-z A-Z"; see 2-RESULT'
    in_a_script $'2-RESULT\n3-WARNING' '$run sh /run/job 2>&1 | tr a-z A-Z'
    in_a_script 'in out' 'echo $(echo in | $run cat /dev/stdin) $($run cat <(echo out))'
    in_a_script $'1\n2\n3' '{ $run sh -c "echo 1; echo 2 >&2"; echo 3; } >both 2>&1; cat both'
    in_a_script 588895 '$run seq 100000 >many; wc -c <many'
    in_a_script 'y 141' 'echo $(set -o pipefail; $run yes | head -n 1; echo $?)'
}

test_a_pager_keeps_the_keyboard_and_a_polling_command_gets_it() {
    with_tools
    job 'stty -icanon </dev/tty' 'echo pager-$((1 + 1))' 'head -c 3 </dev/tty | tr a-z A-Z' 'stty icanon </dev/tty'
    printf %s 'vec($in, 0, 1) = 1; $| = 1; print "polling\n"; select $in, undef, undef, undef; print uc <STDIN>' >/run/polls
    at_terminal 'type "$run sh -c \"while echo; do sleep 0.05; done\" | sh /run/job"; see pager-2; until "pgrep -x sleep"
        send key; see KEY; prompt
        type "$run perl /run/polls | cat"; see polling; type answer; see ANSWER; prompt'
}

test_its_status_and_its_death_are_passed_on() {
    with_tools
    job 'kill -$1 $$'
    for signal in 9 11 15; do in_a_script "$signal" "perl -e 'system @ARGV; print \$? & 127' \$run sh /run/job $signal"; done
    in_a_script $((143 << 8)) 'perl -e "system @ARGV; print \$?" $run sh -c "exit 143"'
    job 'trap "echo got-it; exit 3" USR1' 'echo $1 >&2' 'while :; do sleep 0.05; done'
    in_a_script $'got-it\n3' 'rm -f up; $run sh /run/job up 2>up & until grep -qs up up; do sleep 0.02; done; kill -USR1 $!; wait $!; echo $?'
    login_as studio "multiuserctl run $app -- sleep 1000" &
    eventually pgrep -x sleep
    pkill -KILL -U studio -x multiuser-box
    eventually no_processes u10_a0
}

test_the_app_never_holds_the_callers_terminal() {
    with_tools
    prefixes=("${prefixes[@]:1}")
    # 0x80045432 is TIOCGDEV, which names the terminal behind a descriptor.
    cat >/run/holds <<'END'
open TTY, '</dev/tty';
for (0 .. 9, fileno TTY) { open my $copy, "<&$_" or next; $held{unpack 'L', $device} = 1 if ioctl $copy, 0x80045432, $device = "\0" x 4 }
open OUT, '>&=7'; print OUT $held{$ARGV[0]} ? "holds-it\n" : "stand-in\n";
END
    job 'exec 3<&0' 'setsid -f sh -c "cat <&3 >~/heard; touch ~/over" >/dev/null 2>&1'
    at_terminal 'type {device=$(stat -Lc %r /dev/stdin)}; prompt
        type "perl /run/holds \$device 7>said; cat said"; see holds-it
        foreach way {{} {| cat} {</dev/null} {>/dev/null 2>&1} {</dev/null >/dev/null 2>&1} {3</dev/tty 4>&2 </dev/null}} {
            type "$run perl /run/holds \$device 7>said $way; cat said"; see stand-in
        }
        foreach way {{} {| cat}} {
            exec sh -c {rm -f /data/user/10/*/over}
            type "$run sh /run/job $way; echo back-\$?"; see back-0
            type "echo private-\$?"; see private-0
            until {ls /data/user/10/*/over && ! grep private /data/user/10/*/heard}
        }'
}

test_what_it_leaves_running_goes_on_writing_to_a_file() {
    with_tools
    mkfifo -m 666 /run/gate
    login_as studio "multiuserctl run org.example.plain -- sh -c '(read _ </run/gate; echo later) &' >log 2>&1"
    echo >/run/gate
    eventually grep later /data/user/10/home/log
    eventually sh -c '! pgrep -r S -x multiuser-box'
}

test_the_language_the_directory_and_named_variables_are_passed_on() {
    with_tools
    in_a_script de 'LANGUAGE=de $run printenv LANGUAGE'
    prints 'C.UTF-8 POSIX' login_as studio "LANG=C.UTF-8 LC_TIME=POSIX multiuserctl run $app -- sh -c 'echo \$LANG \$LC_TIME'"
    prints $'a "b" $c\n/x:/bin' login_as studio "TOKEN='a \"b\" \$c' multiuserctl run --env TOKEN --env PATH=/x:/bin --env UNSET $app -- printenv TOKEN PATH"
    omits 'SECRET|MULTIUSER_PASSED' login_as studio "SECRET=1 multiuserctl run $app -- env"
    exits 2 '--env takes' ctl run --user studio --env 'a;b=1' $app -- true
    ctl grant --user studio $app storage
    prints /storage/emulated/10/Music login_as studio "cd /sdcard/Music; multiuserctl run --here $app -- pwd"
    refused 'cannot enter /data/user/10/home: Permission denied' login_as studio "multiuserctl run --here $app -- pwd"
    refused 'has a /tmp of its own' login_as studio "cd /tmp; multiuserctl run --here $app -- pwd"
    prints 'u10_a1 700' login_as studio "multiuserctl run org.example.plain -- sh -c 'stat -c \"%U %a\" \$XDG_RUNTIME_DIR'"
}

test_an_app_whose_shell_is_not_listed_runs_too() {
    cp /bin/dash /usr/bin/unlisted
    setting 'default_shell = /usr/bin/unlisted'
    with_tools
    exits 3 '^<a b>' login_as studio "multiuserctl run $app -- sh -c 'echo \"<\$0>\"; exit 3' 'a b'"
}

test_stop_app_ends_one_app_and_grant_says_when_that_is_needed() {
    with_sudoers
    for name in $app org.example.other; do by studio install-app --sandbox "$name"; done
    omits running by studio grant $app storage
    for name in studio u10_a0 u10_a1; do login_as $name 'touch kept; setsid -f sleep 1000 >/dev/null 2>&1'; done
    mentions 'is running, and must be restarted' by studio grant $app network
    refused 'only an admin' by lab stop-app --user studio $app
    prints "Success: stopped $app" by studio stop-app $app
    no_processes u10_a0
    has_processes u10_a1 && has_processes studio
    present /data/user/10/$app/kept
}

test_bubblewrap_binds_a_folder_of_a_home() {
    two_users
    unpack bubblewrap
    useradd -m desk
    for name in desk studio; do
        prints text login_as $name 'mkdir project; echo text >project/file; bwrap --ro-bind / / --bind ~/project ~/project cat ~/project/file'
    done
}
