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
