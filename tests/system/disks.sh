# shellcheck shell=bash
# Full disks, missing volumes, and directories that are filesystems of their own.

remount() { mount -o loop "/srv/${1##*/}.img" "$1"; }
# What is on a volume, wherever it is mounted or not.
files_on() { sync && debugfs -R 'ls -p' "/srv/$1.img" 2>/dev/null | cut -d/ -f6 | sed -E '/^(\.*|lost\+found)$/d' | xargs; }

test_root_can_stop_whoever_has_filled_the_disk() {
    small_disk /srv/small 8M
    mkdir -p /srv/small/published /var/lib/multiuser
    mount --bind /srv/small/published /var/lib/multiuser
    setting 'data_dir = /srv/small'
    ctl init
    for fill in 'head -c 3000 /dev/zero >$i' ': >$i'; do
        ctl create-user --login filler Filler
        ctl create-user --profile-of filler Work
        # It takes whatever comes free, for as long as it runs.
        hold one filler "cat /dev/zero >big; [ '$fill' != ': >\$i' ] || rm big
            setsid -f bash -c 'while ((++i)); do $fill || touch /tmp/full; done' >/dev/null 2>&1"
        eventually test -e /tmp/full
        finds 'disks: the disk that holds /srv/small/system is full'
        ctl disable-user filler
        refused 'is disabled|expired' /mnt/build/pam_probe su filler open
        ctl stop-user filler
        ctl remove-user filler
        prints 0 user_ids
        ctl doctor
    done
}

test_a_missing_top_volume_refuses_logins_and_nothing_is_made() {
    small_disk /data/media 8M
    two_users
    login_as studio 'touch /sdcard/old'
    umount /data/media
    for command in 'su - studio -c :' 'multiuserctl gc' 'multiuserctl init' 'multiuserctl create-user X' \
        'multiuserctl remove-user lab' 'multiuserctl doctor --repair'; do
        # shellcheck disable=SC2086
        refused '/data/media is empty, as if its volume were not mounted' $command
    done
    ctl stop-user studio
    prints '' ls -A /data/media
    remount /data/media
    prints /sdcard/old login_as studio 'ls /sdcard/old'
    umount /data/media
    mkdir -p /data/media/0
    mentions '/data/media/10 was missing' login_as studio :
}

test_init_refuses_an_empty_data_directory_while_users_are_published() {
    small_disk /data 8M
    two_users
    umount /data
    refused 'the index lists users.*mount that volume' ctl init
    refused 'login refused for studio: .*mount that volume' login_as studio :
    prints '' ls -A /data
    mentions '^studio:' getent passwd studio
    rm /var/lib/multiuser/index
    ctl init
}

test_a_users_own_volume_is_used_and_missed() {
    two_users
    restrict studio no_install_unknown_sources
    for place in media/10 user/10/home user/10; do
        login_as studio :
        small_disk /data/$place 8M
        login_as studio 'touch ~/old /sdcard/old; test -e .profile'
        refused denied login_as studio 'cp /bin/true . && ./true'
        umount /data/$place
        refused "login refused for studio: /data/$place is a filesystem of its own, and is not mounted" login_as studio :
        finds "disks: /data/$place is a filesystem of its own"
        omits 'doctor --repair' sh -c 'multiuserctl doctor; true'
        remount /data/$place
        login_as studio 'ls ~/old /sdcard/old'
        umount /data/$place
        rm "/srv/${place##*/}.img"
        sed -i '/<directory.*mounted/d' /data/system/users/10.xml
    done
}

