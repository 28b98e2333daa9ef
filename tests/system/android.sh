# shellcheck shell=bash
# Android's own trees: attach, link-account, cat and init --adopt.

# shellcheck source=tests/root/android.sh
. /mnt/source/tests/root/android.sh

with_times() { stat -c '%n %x %y %z %a %u %g %s' "${paths[@]}"; }

test_what_android_kept_elsewhere_goes_with_its_user() {
    lay_out android-14 /data
    mkdir -p /data/{user_de,system_ce,system_de,misc_ce,misc_de,vendor_ce,misc/profiles/cur}/{0,10,77}/org.example.camera
    mkdir -p /data/misc/keystore/user_10 /srv/outside/10
    ln -s /srv/outside /data/vendor_de
    ctl init --adopt
    ctl remove-user 10
    prints '' find /data -name 10 -o -name user_10 -o -name '10[.-]*'
    present /srv/outside/10 /data/system_ce/0
    ctl uninstall-app --user 0 org.example.camera
    absent /data/user_de/0/org.example.camera
    mentions 'moved /data/user_de/77 to /data/.aside' ctl gc
}

test_text_and_binary_trees_attach_alike() {
    for fixture in android-9 android-14; do
        rm -rf $tree
        lay_out $fixture
        prints "Attached $tree: 3 users, 4 packages
  user 0 (owner): Owner
  user 10 (secondary): Zoë␀: 工作
  user 95 (profile): Twin apps" ctl attach ${tree%/data}
        prints "u0_a121:x:10121:10121:Owner:$tree/data/org.example.game:/usr/sbin/nologin" getent passwd 10121
        prints 'u0_media_rw u0_media_rw' stat -c '%U %G' $tree/media
        mentions '"packages":\["org.example.camera","org.example.gallery"\]' as nobody multiuserctl whois --json 1010024
        mentions 'packages: +org.example.phone' ctl whois 1001
        omits game ctl list apps --user 10
        ctl has-restriction --user 10 no_sms
        exits 1 '^$' ctl has-restriction --user 10 no_camera
    done
    prints "$(ctl cat /mnt/source/tests/fixtures/android-9/data/system/users/10.xml)" ctl cat $tree/system/users/10.xml
}

test_an_attached_tree_is_never_changed() {
    ctl init
    ctl install-app --user 0 org.example.own
    own=$(fingerprint /data)
    lay_out android-14
    with_media_provider
    mapfile -t paths < <(find $tree ! -type l)
    touch -a -d 2001-01-01 "${paths[@]}"
    before=$(with_times)
    ctl attach $tree
    for verb in 'create-user X' 'remove-user 10' 'rename-user 10 X' 'install-app a.b' 'clear-app org.example.game' 'stop-user 10' \
        'switch-user 10' 'set-user-restriction no_fun 1' init; do
        # shellcheck disable=SC2086
        refused 'is attached' ctl $verb
    done
    refused 'names only' su -s /bin/sh u0_a24 -c true
    for verb in gc sync 'doctor --repair' dump 'link-account 0 daemon' "cat $tree/system/users/0.xml" detach; do
        # shellcheck disable=SC2086
        ctl $verb
    done
    prints "$before" with_times
    prints "$own" fingerprint /data
    mentions org.example.own getent passwd u0_a0
    unknown passwd u10_a0
}

test_attach_is_refused_over_users_and_reports_collisions() {
    lay_out android-9
    two_users
    refused 'has 2 users of its own' ctl attach $tree
    ctl remove-user 10
    ctl remove-user 11
    useradd -u 1000 desk
    mentions "collision: 1000 is Android's u0_system and the host account desk" ctl attach $tree
    prints desk id -nu 1000
    refused 'not an Android data directory' ctl attach /etc
}

test_the_right_backup_wins() {
    lay_out android-9
    cd $tree/system/users || exit
    name_in() { echo "<user id='10'><name>$1</name></user>" >"10.xml$1"; }
    name_is() { ctl sync && prints "$1" field 10 name; }
    ctl attach $tree
    name_in .new && name_in .reservecopy && name_is 'Zoë␀: 工作'
    : >10.xml && name_is .reservecopy
    echo '<user id="10"/>' >10.xml
    name_in .bak && name_is .bak
    rm 10.xml.bak
    name_in .backup && name_is .backup
    echo "<user id='10' created='$(date -d '-50 hours' +%s)000'/>" >10.xml.backup
    mentions 'Created: \+2d2h0m' ctl dump
    echo '<package-restrictions/>' >10/package-restrictions-backup.xml
    mv userlist.xml userlist.xml.bak
    ctl sync
    mentions game ctl list apps --user 10
}

test_one_bad_record_is_named_and_the_rest_served() {
    lay_out android-14
    truncate -s -1 $tree/system/users/10.xml
    echo '../evil 10500 0 /x' >>$tree/system/packages.list
    mentions 'skipped: .*/10.xml: damaged binary XML.*cut off' ctl attach $tree
    mentions 'skipped: .*/packages.list: line 5' ctl sync
    prints '0 95' user_ids
    rm $tree/system/packages.list
    ctl sync
    mentions '/data/a24:' getent passwd u0_a24
    truncate -s -12 $tree/system/users/userlist.xml
    refused 'userlist.xml: damaged binary XML' ctl sync
    prints '0 95' user_ids
}

