# shellcheck shell=bash
# The NSS module, through real glibc.

test_accounts_resolve_by_name_and_number() {
    prints '' sh -c 'multiuserctl init 2>/dev/null'
    prints 'Success: created user id 10' ctl create-user --login studio Studio
    for key in u10_a24 1010024; do prints 'u10_a24:x:1010024:1010024:Studio:/data/user/10/a24:/bin/bash' getent passwd $key; done
    prints 'studio:x:1002000:1002000:Studio:/data/user/10/home:/bin/bash' getent passwd 1002000
    for database in passwd group shadow; do mentions '^studio:' getent $database u10_shell; done
    prints 'u10_i5:x:1090005:1090005:Studio:/:/usr/sbin/nologin' getent passwd u10_i5
    prints 'u10_everybody:x:1009997:' getent group 1009997
    prints 'u10_a24:*:::::::' getent shadow u10_a24
    prints 'uid=1002000(studio) gid=1002000(studio) groups=1002000(studio),1009997(u10_everybody)' id studio
    prints 'u10_system' id -Gn u10_system
    for key in u10_everybody u11_a24 u010_a24 u10_a10000 1110024 u0_system audio2; do unknown passwd $key; done
}

test_ordinary_tools_take_and_show_the_names() {
    two_users
    touch /srv/file
    chown u10_a24:u10_a24_cache /srv/file
    setfacl -m u:u11_a7:r,g:u10_everybody:r /srv/file
    mentions ' u10_a24 u10_a24_cache ' as nobody ls -l /srv/file
    mentions '^user:u11_a7:r--' getfacl -p /srv/file
    prints /srv/file find /srv -user u10_a24
    mentions u10_i3 as u10_i3 ps -o user:20= -U u10_i3
}

test_enumeration_lists_logins_and_installed_apps_once() {
    two_users
    ctl install-app --user 10 --app-id 10024 org.example.editor
    prints $'studio\nu10_a24\nlab' /mnt/build/nss_probe enumerate
    prints 'u0_everybody studio u10_everybody u10_a24 lab u11_everybody' sh -c 'getent -s multiuser group | cut -d: -f1 | xargs'
    prints 'studio u10_a24 lab' sh -c 'getent -s multiuser shadow | cut -d: -f1 | xargs'
}

test_every_buffer_size_is_safe() {
    two_users
    /mnt/build/nss_probe buffers
}

test_a_running_program_sees_each_change_at_once() {
    coproc /mnt/build/nss_probe serve
    ask() {
        echo "$1" >&"${COPROC[1]}"
        read -r answer <&"${COPROC[0]}"
        prints "$2" echo "$answer"
    }
    ask u10_a24 miss
    two_users
    ask u10_a24 1010024
    ctl set-login 10 atelier
    ask studio miss
    ask atelier 1002000
    ctl remove-user 10
    ask u10_a24 miss
    : >/var/lib/multiuser/index
    ask u11_a24 error
    ask somebody miss
    ctl sync
    ask lab 1102000
}

test_threads_and_forks_look_up_while_the_index_changes() {
    two_users
    /mnt/build/nss_probe threads-and-forks /run/stop >/run/probe &
    eventually grep -q started /run/probe
    for round in {1..30}; do ctl rename-user 11 "Lab $round"; done
    touch /run/stop
    wait $!
}

test_a_key_that_cannot_be_ours_costs_no_system_call() {
    two_users
    strace -o /run/trace /mnt/build/nss_probe foreign
    sed -n '\|"/begin"|,\|"/end"|p' /run/trace >/run/between
    mentions '"/end"' cat /run/between
    # glibc itself looks at nsswitch.conf, and allocates its static buffers.
    omits . sed -E '\#"/begin"|"/end"|nsswitch.conf|^brk|^mmap\(NULL.*ANONYMOUS#d' /run/between
}

