# shellcheck shell=bash
# Installing, running and uninstalling apps.

apps_of() { ctl list apps --user "$1" --json | jq -r 'map("\(.package)=\(.app_id)") | join(" ")'; }

test_a_package_has_one_id_and_data_for_each_user() {
    two_users
    others=$(fingerprint /data/system/users/{0,11}*)
    prints 'Success: installed org.example.a with app id 10000 for user 10' ctl install-app --user studio org.example.a
    prints "$others" fingerprint /data/system/users/{0,11}*
    refused 'org.example.a is not installed for user 11' login_as u11_a0 :
    ctl install-app --user lab org.example.a
    prints /data/user/10/org.example.a login_as u10_a0 'touch mine; pwd'
    prints '' login_as u11_a0 ls
    refused 'already has app id 10000' ctl install-app --user lab --app-id 10005 org.example.a
    refused "it is org.example.a's" ctl install-app --user lab --app-id 10000 org.example.b
    for name in ../x.y a..b home; do refused 'not a package name' ctl install-app $name; done
}

test_a_new_user_gets_the_system_apps_only() {
    two_users
    ctl install-app --system org.example.system
    ctl install-app --user all org.example.extra
    ctl create-user --profile-of studio Work
    prints 'org.example.system=10000 org.example.extra=10001' apps_of 11
    prints 'org.example.system=10000' apps_of 12
    ctl install-app --user 12 org.example.extra
    ctl uninstall-app --user 12 org.example.system
    ctl sync
    prints 'org.example.extra=10001' apps_of 12
    ctl uninstall-app --user all org.example.system
    omits org.example.system cat /data/system/packages.list
}

test_a_freed_id_is_clean_before_it_is_reused() {
    two_users
    ctl install-app --user 10 org.example.old
    hold old u10_a0 'touch ~/file /tmp/file /dev/shm/file; ipcmk -Q'
    login_as u10_a5 'touch /tmp/neighbour'
    ctl uninstall-app --user 10 org.example.old
    no_processes 1010000
    prints '' find /data /tmp /dev/shm -uid 1010000
    omits u10_a0 ipcs
    present /tmp/neighbour
    mentions 'app id 10000' ctl install-app --user 10 --app-id 10000 org.example.new
    refused 'not installed' ctl uninstall-app --user 11 org.example.new
}

test_ids_in_use_as_plain_accounts_are_skipped() {
    two_users
    login_as u11_a0 'touch file'
    mentions 'app id 10001' ctl install-app --user 10 org.example.a
    refused 'clear-app --user 11 a0' ctl install-app --user 10 --app-id 10000 org.example.b
    ctl clear-app --user 11 a0
    ctl install-app --user 10 --app-id 10000 org.example.b
}

test_clearing_keeps_the_app_and_the_shared_storage() {
    two_users
    ctl install-app --user 10 org.example.a
    login_as u10_a0 'touch file /sdcard/kept'
    ctl clear-app --user 10 org.example.a
    prints /sdcard/kept login_as u10_a0 'ls; ls /sdcard/kept'
    refused 'not installed' ctl clear-app --user 10 home
}

test_the_hosts_processes_in_block_zero_are_never_signalled() {
    ctl init
    ctl install-app --user 0 org.example.a
    useradd -o -u 10000 latecomer
    as latecomer setsid -f sleep 1000
    as latecomer touch /tmp/theirs
    ctl uninstall-app --user 0 org.example.a
    has_processes 10000
    present /tmp/theirs
}

test_run_passes_arguments_and_status_as_they_are() {
    two_users
    ctl install-app --user 10 org.example.a
    prints '<a b><><$HOME><*><--user><-c><-->' ctl run --user 10 org.example.a -- printf '<%s>' 'a b' '' '$HOME' '*' --user -c --
    exits 42 '^u10_a0 10$' ctl run --user 10 org.example.a -- sh -c 'echo $USER $MULTIUSER_USER_ID; exit 42'
    prints piped sh -c 'echo piped | multiuserctl run --user 10 org.example.a -- cat'
    mentions 'is u10_a0' converse 'multiuserctl run --user 10 org.example.a' '\$ $' 'echo is $USER; exit'
    refused 'not installed' ctl run --user 11 org.example.a -- true
}

test_only_a_person_runs_their_own_apps_without_a_password() {
    two_users
    ctl create-user --login work --profile-of studio Work
    ctl install-app --system org.example.a
    prints u10_a0 login_as studio 'multiuserctl run org.example.a -- whoami'
    prints u12_a0 login_as studio 'multiuserctl run --user work org.example.a -- whoami'
    refused 'own login may run' login_as lab 'multiuserctl run --user 10 org.example.a -- whoami'
    for pair in 'lab u10_a0' 'u10_a1 u10_a0' 'u10_a0 u10_a0' 'u10_a0 studio' 'studio studio' 'studio work' 'work u10_a0'; do
        refused Password as "${pair% *}" /mnt/build/pam_probe su "${pair#* }" auth &
        jobs+=($!)
    done
    refused Password as studio /mnt/build/pam_probe login u10_a0 auth
    for job in "${jobs[@]}"; do wait "$job"; done
}

test_an_app_that_is_named_by_its_number_is_cleared() {
    two_users
    ctl install-app --user studio org.example.editor
    login_as u10_a0 'touch file'
    ctl clear-app --user studio a0
    absent /data/user/10/org.example.editor/file
    login_as u10_a0 :
}
