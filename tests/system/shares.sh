# shellcheck shell=bash
# share-folder, and two Android trees for one account.

# shellcheck source=tests/root/android.sh
. /mnt/source/tests/root/android.sh

music=/srv/homes/desk/Music

with_music() {
    two_users
    mkdir /srv/homes
    useradd -m -d /srv/homes/desk desk
    chmod 700 /srv/homes/desk
    login_as desk 'mkdir Music; umask 077; echo la >Music/from-host'
} >/dev/null

test_a_song_from_either_side_can_be_changed_on_the_other() {
    with_music
    for layout in android-9:9 android-14:11 android-14:13; do
        tree=/srv/android-${layout#*:}/data
        lay_out "${layout%:*}" "$tree" "${layout#*:}"
        with_media_provider
        as_android 0 'mkdir Music; echo own >Music/ringtone'
        mentions 'hidden until unshare-folder' ctl share-folder --tree "$tree" 0 $music
        as_android 0 'echo la >>Music/from-host; mkdir Music/album; echo do >Music/album/from-android'
        prints $'do\nre' login_as desk 'echo re >>Music/album/from-android; cat Music/album/from-android'
        prints 'desk:desk' stat -c %U:%G $music/album/from-android
        ctl link-account --tree "$tree" 0 desk
        login_as desk 'rm -r /sdcard/Music/album'
        absent $music/album
        mentions "^0 +desk +1000 +$tree +- +/sdcard/Music +$music$" ctl list links
        # Nobody but the folder's owner can come to own a file there.
        refused 'Value too large' touch "$tree/media/0/Music/roots"

        umount "$tree/media/0/Music"
        finds "shares: $music is not shared: it is not mounted"
        ctl gc
        ctl sync
        prints 1 grep -c "$tree/media/0/Music" /proc/self/mountinfo
        ctl unshare-folder --tree "$tree" 0 Music
        prints ringtone ls "$tree/media/0/Music"
    done
    prints 4 grep -c la $music/from-host
}

test_a_users_apps_share_it_and_no_wipe_backup_or_removal_enters_it() {
    with_music
    ctl create-user --guest Guest
    ctl install-app --user studio --sandbox org.example.player
    ctl grant --user studio org.example.player storage-read
    for user in studio guest; do ctl share-folder $user $music Songs; done
    login_as studio 'echo do >/sdcard/Songs/from-studio'
    login_as u10_a5 'echo re >>/sdcard/Songs/from-studio'
    login_as guest 'echo mi >>/sdcard/Songs/from-studio'
    prints 'do re mi' login_as desk 'xargs <Music/from-studio'
    prints la login_as u10_a0 'cat /sdcard/Songs/from-host'
    refused Read-only login_as u10_a0 'touch /sdcard/Songs/new'
    refused 'No such' login_as lab 'ls /sdcard/Songs'
    hold open studio
    omits from-host sh -c 'multiuserctl backup-user studio - 2>/dev/null | tar -t 2>/dev/null'
    ctl remove-user --force --keep-data studio
    mentions "can write to $music" ctl undo-remove studio
    hold open studio 'test -e /sdcard/Songs/from-host'
    ctl remove-user --force studio
    prints 'from-host from-studio' sh -c "ls $music | xargs"
    reboot_host
    ctl create-user --id 10 --login next Next
    refused 'No such' login_as next 'ls /sdcard/Songs'
    prints 1 grep -c '<share ' /etc/multiuser/shares.xml
}

test_both_ends_are_checked_at_every_mount() {
    with_music
    install -d -o desk /srv/open
    refused 'others can reach /srv/open' ctl share-folder studio /srv/open
    refused 'others can reach /srv/homes/desk,' ctl share-folder studio /srv/homes/desk
    refused "must be an ordinary account's" ctl share-folder studio /root
    for name in .. a/b Android; do exits 2 'cannot name a folder' ctl share-folder studio $music $name; done
    ctl share-folder studio $music
    refused 'is shared as Music already' sh -c 'su - desk -c "mkdir Other"; multiuserctl share-folder studio /srv/homes/desk/Other Music'

    chmod 755 /srv/homes/desk
    mentions 'Music not shared.*others can reach' login_as studio 'test ! -e /sdcard/Music/from-host'
    chmod 700 /srv/homes/desk
    login_as desk 'mv Music Real; ln -s /etc Music'
    mentions 'Music not shared.*symbolic link' login_as studio 'test ! -e /sdcard/Music/passwd'
    finds 'shares: .*symbolic link'
    login_as desk 'rm Music; mv Real Music'
    rmdir /data/media/10/Music && ln -s /etc /data/media/10/Music
    mentions 'Music not shared.*something else has that name' login_as studio 'test -e /etc/passwd'

    lay_out android-14
    with_media_provider
    ln -s /etc $tree/media/0/Music
    refused 'a symbolic link, which is not followed' ctl share-folder --tree $tree 0 $music
    present /etc/passwd
}

test_one_account_reaches_two_trees() {
    ctl init
    useradd -m desk
    for name in first second; do
        tree=/srv/$name/data
        lay_out android-14
        with_media_provider
        as_android 0 ": >from-$name"
    done
    ctl link-account --tree /srv/first/data 0 desk
    for _ in 1 2; do mentions 'at /storage/emulated/0-2 from' ctl link-account --also --tree /srv/second/data 0 desk; done
    login_as desk 'rm /sdcard/from-first /storage/emulated/0-2/from-second'
    mentions ' /storage/emulated/0-2 ' ctl list links
}

test_a_share_ends_with_its_owner() {
    two_users
    tree=/srv/android/data
    lay_out android-14 $tree 13
    with_media_provider
    as_android 0 'mkdir Music; echo own >Music/ringtone'
    login_as studio 'mkdir Music'
    ctl share-folder --tree $tree 0 ~studio/Music
    ctl share-folder lab ~studio/Music
    mentions 'Music is no longer shared with user 11' ctl remove-user --force studio
    prints own as_android 0 'cat Music/ringtone'
    prints '' login_as lab 'exec 2>&1; ls /sdcard/Music'
    prints 0 sh -c 'multiuserctl list links --json | jq length'
}

test_sync_unmounts_a_share_whose_folder_others_have_come_to_reach() {
    with_music
    lay_out android-14
    with_media_provider
    ctl share-folder --tree "$tree" 0 $music
    chmod 755 /srv/homes/desk
    finds "shares: $music is still shared, and must not be"
    mentions "$music is not shared" ctl sync
    omits /Music cat /proc/self/mountinfo
    chmod 700 /srv/homes/desk
    ctl sync
    prints la as_android 0 'cat Music/from-host'
    ctl create-user --guest Guest
    mentions 'ends with its next wipe' ctl share-folder guest $music
}
