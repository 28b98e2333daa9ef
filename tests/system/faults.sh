# shellcheck shell=bash
# Each changing command is killed at, or fails at, each system call that writes. make check takes a
# spread of these points; make check-long takes them all.

writing_calls=write,pwrite64,sendfile,fsync,renameat,renameat2,mkdirat,unlinkat,linkat,symlinkat,fchown,fchownat,fchmod,fsetxattr,setxattr,openat
state=(/data /var/lib/multiuser /run/multiuser /etc/multiuser /etc/subuid /etc/subgid /etc/group /etc/gshadow)

# User 10 is acted on; user 11 stands by; 12 is a guest whose login was killed; 13 is 10's profile.
set_the_scene() {
    # What a kill or a failed call leaves is the same on any filesystem, and this one is quick.
    mount -t tmpfs -o mode=755 tmpfs /data
    two_users
    ctl create-user --guest Guest
    ctl create-user --profile-of studio Work
    ctl install-app --user 10 org.example.old
    useradd desk
    usermod -aG sudo studio
    for name in studio u10_a0 lab; do login_as $name 'echo data >file'; done
    hold left guest 'touch file'
    crash_login left
    pkill -KILL -U guest
    printf '\x89PNG\r\n\x1a\n' >/run/icon.png
    printf 'secret\0' >/run/input
    mkdir -p /etc/multiuser
    save_the_scene
    bystander=$(bystanders_files)
}

save_the_scene() {
    rm -rf /run/saved && mkdir /run/saved
    cp -a --parents "${state[@]}" /run/saved
}

# A test may replace these.
before_each() { :; }
before_gc() { :; }
after_gc() { :; }
member_of_sudo() { id -un 1002000 2>/dev/null || true; }
error_pattern='^multiuserctl: .*/.*(No space left|Input/output error)'

bystanders_files() { fingerprint /data/{user,media,system/users}/11 /data/system/users/11.xml; }

restore_the_scene() {
    find "${state[@]}" -mindepth 1 -delete
    rm -f /etc/{sub?id,group,gshadow}.lock*
    for path in "${state[@]}"; do cp -aT "/run/saved$path" "$path"; done
    ctl sync
    before_each
}

