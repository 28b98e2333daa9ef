# shellcheck shell=bash
# Seeded random trees come through a backup and through an import unchanged, by rsync's judgement. make check
# takes one pair of filesystems for each; make check-long takes every pair, with more seeds.

declare -A largest_attribute=([ext4]=3000 [btrfs]=15000 [xfs]=60000)

# Prints lines of "FROM TO SEED".
rounds() {
    local from to seed=0
    [[ $LONG ]] || { echo "$1 $2 1" && return; }
    for from in ext4 xfs btrfs; do
        for to in ext4 xfs btrfs; do
            for _ in 1 2 3; do echo "$from $to $((++seed))"; done
        done
    done
}

# fresh_disk PATH FILESYSTEM
fresh_disk() {
    local disk=/srv/disk-$((++disks))
    if mountpoint -q "$1"; then umount "$1"; fi
    # A small ext4 would get blocks of 1 KiB, and so hold fewer attributes than a real one.
    MKE2FS_DEVICE_SECTSIZE=4096 small_disk $disk 400M "mkfs.$2" >/dev/null
    mkdir -p "$1"
    mount --bind $disk "$1"
    umount $disk
    rm $disk.img
}
disks=0

fresh_host() {
    fresh_disk /data "$1"
    rm -rf /var/lib/multiuser /run/multiuser
    truncate -s 0 /etc/sub?id
    ctl init >/dev/null 2>&1
}

# fill ACCOUNT FROM TO SEED: sets room to the KiB that the tree takes.
fill() {
    local largest=$((largest_attribute[$2] < largest_attribute[$3] ? largest_attribute[$2] : largest_attribute[$3]))
    echo "from $2 to $3, with seed $4"
    login_as "$1" "/mnt/source/tests/tools/random-tree $4 300 $largest"
    sync
    room=$(login_as "$1" 'du -sk | cut -f1')
}

# are_alike ORIGINAL COPY [RSYNC_OPTION...]
are_alike() {
    prints '' rsync -naHAXc --delete --itemize-changes --modify-window=-1 --filter='-x system.*' --filter='-x trusted.*' "${@:3}" "$1/" "$2/"
    (($(find "$1" | wc -l) > 200)) || die "there was next to nothing to compare"
    sync
    (($(du -sk "$2" | cut -f1) < 2 * room)) || die "holes were filled in"
}

test_a_random_tree_comes_back_from_a_backup() {
    unpack rsync xfsprogs btrfs-progs
    mkdir /srv/old
    while read -r from to seed; do
        fresh_host "$from"
        ctl create-user --login studio Studio >/dev/null
        fill studio "$from" "$to" "$seed"
        prints 'Success: backed up user 10' ctl backup-user --strict studio /srv/backup
        ctl backup-user --strict studio - | cat >/srv/piped
        prints "$(ctl verify-backup /srv/backup)" ctl verify-backup /srv/piped
        mount --bind /data /srv/old
        fresh_host "$to"
        prints 'Success: restored studio as user id 10' ctl restore-user /srv/backup
        are_alike /srv/old/user/10/home /data/user/10/home
        umount /srv/old
    done < <(rounds ext4 btrfs)
}

test_a_random_tree_comes_through_an_import() {
    unpack rsync xfsprogs btrfs-progs
    while read -r from to seed; do
        fresh_host "$to"
        fresh_disk /srv/homes "$from"
        useradd -m -u 1500 -K HOME_MODE=0700 -d /srv/homes/desk desk
        fill desk "$from" "$to" "$seed"
        cp -a /srv/homes/desk /srv/homes/original
        omits 'left|cannot hold' ctl import-account desk
        absent /srv/homes/desk
        are_alike /srv/homes/original /data/user/10/home --usermap=1500:1002000 --groupmap=1500:1002000
    done < <(rounds xfs xfs)
}