test_the_modules_link_little_and_export_only_their_entry_points() {
    [[ ! -e /mnt/build/sanitizer-preload ]] || skip "a sanitized build links the sanitizers too"
    needs() { readelf -d "$1" | sed -n 's/.*NEEDED.*\[\(.*\)\]/\1/p' | grep -Ev '^ld|san\.so' | sort | xargs; }
    nss=/mnt/build/libnss_multiuser.so.2 pam=/mnt/build/pam_multiuser.so
    prints 'libc.so.6' needs $nss
    prints 'libc.so.6 libpam.so.0' needs $pam
    prints '15 _nss_multiuser_' sh -c "nm -D --defined-only -j $nss | cut -c1-15 | uniq -c | xargs"
    prints '6 pam_sm_' sh -c "nm -D --defined-only -j $pam | cut -c1-7 | uniq -c | xargs"
    for file in $nss $pam /mnt/build/multiuserctl; do
        mentions BIND_NOW readelf -d "$file"
        mentions __stack_chk_fail nm -D "$file"
    done
}

test_owner_ids_sets_how_much_of_block_zero_is_answered() {
    ctl init
    mentions '^u0_a24:x:10024:' getent passwd u0_a24
    unknown group u0_a24_cache
    setting 'owner_ids = none'
    ctl sync
    unknown passwd u0_a24
    unknown group 9997
}

test_all_of_androids_names_hold() {
    setting 'owner_ids = all'
    ctl init
    for id in 1 31; do ctl create-user --id $id "User $id"; done
    holds() { for key in "$2" "$3"; do mentions "^$2:x:$3:" getent "$1" "$key"; done; }
    for user in 0 1 31; do
        base=$((user * 100000))
        for offset in 0 1234 9999; do
            holds passwd "u${user}_a$offset" $((base + 10000 + offset))
            holds passwd "u${user}_i$offset" $((base + 90000 + offset))
            holds group "u${user}_a${offset}_cache" $((base + 20000 + offset))
            holds group "u${user}_a${offset}_ext" $((base + 30000 + offset))
            holds group "u${user}_a${offset}_ext_cache" $((base + 40000 + offset))
        done
        holds passwd "u${user}_radio" $((base + 1001))
        for number in 0 1999 20000 50000; do ((base + number == 0)) || unknown passwd $((base + number)); done
    done
    holds passwd oem_2945 2945
    holds passwd u0_inet 3003
    holds group all_a4545 54545
    for key in 150000 102900 u1_root u1_debuggerd inet; do unknown group $key; done
    unknown passwd all_a9999
}

test_a_busy_program_sees_a_change_at_its_very_next_lookup() {
    two_users
    coproc /mnt/build/nss_probe follow
    sees() { read -r answer <&"${COPROC[0]}" && prints "$1" echo "$answer"; }
    sees Studio
    for turn in {1..10}; do
        ctl rename-user studio "Name $turn"
        sees "Name $turn"
    done
    # Killed straight after the rename.
    strace -o /run/trace -e trace=renameat,renameat2,fsync multiuserctl rename-user studio Whole
    sees Whole
    exits 137 '' strace -o /dev/null -e inject=fsync:signal=KILL:when="$(grep -c ^fsync /run/trace)" multiuserctl rename-user studio Killed
    sees Killed
}

test_an_index_that_is_replaced_by_hand_shows_too() {
    two_users
    cp /var/lib/multiuser/index /var/lib/multiuser/earlier
    ctl set-login studio atelier
    coproc /mnt/build/nss_probe serve
    answers() { echo studio >&"${COPROC[1]}" && read -r answer <&"${COPROC[0]}" && [[ $answer == "$1" ]]; }
    for _ in 1 2 3; do answers miss; done
    mv /var/lib/multiuser/{earlier,index}
    PATIENCE=2 eventually answers 1002000
}

test_a_change_to_one_user_looks_at_no_others_files() {
    two_users
    ctl install-app --user all a.b
    for verb in 'rename-user lab New' 'disable-user lab' 'enable-user lab' 'set-user-restriction --user lab no_fun 1' 'set-account --lock lab' \
        'install-app --user lab a.new' 'uninstall-app --user lab a.b' 'start-user lab' 'stop-user lab'; do
        # shellcheck disable=SC2086
        strace -o /run/trace -e trace=%file multiuserctl $verb
        mentions '11\.xml' cat /run/trace
        omits '["/]10(\.xml|/|")' cat /run/trace
        cp /var/lib/multiuser/index /run/patched
        ctl sync
        cmp /run/patched /var/lib/multiuser/index
    done
}