# Sets points to "CALL N" for the Nth use of each call that writes.
find_fault_points() {
    strace -o /run/trace -e trace=$writing_calls "$@" </run/input >/dev/null
    mapfile -t points < <(awk -F'(' '/^[a-z]/ { ++seen[$1] } /^[a-z]/ && !/^write\([12],/ && ($1 != "openat" || /O_CREAT/) { print $1, seen[$1] }' /run/trace)
    ((${#points[@]} > 0)) || die "no fault points in: $*"
}

is_whole() {
    mentions '^lab:x:1102000:' getent passwd lab
    ctl gc >/run/output 2>&1 || die "gc failed: $(cat /run/output)"
    ctl doctor >/run/output 2>&1 || die "$(grep -A1 ^problem /run/output)"
    omits 'leftovers: gc would|would inherit' cat /run/output
    ${keeps_files:-false} || omits 'was moved aside' cat /run/output
    prints "$bystander" bystanders_files
    # A user who is still listed has all their files.
    if getent passwd u10_shell >/dev/null; then present /data/user/10/home/file; else absent /data/{user,media}/{10,13}; fi
    # And its group, under whichever name it now has.
    prints "$(member_of_sudo)" awk -F: '$1 == "sudo" { print $4 }' /etc/group
    ctl create-user --id 99 Probe >/dev/null
    prints true sh -c "multiuserctl list users --json | jq 'map(.serial) | .[-1] > 13 and .[-1] > (.[:-1] | max) and length == (unique | length)'"
}

faults=(signal=KILL error=ENOSPC error=EIO)

# inject FAULT 'CALL N' COMMAND...: it dies of the kill, and after an error it succeeds or says why not.
inject() {
    local fault=$1 call=${2% *} status=0
    echo "${*:3} with $fault at $2"
    strace -o /dev/null -e trace="$call" -e inject="$call:$fault:when=${2#* }" "${@:3}" \
        </run/input >/run/output 2>&1 || status=$?
    if [[ $fault == signal* ]]; then
        prints 137 echo $status
    elif ((status != 0)); then
        mentions "$error_pattern" cat /run/output
    fi
}

# under_faults COMMAND...
under_faults() {
    local points point fault tried=0
    restore_the_scene
    find_fault_points "$@"
    for point in "${points[@]}"; do
        for fault in "${faults[@]}"; do
            [[ $LONG ]] || ((++turn % 28 == 0)) || continue
            restore_the_scene
            inject "$fault" "$point" "$@"
            before_gc
            is_whole
            after_gc
            ((++tried))
        done
    done 2>&1
    echo "$tried faults for: $*"
}

turn=0

test_creating_survives() {
    set_the_scene
    under_faults multiuserctl create-user --login third Third
    under_faults multiuserctl create-user --ephemeral --profile-of 0 Work
}

test_removing_survives() {
    set_the_scene
    under_faults multiuserctl remove-user studio
}

test_removing_and_keeping_the_files_survives() {
    set_the_scene
    keeps_files=true
    before_each() { echo letter >/var/mail/studio; }
    after_gc() {
        prints 1 sh -c 'find /data/user -path "*/10*/home/file" | wc -l'
        prints letter sh -c 'cat /var/mail/studio /data/user/.aside/10-spools-*/studio.mail 2>/dev/null | uniq'
    }
    under_faults multiuserctl remove-user --keep-data studio
}

# The user is either whole or kept, and once it is whole again, nothing of it is missing.
is_whole_or_kept() {
    getent passwd u10_shell >/dev/null || ctl undo-remove studio
    prints 'data letter 13 studio:x []' echo "$(login_as u10_a0 'cat file') $(cat /var/mail/studio) $(field 13 id)" \
        "$(getent group sudo | awk -F: '{ print $4 ":" $2 }') $(ctl list removed --json | jq -c .)"
    prints 1 grep -c ^studio: /etc/subuid
    prints '' find /data/{user,media,system/users} -path '*/.aside/*' ! -name '10-spools-*' ! -name studio.mail
}

with_something_to_keep() {
    set_the_scene
    keeps_files=true
    state+=(/var/mail)
    ctl set-account --subids studio
    echo letter >/var/mail/studio
}

test_a_removal_that_keeps_the_user_can_be_undone_after_any_fault() {
    with_something_to_keep
    save_the_scene
    after_gc() { is_whole_or_kept; }
    under_faults multiuserctl remove-user --keep-data studio
}

test_undoing_a_removal_survives() {
    with_something_to_keep
    ctl remove-user --keep-data studio
    save_the_scene
    after_gc() { is_whole_or_kept; }
    under_faults multiuserctl undo-remove studio
}

test_purging_survives() {
    with_something_to_keep
    ctl remove-user --keep-data studio
    save_the_scene
    after_gc() {
        if [[ $(ctl list removed) == *studio* ]]; then
            ctl undo-remove studio
            prints 'data letter' echo "$(login_as studio 'cat file') $(cat /var/mail/studio)"
        else
            prints '' find /data/{user,media,system/users}/.aside -mindepth 1
            omits multiuser-kept cat /etc/subuid
        fi
    }
    under_faults multiuserctl purge-removed studio
}

test_exporting_survives() {
    with_something_to_keep
    mount -t tmpfs -o mode=755 tmpfs /home
    state+=(/home /etc/{passwd,shadow})
    chown studio /var/mail/studio
    login_as studio 'echo photo >/sdcard/file'
    save_the_scene
    before_each() { rm -f /etc/{passwd,shadow}.lock*; }
    member_of_sudo() { echo studio; }
    after_gc() {
        prints 'data photo letter' login_as studio 'echo $(cat file; cat Storage/file /sdcard/file 2>/dev/null; cat /var/mail/studio)'
        prints 'studio 1' echo "$(stat -c %U /var/mail/studio) $(grep -c ^studio: /etc/subuid)"
        prints 1 sh -c 'find /data/user -path "*/10*/org.example.old/file" | wc -l'
        mentions '^(0 0 0 0|1 1 1 1)$' sh -c 'for file in passwd shadow group gshadow; do grep -c ^studio: /etc/$file; done | xargs'
        omits export ls -A /home
    }
    under_faults multiuserctl export-account --force studio
}

test_editing_survives() {
    set_the_scene
    for verb in 'rename-user 10 New' 'set-login 10 new' 'disable-user 10' 'grant-admin 10' 'set-user-icon 10 /run/icon.png' \
        'set-user-restriction --user 10 no_fun 1' 'set-user-restriction --guests no_fun 1' 'link-account 10 desk' 'pam-set-password studio'; do
        # shellcheck disable=SC2086
        under_faults multiuserctl $verb
    done
}

test_apps_survive() {
    set_the_scene
    for verb in 'install-app --user 10 org.example.new' 'uninstall-app --user 10 org.example.old' 'clear-app --user 10 org.example.old' \
        'install-app --user 10 --sandbox org.example.old'; do
        # shellcheck disable=SC2086
        under_faults multiuserctl $verb
    done
}

test_permissions_survive() {
    set_the_scene
    ctl install-app --user 10 --sandbox org.example.old
    ctl grant --user 10 org.example.old network
    save_the_scene
    after_gc() { mentions '^10 +org.example.old' ctl list permissions && prints data login_as u10_a0 'touch /tmp/file; cat file'; }
    for verb in 'grant --user 10 org.example.old storage' 'revoke --user 10 org.example.old network' 'pam-open u10_a0'; do
        # shellcheck disable=SC2086
        under_faults multiuserctl $verb
    done
}

test_the_lifecycle_survives() {
    set_the_scene
    for verb in 'start-user 13' 'switch-user 10' 'stop-user 10' reset-guest gc; do
        # shellcheck disable=SC2086
        under_faults multiuserctl $verb
    done
}

test_a_first_login_survives() {
    set_the_scene
    after_gc() { prints "$(ls -A /etc/skel)" login_as u13_a7 'ls -A'; }
    # Everything that a first login writes to disk, it writes through this.
    under_faults multiuserctl pam-open u13_a7
}

test_the_module_survives_and_leaves_no_login_or_mount() {
    set_the_scene
    echo 'session required pam_multiuser.so' >/etc/pam.d/bare
    writing_calls+=,unlink,utimensat,unshare,mount,open_tree,mount_setattr,move_mount
    error_pattern='login refused for u13_a7: .*(No space left|Input/output error)'
    mounts=$(cat /proc/self/mountinfo)
    after_gc() {
        prints '[]' ctl list sessions --json
        prints "$mounts" cat /proc/self/mountinfo
        login_as u13_a7 'touch ~/file /sdcard/file'
    }
    under_faults pamtester bare u13_a7 open_session close_session
}

test_a_guests_logout_survives() {
    set_the_scene
    after_gc() { prints '' login_as guest 'find ~ -name file'; }
    under_faults multiuserctl pam-close 12
}

test_undoing_an_edit_survives() {
    set_the_scene
    ctl disable-user 10
    ctl grant-admin 10
    ctl link-account 10 desk
    save_the_scene
    for verb in 'enable-user 10' 'revoke-admin 10' 'unlink-account desk' 'remove-user --when-idle 10'; do
        # shellcheck disable=SC2086
        under_faults multiuserctl $verb
    done
}

test_publishing_and_repairing_survive() {
    set_the_scene
    before_each() { sed -i s/Studio/Edited/ /data/system/users/10.xml; }
    under_faults multiuserctl sync
    before_each() { rm /data/system/users/userlist.xml; }
    error_pattern='^(multiuserctl:|problem) .*/.*(No space left|Input/output error)'
    before_gc() { ctl doctor --repair >/run/output 2>&1 || die "$(cat /run/output)"; }
    under_faults multiuserctl doctor --repair
}

# Every name, owner and mode, and what the users and apps are.
what_init_made() {
    find /data /storage /sdcard ! -path '*/.reserve*' ! -name '*.multiuser-new' -printf '%p %U:%G %m %l\n' | sort
    find /data/user /data/media /data/system/users/.adopted -type f -exec sha256sum {} + 2>/dev/null | sort || true
    cat /etc/subuid
    for what in users apps; do ctl list $what; done
}

test_init_and_adoption_can_be_run_again() {
    # shellcheck source=tests/root/android.sh
    . /mnt/source/tests/root/android.sh
    : >/run/input
    for option in '' --adopt; do
        start() {
            rm -rf /data/* /var/lib/multiuser /run/multiuser /storage /sdcard /etc/sub?id.lock*
            truncate -s 0 /etc/sub?id
            [[ -z $option ]] || lay_out android-14 /data
        }
        start
        find_fault_points multiuserctl init $option
        whole=$(what_init_made)
        for point in "${points[@]}"; do
            [[ $LONG ]] || ((++turn % 9 == 0)) || continue
            for fault in "${faults[@]}"; do
                start
                inject "$fault" "$point" multiuserctl init $option
                ctl init $option
                ctl doctor >/run/output || die "$(grep -A1 ^problem /run/output)"
                omits 'gc would|was moved aside' cat /run/output
                prints "0${option:+ 95 10}" user_ids
                prints "$whole" what_init_made
            done
        done
    done
}

test_attaching_and_detaching_can_be_run_again() {
    : >/run/input
    ctl init
    cp -r /mnt/source/tests/fixtures/android-9/data /srv/
    owned() { install -d -m 770 -o 1023 -g 1023 "$@"; }
    owned /srv/data/media{,/0}
    useradd desk
    ctl attach /srv
    ctl link-account 0 desk
    untouched=$(fingerprint /srv/data /data/{user,media})
    for pair in 'attach /srv|detach' 'detach|attach /srv'; do
        read -ra verb <<<"${pair%|*}"
        read -ra undo <<<"${pair#*|}"
        ctl "${undo[@]}" || true
        find_fault_points multiuserctl "${verb[@]}"
        for point in "${points[@]}"; do
            for fault in "${faults[@]}"; do
                ctl "${undo[@]}"
                inject "$fault" "$point" multiuserctl "${verb[@]}"
                # A detach that got far enough has nothing left to detach, and sync finishes it.
                ctl "${verb[@]}" || ctl sync
                if [[ ${verb[0]} == attach ]]; then prints '0 95 10' user_ids; else prints 0 user_ids; fi
                prints "$([[ ${verb[0]} == attach ]] && echo 1 || echo 0)" sh -c 'multiuserctl list links --json 2>/dev/null | jq length'
                prints "$untouched" fingerprint /srv/data /data/{user,media}
                ctl doctor >/run/output || die "$(grep -A1 ^problem /run/output)"
            done
        done
    done
}

test_a_full_disk_refuses_changes_but_not_logins() {
    small_disk /srv/small 8M
    mkdir -p /srv/small/published /var/lib/multiuser
    mount --bind /srv/small/published /var/lib/multiuser
    setting 'data_dir = /srv/small'
    two_users
    login_as studio 'echo data >file'
    reboot_host
    touch /srv/small/system/users/10.xml
    exits 1 'No space' sh -c 'cat /dev/zero >/srv/small/filler; for n in $(seq 2000); do echo >/srv/small/filler$n || exit 1; done'
    prints data login_as studio 'cat file'
    exits 1 '^multiuserctl: .*No space left' ctl create-user --login third Third
    exits 1 'No space left' ctl rename-user lab New
    refused 'No space left' login_as lab :
    rm /srv/small/filler*
    ctl create-user --login third Third
    login_as lab :
    prints 'Lab data' echo "$(field 11 name) $(login_as studio 'cat file')"
}

test_a_damaged_index_never_gives_a_wrong_uid_or_locks_out_root() {
    two_users
    index=/var/lib/multiuser/index
    cp $index /run/good
    step=$((LONG ? 1 : 37))
    for ((offset = 0; offset < $(stat -c %s /run/good); offset += step)); do
        for damage in 'substr($_, $ENV{AT}) = ""' 'substr($_, $ENV{AT}, 1) ^= "\x02"'; do
            AT=$offset perl -0777 -pe "$damage" /run/good >$index
            printf '%s\n' studio u11_a5 u12_a5 | /mnt/build/nss_probe serve | xargs >/run/answers
            mentions '^(1002000|miss) (1110005|error) (miss|error)$' cat /run/answers
            for name in root daemon; do su -s /bin/true $name; done
        done
    done
}
