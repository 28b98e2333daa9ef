# shellcheck shell=bash
# list removed, and purge-removed.

# shellcheck source=tests/root/kept.sh
. /mnt/source/tests/root/kept.sh

# A kept user's time of removal is part of every name that belongs to it.
make_older() {
    local old new path
    old=$(label_of "$1")
    new=${old%-*}-$((${old#*-} - $2 * 86400000))
    sed -i "s/keptAt=\"[0-9]*\"/keptAt=\"${new#*-}\"/" "/data/system/users/.aside/kept-$old/${old%-*}.xml"
    for path in /data/{user,media,system/users}/.aside/*"$old"; do [[ ! -e $path ]] || mv "$path" "${path/$old/$new}"; done
}

test_purging_by_age_takes_only_users_with_a_record_of_their_removal() {
    two_users
    ctl create-user --profile-of studio Work
    ctl create-user --login third Third
    ctl set-account --subids studio
    for name in studio lab third u13_a0; do login_as $name 'echo precious >file'; done
    echo letter >/var/mail/studio
    keep studio
    keep lab
    ctl export-account third
    mkdir -p /data/user/77/home
    ctl gc
    for user in 10 12 13; do make_older $user 100; done
    mv /data/user/.aside/77-* /data/user/.aside/77-1000
    sed -i "s/kept-10-[0-9]*/kept-$(label_of 10)/" /etc/sub{u,g}id
    mentions 'Would purge user 10 \(studio\), removed on' ctl purge-removed --dry-run --older-than 90
    prints 'Nothing to do' ctl purge-removed --older-than 101
    ctl purge-removed --older-than 90
    prints '77 files 13 exported 11 user' removed '.id, .kept'
    prints '' find /data -name '1[02]-*' -o -name 'kept-1[02]-*'
    prints '!multiuser-11 !multiuser-13' sh -c 'cut -d: -f1 /etc/subuid | sort | xargs'
    for word in 77 third lab; do ctl purge-removed $word; done
    prints '' find /data/{user,media,system/users}/.aside -mindepth 1
    for words in '' '--older-than 3 lab' '--older-than soon'; do
        # shellcheck disable=SC2086
        exits 2 'older-than' ctl purge-removed $words
    done
}

test_what_an_earlier_release_kept_is_listed_and_can_be_purged() {
    two_users
    login_as studio 'head -c 1M /dev/urandom >file; head -c 1M /dev/urandom >/sdcard/file'
    mkdir -m 700 /data/{user,media}/.aside /data/user/.aside/10-spools-10
    cp -a /data/media/10 /data/media/.aside/10-1790000000000
    cp -a /data/user/10 /data/user/.aside/10-1790000000004
    echo letter >/data/user/.aside/10-spools-10/studio.mail
    ctl remove-user studio
    mentions '^10 +studio .*2026-09-21T.* 2\.[01] MiB +files +10-1790000000004 +/data/user/.aside/10-1790000000004, .*-spools-10, /data/media/.aside/10-1790000000000$' ctl list removed
    refused 'only the files of studio were kept.*/data/media/.aside/10-1790000000000' ctl undo-remove studio
    prints 'Nothing to do' ctl purge-removed --older-than 0
    ctl purge-removed 10
    prints '' find /data/{user,media}/.aside -mindepth 1
}

test_a_damaged_record_keeps_its_id_and_is_reported() {
    setting 'id_range = 10-11'
    two_users
    login_as studio :
    keep studio
    reboot_host
    mv /data/user/.aside/10-* /srv/
    refused '/data/user/.aside/10-[0-9]+ is missing' ctl undo-remove studio
    mv /srv/10-* /data/user/.aside/
    for file in /data/system/users/.aside/kept-10-*/{kept,10}.xml; do
        echo '<cut' >"$file"
        finds 'removed: .*kept-10-[0-9]+/kept.xml'
        refused 'kept.xml.*purge-removed 10-' ctl undo-remove 10
    done
    refused 'no user id' ctl create-user Third
    ctl purge-removed 10
    prints '' find /data/{user,media,system/users}/.aside -mindepth 1
}

test_only_root_sees_who_is_kept() {
    with_sudoers
    ctl grant-admin lab
    keep studio
    for word in studio 10; do
        for verb in show start-user remove-user; do exits 1 'it was removed, and is kept; see: multiuserctl list removed' ctl $verb $word; done
        exits 1 'there is no user "?[a-z0-9]+"?; see: multiuserctl list users' as lab multiuserctl show $word
        exits 1 'there is no user "?[a-z0-9]+"?; see: multiuserctl list users' by lab start-user $word
    done
    refused 'needs root' as lab multiuserctl list removed
    refused 'refused under --as-caller' by lab list removed
    for top in user media system/users; do refused 'Permission denied' as lab ls /data/$top/.aside; done
}

test_on_a_full_disk_the_user_stays_whole_and_a_purge_makes_room() {
    small_disk /data 24M
    two_users
    login_as lab 'head -c 4M /dev/urandom >file'
    keep lab
    echo letter >/var/mail/studio
    login_as studio 'echo essay >file; cat /dev/zero >big 2>/dev/null; true'
    # ext4 holds some room back until it has written what it was given.
    for _ in 1 2 3; do
        refused 'No space left' dd if=/dev/zero of=/data/filler bs=1k oflag=append conv=notrunc
        sync -f /data
    done
    refused 'No space left.*the user was not removed' keep studio
    refused 'No space left.*still kept' ctl undo-remove lab
    prints 'essay letter' login_as studio 'echo $(cat file /var/mail/studio)'
    prints 11 removed .id
    ctl purge-removed lab
    keep studio
    ctl undo-remove studio
    prints essay login_as studio 'cat file'
}

test_a_kept_profile_does_not_lose_its_parent_unawares() {
    two_users
    ctl create-user --profile-of studio Work
    ctl create-user --profile-of lab Work
    keep 12 && keep 13
    mentions 'its kept profile 12-[0-9]+ cannot be brought back' ctl remove-user studio
    prints 'orphan user' removed .kept
    refused 'parent is gone for good; copy its files from /data/user/.aside/12-[0-9]+ and /data/media/' ctl undo-remove 12
    keep lab
    refused 'first run: multiuserctl purge-removed 13-' ctl purge-removed lab
    ctl undo-remove lab && ctl undo-remove 13
}
