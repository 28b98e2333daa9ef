# shellcheck shell=bash
# A linked account in Android's storage, and what an attached tree is said to hold.
# shellcheck source=tests/root/android.sh
. /mnt/source/tests/root/android.sh

# linked_waydroid VERSION: desk's own, as Waydroid makes it.
linked_waydroid() {
    id desk >/dev/null 2>&1 || useradd -m -u 1000 desk
    rm -rf /srv/desk
    lay_out android-14 $tree "$1"
    with_media_provider
    chown desk /srv/desk/waydroid
    ctl attach $tree
    ctl link-account 0 desk
} >/dev/null 2>&1

test_both_sides_use_what_the_other_made_on_every_layout() {
    for release in 9 11 13; do
        linked_waydroid $release
        ctl link-account --also 10 desk
        login_as desk 'rm -rf mine; umask 077; mkdir -p mine/inner; echo mine >mine/inner/file'
        for user in 0 10; do
            owners=$(stat -c '%n %u:%g %a' $tree/media/$user{,/DCIM,/Android/*{,/*}})
            prints photo login_as desk "cd /storage/emulated/$user; cat DCIM/photo && echo more >>DCIM/photo && touch -d 2001-01-01 DCIM/photo &&
                mv DCIM/photo Download/ && rm Download/photo && umask 077 && cp -a ~/mine Download/copied && cp -r ~/mine ~/again && mv ~/again DCIM/moved"
            prints $'mine\nmine' as_android $user 'cat */*/inner/file; for file in Download/*/inner/file DCIM/*/inner/file; do echo x >>$file; done; rm -r Download/* DCIM/*'
            prints saved login_as desk "cd /storage/emulated/$user/Android; cat data/org.example.game/save && cp -a data/org.example.game/save ~/ &&
                rm data/org.example.game/save && cp -a ~/save ~/mine data/org.example.game/ && touch obb/org.example.game/main.obb"
            prints $'saved\nmine' as_game $user 'cat save mine/inner/file; echo again >>save; rm -r mine'
            prints "$owners" stat -c '%n %u:%g %a' $tree/media/$user{,/DCIM,/Android/*{,/*}}
        done
        prints /storage/emulated/0 login_as desk 'readlink -f /sdcard'
        omits 'Android|/storage' cat /proc/self/mountinfo
    done
}

test_no_mapped_id_gives_setuid() {
    linked_waydroid 13
    mounts=$(login_as desk 'findmnt -Rrno TARGET,OPTIONS /storage/emulated/0')
    prints 5 grep -c 'nosuid,nodev,noexec' <<<"$mounts"
    prints 5 wc -l <<<"$mounts"
    login_as desk 'install -m 4755 /bin/id /sdcard/id'
    refused denied login_as desk "$tree/media/0/id"
    useradd -o -u $game_id other
    login_as desk 'touch /sdcard/Android/data/org.example.game/new'
    prints $provider_id stat -c %u $tree/media/0/Android/data/org.example.game/new
    usermod -o -u $provider_id other
    mentions "storage not mounted for desk: the host account other has Android's id $provider_id" login_as desk 'test ! -e /sdcard/DCIM'
}

test_a_host_group_1023_costs_nothing_where_that_is_safe() {
    linked_waydroid 13
    groupadd -o -g 1023 waydroid
    usermod -aG waydroid desk
    prints photo login_as desk 'cat /sdcard/DCIM/photo'
    chown root /srv/desk/waydroid
    mentions 'could leave a setuid file; empty that group, or mount the tree nosuid' login_as desk 'test ! -e /sdcard/DCIM'
    gpasswd -d desk waydroid
    prints photo login_as desk 'cat /sdcard/DCIM/photo'
    setfacl -m u:desk:rx $tree/media
    finds 'links: desk gets no storage: .*an ACL'
    mount -o remount,bind,nosuid /srv
    prints photo login_as desk 'cat /sdcard/DCIM/photo'
}

test_a_shared_folder_shows_on_both_sides_whenever_it_is_mounted() {
    linked_waydroid 13
    login_as desk 'mkdir before during; touch before/early during/late'
    mount --bind /home/desk/before $tree/media/0/Download
    hold open desk : 'stat -c "%n %U" /sdcard/Download/early /sdcard/DCIM/late'
    # From inside the login, as sudo would.
    nsenter -m -t "$(holder open)" mount --bind /home/desk/during $tree/media/0/DCIM
    present $tree/media/0/DCIM/late
    release open
    prints $'/sdcard/Download/early desk\n/sdcard/DCIM/late desk' cat /run/held/open.log
}

test_each_account_has_its_own_tree_beside_the_hosts_people() {
    two_users
    for name in desk bench; do
        useradd -m $name
        lay_out android-14 /srv/$name/data
        tree=/srv/$name/data with_media_provider
        tree=/srv/$name/data as_android 0 "echo $name >Download/whose"
        prints "Success: $name has user 0's storage in /srv/$name/data at /sdcard from its next login" ctl link-account --tree /srv/$name 0 $name
    done
    for name in desk bench; do prints $name login_as $name 'cat /sdcard/Download/whose'; done
    prints 10 login_as studio 'echo $MULTIUSER_USER_ID'
    mentions 'at /storage/emulated/11 from' ctl link-account --also lab desk
    prints '0 11 legacy desk' login_as desk 'ls /storage/emulated | cat - /sdcard/Download/whose | xargs'
    prints '11 desk - 0 bench /srv/bench/data 0 desk /srv/desk/data' sh -c "multiuserctl list links | awk 'NR > 1 { print \$1, \$2, \$4 }' | xargs"
    mentions "desk is no longer linked to user 11's storage" ctl remove-user lab
    mentions "desk no longer has user 0's storage in /srv/desk/data" ctl link-account studio desk
    refused 'has no user 7' ctl link-account --tree /srv/desk 7 desk
    mentions 'bench is no longer linked' userdel bench
    prints 1 sh -c 'multiuserctl list links --json | jq length'
}

test_links_come_back_with_their_tree_and_end_without_it() {
    linked_waydroid 13
    first=/srv/desk/waydroid/data
    lay_out android-9 /srv/other
    mentions "desk has no storage from $first until that is attached again" ctl attach /srv/other
    refused 'No such' login_as desk 'ls /sdcard/'
    ctl detach
    ctl init
    mentions "desk has a link that waits for $first to be attached" ctl list links
    mentions "desk has user 0's storage again" ctl attach $first
    prints photo login_as desk 'cat /sdcard/DCIM/photo'
    useradd bench
    chmod o+x $first/media
    refused 'bench cannot have .*open to others' ctl link-account 0 bench
    chmod o-x $first/media
    sed -i /providers.media/d $first/system/packages.list
    refused "packages.list does not give MediaProvider's id" ctl link-account 0 bench
    omits bench ctl list links
    rm -r $first
    mentions 'gone for good, run: multiuserctl unlink-account desk' login_as desk :
    refused 'gone for good, run: multiuserctl detach' ctl sync
    ctl unlink-account desk
    prints '' login_as desk :
    ctl detach
}

test_doctor_reads_the_tree_and_a_shifted_one_is_refused() {
    linked_waydroid 13
    mentions '^ok +trees' ctl doctor
    chown 10999 $tree/data/org.example.camera
    setfattr -n user.serial -v 99 $tree/user/10
    mkdir $tree/media/12
    before=$(fingerprint $tree)
    finds 'trees: .*/data/org.example.camera belongs to 10999, and its app is 10024'
    finds "trees: .*/user/10 bears serial 99"
    exits 1 '^advice  trees: .*/media/12 is of a user that is not listed' ctl doctor
    prints "$before" fingerprint $tree
    chown 101000 $tree/system && chown 101023 $tree/media
    finds 'registry: .*its ids are shifted by 100000'
    ctl detach
    refused 'shifted by 100000, as in an unprivileged container' ctl attach $tree
}

test_only_what_the_files_say_is_said() {
    lay_out android-9
    cd $tree/system || exit
    printf '%s\n' 'androidhwext 7513 0 /data/x platform none' 'home 10777 0 /x default none' >>packages.list
    mkdir -p ../user_de/0/androidhwext
    sed -i 's|</users>|<user id="11"/><user id="12"/>&|' users/userlist.xml
    echo '<user id="11" flags="1024" preCreated="true"/>' >users/11.xml
    echo '<user id="12" flags="4096" profileGroupId="0" type="android.os.usertype.profile.CLONE"/>' >users/12.xml
    mentions 'user 11 .*pre-created' ctl attach $tree
    prints '0 12 95 10' user_ids
    prints 'android.os.usertype.profile.CLONE null UNKNOWN' echo "$(field 12 androidType) $(field 10 androidType) $(field 0 state)"
    mentions "\"name\":null.*\"packages\":\\[\"androidhwext\"\\],\"homes\":\\[\"$tree/user_de/0/androidhwext\"\\]" ctl whois --json 7513
    mentions "\"homes\":\\[\"$tree/data/org.example.camera\"\\]" ctl whois --json 10024
    mentions '^uid: +1023' ctl whois media_rw
    prints '29 1005' sh -c 'multiuserctl whois --json audio | jq ".[].uid" | xargs'
    mentions '"system":false,"package":"androidhwext","system_known":false' ctl list apps --json
    mentions 'unknown +androidhwext' ctl list apps
    omits ' home ' ctl list apps
}

test_androids_spellings_work_and_no_suggestion_misleads() {
    two_users
    prints 'Success: created user id 12' ctl Create-User --profileOf 10 --managed Work
    exits 2 'goes with --profile-of' ctl create-user --managed Work
    ctl install-app --USER All org.example.editor
    prints "$(ctl list apps --user 0)" ctl list Packages -f --user cur
    ctl set-user-restriction --user 10 no_fun TRUE
    ctl has-restriction --user 10 no_fun
    ctl set-user-restriction --user 10 no_fun false
    exits 1 '^$' ctl has-restriction --user 10 no_fun
    ctl start-user -w 11
    ctl stop-user -w -f 11
    ctl switch-user --wait 10
    hold open lab
    ctl remove-user -f --wait 11
    ctl rename-user -- 10 -F
    prints -F field 10 name
    exits 2 'did you mean create-user' ctl craete-user
    exits 2 'did you mean remove-user' ctl delete-user
    exits 2 'did you mean stop-user or disable-user' ctl lock-user
    for word in unable-user reset-user frobnicate; do exits 2 "\"$word\"; see" ctl $word; done
}

test_a_tree_cannot_choose_an_id_that_the_host_uses() {
    ctl init
    ctl install-app --user 0 --app-id 10777 org.example.editor
    login_as u0_a778 'touch file'
    linked_waydroid 13
    echo bench:10779:1 >>/etc/subuid
    cp $tree/system/packages.list /run/
    every_choice_is_refused() {
        for id in 10777 10778 10779; do
            sed "s/ $provider_id / $id /" /run/packages.list >$tree/system/packages.list
            mentions "storage not mounted for desk: Android's id $id (belongs to an app|is one of bench's)" login_as desk 'test ! -e /sdcard/DCIM'
        done
        cp /run/packages.list $tree/system/
        prints photo login_as desk 'cat /sdcard/DCIM/photo'
    }
    every_choice_is_refused
    ctl detach
    ctl link-account --tree $tree 0 desk
    every_choice_is_refused

    ctl create-user --login studio Studio
    ctl install-app --user studio --app-id $provider_id org.example.mail
    refused "Android's id 10$provider_id belongs to an app" ctl link-account --also --tree $tree 10 desk
}
