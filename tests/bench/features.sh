# shellcheck shell=bash
# The rows of make bench for links, the box and encryption.
# shellcheck source=tests/root/android.sh
. /mnt/source/tests/root/android.sh

through_a_link() {
    unpack bindfs
    [[ -e /dev/fuse ]] || mknod -m 666 /dev/fuse c 10 229
    make_host linked 1 1
    lay_out android-14
    with_media_provider
    as_android 0 'perl -e "for (1..20000) { open F, qq(>DCIM/\$_.jpg) }"'
    owned 755 desk:desk /srv/bare/{DCIM,Download} /srv/bindfs
    as desk perl -e 'for (1..20000) { open F, ">/srv/bare/DCIM/$_.jpg" }'
    head -c 1G /dev/zero >/srv/film
    on linked bindfs --map="$provider_id/desk:@1023/@desk" $tree/media/0 /srv/bindfs
    on linked multiuserctl link-account --tree $tree 0 desk >/dev/null
    declare -A folder=([bare]=/srv/bare [multiuser]=/storage/emulated/0 [bindfs]=/srv/bindfs)
    as_desk() { on linked su desk -c "cd ${folder[$1]} && $2"; }
    list() { as_desk "$1" 'timer run 2 ls -ln DCIM'; }
    compare 'Listing 20,000 photos' list bare multiuser bindfs
    copy() { as_desk "$1" 'timer run 1 dd if=/srv/film of=Download/film bs=128K conv=fsync status=none && rm Download/film && sync'; }
    rounds=5 compare 'Copying 1 GB in' copy bare multiuser bindfs
    on linked umount /srv/bindfs
}

box() {
    unpack bubblewrap
    on large multiuserctl install-app --user 500 --sandbox org.example.app25 >/dev/null
    on large pamtester multiuser u500_a25 open_session close_session >/dev/null
    start() {
        case $1 in
        bubblewrap) on large timer run 20 bwrap --bind / / --tmpfs /tmp --tmpfs /var/tmp --tmpfs /dev/shm --tmpfs /run/user --proc /proc --unshare-net --unshare-ipc sh -c /bin/true ;;
        multiuser) on large timer run 20 /mnt/build/pam_probe multiuser u500_a25 open exec=/bin/true ;;
        no-box) on large timer run 20 /mnt/build/pam_probe floor u500_a25 open exec=/bin/true ;;
        esac
    }
    rounds=31 compare 'Starting true in a box; no-box is the login program alone' start bubblewrap multiuser no-box
}

whole_run() {
    unpack bubblewrap
    make_host runner 1 1
    on runner multiuserctl create-user --id 10 --login studio --home Studio >/dev/null
    on runner multiuserctl install-app --user studio --sandbox org.example.tool >/dev/null
    on runner useradd -m -s /bin/bash local
    as_studio() { on runner setpriv --reuid studio --regid studio --init-groups env -C /data/user/10/home "$@"; }
    account=$(as_studio multiuserctl run org.example.tool -- id -un)
    start() {
        case $1 in
        su) on runner timer run 10 su - local -c /bin/true ;;
        login) on runner timer run 10 su - "$account" -c /bin/true ;;
        run) as_studio timer run 10 multiuserctl run org.example.tool -- true ;;
        bubblewrap) as_studio timer run 10 bwrap --bind / / --tmpfs /tmp --tmpfs /var/tmp --tmpfs /dev/shm --proc /proc --unshare-net --unshare-ipc /bin/true ;;
        esac
    }
    rounds=21 compare 'The whole of multiuserctl run -- true, beside su - of a useradd account' start su login run
    rounds=21 compare 'The same, beside the whole of bubblewrap' start bubblewrap run

    as_studio mkdir project
    work='cp -r /usr/include copy && grep -rc main copy >/dev/null; rm -r copy'
    in_project() {
        case $1 in
        bare) as_studio env -C project timer run 1 sh -c "$work" ;;
        lent) as_studio env -C project multiuserctl run --folder . org.example.tool -- timer run 1 sh -c "$work" ;;
        esac
    }
    rounds=15 compare 'Copying, reading and deleting /usr/include in a lent folder' in_project bare lent
}