test_the_trees_owner_cannot_lead_root_astray() {
    lay_out android-9
    cd $tree/system || exit
    echo '<user id="10"><name>Secret</name></user>' >/srv/secret.xml
    ln -sf /srv/secret.xml users/10.xml
    rm packages.list && mkfifo packages.list
    truncate -s 1G users/0/package-restrictions.xml
    sed -i 's/<user /&login="claimed" /' users/95.xml
    sed -i 's|</users>|<linkedAccount name="daemon" uid="1" user="0"/>&|' users/userlist.xml
    timeout 60 multiuserctl attach $tree >/run/report 2>&1
    for reason in '10.xml: a symbolic link' 'packages.list: not a regular file' 'limit of 8 MiB'; do mentions "$reason" cat /run/report; done
    unknown passwd claimed
    omits 'Secret|daemon' strings /var/lib/multiuser/index
    mv /srv/desk/waydroid /srv/moved && ln -s /srv/moved /srv/desk/waydroid
    refused 'symbolic link' ctl sync
}

test_a_linked_account_reads_and_writes_androids_storage() {
    lay_out android-9
    useradd -m -u 1000 desk
    install -m 660 -o 10121 -g 1023 /etc/hostname $tree/media/0/by-app
    ctl attach $tree
    ctl link-account 0 desk
    prints photo login_as desk 'cat /sdcard/DCIM/photo; echo more >>/sdcard/by-app; echo new >/sdcard/new'
    prints 1023:1023 stat -c %u:%g $tree/media/0/new
    prints '0 legacy' login_as desk 'ls /storage/emulated | xargs'
    refused denied login_as desk "ls $tree/media/10"
    mentions nosuid login_as desk 'findmnt /storage/emulated/0'
    ctl unlink-account desk
    refused 'No such' login_as desk 'ls /sdcard/'
    refused "root's UID" ctl link-account 0 root
}

test_an_unsafe_tree_is_not_mounted_but_the_login_goes_on() {
    lay_out android-9
    useradd -m desk
    ctl attach $tree
    ctl link-account 0 desk
    unmounted() {
        mentions "storage not mounted for desk: .*$1" login_as desk 'test ! -e /sdcard/DCIM'
        exits 1 "desk gets no storage: .*$1" ctl doctor
    }
    chmod o+x $tree/media && unmounted 'open to others' && chmod o-x $tree/media
    chown 0 $tree/media/0 && unmounted 'belongs to 0:1023' && chown 1023 $tree/media/0
    mv $tree/media/0 $tree/media/real && ln -s /etc $tree/media/0 && unmounted 'symbolic link|Not a directory'
    rm $tree/media/0 && mv $tree/media/real $tree/media/0
    useradd -o -u 1023 taken && unmounted 'host account taken'
}

test_a_link_works_with_our_own_registry_and_ends_with_the_user() {
    two_users
    useradd -m desk
    ctl link-account studio desk
    login_as desk 'umask 077; echo hello >/sdcard/note'
    prints hello login_as u10_a1 'cat /sdcard/note'
    usermod -u 4321 desk
    mentions 'link was made for UID' login_as desk 'test ! -e /sdcard/note'
    ctl remove-user studio
    prints '' login_as desk :
}

test_adopting_keeps_everything_in_either_form() {
    for fixture in android-9 android-14; do
        find /data -mindepth 1 -delete
        lay_out $fixture /data
        refused 'can be written|--adopt' ctl create-user X
        refused 'init --adopt' ctl init
        mentions 'Android must no longer be running' ctl init --adopt
        prints $'settings\nphoto' login_as u0_a24 'cat prefs /sdcard/DCIM/photo'
        refused 'not installed' login_as u10_a121 :
        ctl rename-user 95 Twins
        ctl start-user 10
        mentions 'flags="536870960"' cat /data/system/users/95.xml
        for kept in vendorColour no_vendor_store restrictions_user; do mentions $kept cat /data/system/users/10.xml; done
        cmp /data/system/users/.adopted/10.xml /mnt/source/tests/fixtures/$fixture/data/system/users/10.xml
        ctl create-user New
        prints 14 field 14 serial
        omits game ctl list apps --user 14
        mentions '^!multiuser-95:' cat /etc/subuid
        ctl doctor
        ctl uninstall-app --user 0 org.example.gallery
        prints settings login_as u0_a24 'cat prefs'
    done
}

test_adopting_a_damaged_tree_changes_nothing() {
    lay_out android-14 /data
    truncate -s 40 /data/system/users/95.xml
    before=$(fingerprint /data)
    refused '95.xml: damaged.*nothing was changed' ctl init --adopt
    prints "$before" fingerprint /data
}