test_a_volume_is_emptied_by_a_wipe_and_by_removal() {
    for place in media/12 user/12/home user/12; do
        with_guest
        small_disk /data/$place 8M
        for _ in 1 2; do
            prints '' login_as guest 'test -e .profile && find ~ /sdcard/ -name left 2>/dev/null; getfattr -d ~ /sdcard/
                touch ~/left /sdcard/left; setfattr -n user.left -v 1 ~ /sdcard/'
        done
        mountpoint /data/$place
        prints 'Nothing to do' ctl gc
        hold last guest 'touch ~/left /sdcard/left'
        mentions "emptied and unmounted /data/$place" ctl remove-user --force guest
        absent /data/{user,media}/12
        prints '' files_on "${place##*/}"
        rm -rf /data/* /srv/*.img /var/lib/multiuser /run/multiuser
        truncate -s 0 /etc/sub?id
    done
}

test_a_disk_inside_the_storage_is_used_and_never_emptied() {
    with_guest
    ctl reset-guest
    for name in studio guest; do
        storage=/data/media/$(field $name id)
        small_disk "$storage/$name" 8M
        chown --reference="$storage" "$storage/$name"
        login_as $name "cp /bin/true /sdcard/$name/; ! /sdcard/$name/true"
    done
    ctl remove-user studio
    for name in studio guest; do prints true files_on $name; done
    absent /data/media/10 /data/media/12/guest
}

test_a_mount_inside_a_bound_home_does_not_stop_removal() {
    two_users
    install -d -o studio /srv/home /srv/home/data /srv/data /data/user/10/home
    touch /srv/data/precious
    mount --bind /srv/home /data/user/10/home
    mount --bind /srv/data /data/user/10/home/data
    ctl remove-user studio
    prints '' ls -A /srv/home
    present /srv/data/precious
}

test_a_home_that_root_linked_is_used_and_one_that_is_lost_is_told() {
    with_guest
    restrict studio no_install_unknown_sources
    login_as studio 'touch old'
    mv /data/user/10/home /srv/studio
    ln -s /srv/studio /data/user/10/home
    prints old login_as studio ls
    refused denied login_as studio 'cp /bin/true . && ./true'
    mv /srv/studio /srv/moved
    refused 'login refused for studio: /data/user/10/home is a link that cannot be used' login_as studio :
    rm /data/user/10/home
    mentions '^multiuser: /data/user/10/home was missing' login_as studio :
    prints '' login_as studio :

    rm -r /data/media/10
    ctl gc
    mentions '^multiuser: /data/media/10 was missing' login_as studio :
    chown daemon /data/user/10/home
    mentions '^multiuser: moved /data/user/10/home to' login_as studio :

    mv /data/user/11 /srv/11
    ln -s /srv/11 /data/user/11
    refused 'login refused for lab: /data/user/11 is a link' login_as lab :
    mentions "left, with the user's files in it given to root: /srv/11" ctl remove-user lab

    mkdir /srv/guest
    ln -s /srv/guest /data/user/12/home
    for _ in 1 2; do prints '' login_as guest 'ls; touch left'; done
    prints '' ls -A /srv/guest
    ln -sfn /etc /data/user/12/home
    refused "/etc, which is not user 12's" login_as guest :
    present /etc/passwd
}

test_btrfs_subvolumes_and_read_only_snapshots_are_removed() {
    unpack btrfs-progs
    small_disk /data 128M mkfs.btrfs
    mkdir -m 1777 /data/tmp
    mount --bind /data/tmp /var/tmp
    with_guest
    rmdir /data/user/10
    btrfs -q subvolume create /data/user/10 && btrfs -q subvolume create /data/user/10/home
    snapshots='for top in ~ /var/tmp /sdcard; do cd $top && btrfs -q subvolume create $USER && touch $USER/file &&
        btrfs -q subvolume snapshot -r $USER $USER-frozen || exit; done'
    for name in studio guest guest; do login_as $name "$snapshots"; done
    ctl remove-user studio
    prints '' btrfs subvolume list /data
}

test_a_removal_can_keep_the_files() {
    two_users
    ctl create-user --login work --profile-of studio Work
    usermod -aG sudo studio
    small_disk /data/media/12 8M
    for name in studio work; do login_as $name 'touch ~/file /sdcard/file'; done
    install -D -o studio -m 600 <(echo '@daily true') /var/spool/cron/crontabs/studio
    install -o studio -m 600 <(echo first) /var/mail/studio
    truncate -s 9M /var/mail/studio && echo second >>/var/mail/studio && truncate -s 20M /var/mail/studio
    before=$(sha256sum </var/mail/studio)
    mentions 'moved /data/user/10 to /data/user/.aside/10-' ctl remove-user --keep-data studio
    absent /var/mail/studio /var/spool/cron/crontabs/studio
    cd /data/user/.aside/10-spools-* || exit
    prints "$before" sh -c 'sha256sum <studio.mail'
    prints '@daily true' cat studio.crontabs
    (($(du -k studio.mail | cut -f1) < 100))
    prints '0 11' user_ids
    present /data/user/.aside/{10,12}-*/home/file /data/media/.aside/{10,12}-*/file
    omits studio getent group sudo
    prints 'Nothing to do' ctl gc
}

test_one_damaged_user_file_does_not_protect_another_user() {
    two_users
    echo '<user' >/data/system/users/10.xml
    ctl disable-user lab
    refused 'is disabled' /mnt/build/pam_probe su lab open
    ctl stop-user lab
    ctl remove-user lab
    unknown passwd lab
}

test_a_damaged_index_never_says_not_restricted() {
    two_users
    restrict studio no_camera
    index=/var/lib/multiuser/index
    cp $index /run/good
    for ((offset = 0; offset < $(stat -c %s /run/good); offset += 23)); do
        AT=$offset perl -0777 -pe 'substr($_, $ENV{AT}, 1) ^= "\x02"' /run/good >$index
        as nobody multiuserctl has-restriction --user studio no_camera
    done
    : >$index
    mentions 'damaged.*counts as on' as nobody multiuserctl has-restriction --user lab no_camera
    exits 1 '^$' ctl has-restriction --user lab no_camera
}