encryption() {
    small_disk /srv/vault/data 2G mkfs.ext4 -O encrypt
    make_host vault 1 1
    on vault multiuserctl create-user --encrypt --login vault Vault <<<open-sesame >/dev/null 2>&1
    printf '%s\n' 'auth sufficient pam_multiuser.so' 'auth required pam_unix.so' 'session required pam_multiuser.so' >/srv/vault/etc/pam.d/password
    log_in() {
        on vault multiuserctl stop-user vault
        if [[ $1 != locked ]]; then on vault multiuserctl unlock-user vault <<<open-sesame >/dev/null; fi
        if [[ $1 == hash ]]; then
            on vault timer run 1 multiuserctl pam-seal 10 < <(printf 'open-sesame\0ticket\0')
        else
            on vault timer run 1 pamtester password vault authenticate open_session <<<open-sesame 2>/dev/null
        fi
    }
    compare "A login with the password, beside the key's hash alone" log_in hash locked unlocked
    # Directly under the same key, and through the login's mount.
    declare -A folder=([fscrypt]=/data/media/10 [multiuser]=/storage/emulated/10)
    move() {
        on vault /mnt/build/pam_probe multiuser vault open "cd ${folder[$1]} && timer run 1 sh -c \
            'dd if=/dev/zero of=film bs=128K count=2048 conv=fsync status=none && dd if=film iflag=nocache count=0 status=none && cat film'; rm film" | grep '^[0-9]'
    }
    compare 'Writing and reading 256 MiB' move fscrypt multiuser
}

with_backups() {
    [[ ! -d /srv/archive ]] || return 0
    make_host archive 1 1
    on archive multiuserctl create-user --id 10 --login studio Studio >/dev/null
    by_hand='tar --sparse --xattrs --acls -C /data -cf /srv/by-hand.tar user/10 media/10 && sync /srv/by-hand.tar &&
        tar -C /data -df /srv/by-hand.tar && b2sum /srv/by-hand.tar && b2sum /srv/by-hand.tar'
    back_up() {
        rm -f /srv/{by-hand,ours}.tar && sync
        case $1 in
        by-hand) on archive timer run 1 sh -c "$by_hand" ;;
        multiuser) on archive timer run 1 multiuserctl backup-user studio /srv/ours.tar ;;
        esac
    }
}

large_backup() {
    with_backups
    on archive su - studio -c 'for n in 1 2 3 4; do head -c 256M /dev/urandom >film$n; done'
    rounds=5 compare 'A checked backup of 1 GiB in 4 files' back_up by-hand multiuser
    on archive su - studio -c 'rm film*'
}

long_backup() {
    with_backups
    on archive su - studio -c 'perl -e "for \$d (1..200) { mkdir \$d; for (1..1000) { open F, qq(>\$d/a-file-of-some-kind-\$_); print F q(x) x (4 * \$_) } }"'
    rounds=5 compare 'A checked backup of 200,000 files' back_up by-hand multiuser
    peak() { printf '  %-28s %6d KiB\n' "$1" "$(on archive /usr/bin/time -f %M multiuserctl backup-user studio "$2" 2>&1 >/dev/null)"; }
    printf '\nIts peak memory\n'
    peak 'to a file' /srv/ours.tar
    peak 'to a stream' -
    cp -al /srv/archive/data/user/10/home /srv/second-names
    peak 'each with a name elsewhere' /srv/ours.tar
}

unlocks() {
    small_disk /srv/class/data 256M mkfs.ext4 -O encrypt
    make_host class 1 1
    on class multiuserctl create-user --encrypt --login vault Vault <<<open-sesame >/dev/null 2>&1
    local pids=() now peak=0
    for _ in {1..50}; do
        on class multiuserctl unlock-user vault <<<open-sesame >/dev/null &
        pids+=($!)
    done
    while now=$(pgrep -x multiuserctl | sed 's|.*|/proc/&/smaps_rollup|' | xargs -r cat 2>/dev/null | awk '/^Pss:/ { sum += $2 } END { print sum + 0 }') || true; ((now > 0 || peak == 0)); do
        ((now <= peak)) || peak=$now
    done
    for pid in "${pids[@]}"; do wait "$pid"; done
    printf '\nThe peak memory of 50 unlocks at once, with shared pages counted once\n  %d MiB\n' $((peak / 1024))
}
