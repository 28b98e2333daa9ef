# shellcheck shell=bash
# A tree, a journal or a backup brings names and files, and never power.
# shellcheck source=tests/root/android.sh
. /mnt/source/tests/root/android.sh

users=/data/system/users
a_hash() { perl -e 'print crypt("open-sesame", q($6$abcdefgh$)), ":20000\n"'; }
import_journal() { echo "<import name='gone' uid='1500' gid='1500' group='${2:-gone}' home='$1' copiedAt='9999999999999' />"; }

with_bystander() {
    install -d -o 1500 /srv/bystander
    echo kept >/srv/bystander/file
    bystander=$(fingerprint /srv/bystander /etc/group)
}
bystander_is_untouched() { prints "$bystander" fingerprint /srv/bystander /etc/group; }

test_an_adopted_tree_brings_only_the_files_on_the_list() {
    with_bystander
    lay_out android-9 /data
    cd $users || exit
    a_hash | tee 10/password >10/old-passwords
    import_journal /srv/bystander | tee importing.10 >importing.11
    echo '10 ../../srv/bystander/file u10_shell' >renaming
    echo 'user 12' | tee retired next-serial 10/recovery-key 77.xml >.adopted
    mkdir -p 10/more/inside .reserve
    cp /mnt/source/docs/greeter.png 10/photo.png
    ln -s /etc/shadow 0/photo.png
    ctl init --adopt
    ctl gc
    prints '0/package-restrictions.xml 10/package-restrictions.xml 10/photo.png' sh -c 'find 0 10 95 -mindepth 1 | sort | xargs'
    present .adopted/{10-password,10-old-passwords,10-recovery-key,10-more/inside,0-photo.png,importing.10,renaming,unlisted-77.xml}
    refused 'Authentication failure' as nobody su u10_shell -c : <<<open-sesame
    bystander_is_untouched
    ctl remove-user 10
    absent .adopted/10-more
    present .adopted/unlisted-77.xml
}

test_an_adopted_tree_brings_none_of_our_attributes() {
    lay_out android-9 /data
    cd $users || exit
    sed -i -e 's|<user |&LOGIN="desk" shell="/bin/sh" maxDays="1" expires="2100-01-01" keepData="true" taskLimit="9" |' \
        -e 's|</user>|<directory name="home" mounted="true"/>&|' 10.xml
    sed -i -e 's/<users /&hostUsesAppIds="true" /' -e 's|</users>|<linkedAccount name="daemon" uid="1" user="0"/>&|' userlist.xml
    sed -i 's/<pkg /&sandbox="true" permissions="x11" /' 0/package-restrictions.xml
    ctl init --adopt
    omits 'LOGIN|shell=|maxDays|expires|keepData|taskLimit|<directory|hostUses|linkedAccount|sandbox|permissions=' cat ./*.xml ./*/*.xml
    mentions vendorColour cat 10.xml
}

test_a_tree_that_claims_to_be_ours_is_not_believed() {
    lay_out android-9 /data
    chown -R root: /data/system /data/user && chown root: /data && chmod -R go-w /data/system /data/user && chmod 755 /data
    a_hash >$users/10/password
    sed -i 's/<users /&multiuserFormat="1" /' $users/userlist.xml
    exits 1 'says that multiuser wrote it' ctl init --adopt
    unknown passwd u10_shell
    # Nor through a list that only doctor --repair could replace.
    sed 's/multiuserFormat="1"//' $users/userlist.xml >$users/userlist.xml.bak
    echo damaged >$users/userlist.xml
    echo 20 >$users/next-serial
    mentions 'Success: adopted' ctl init --adopt
    absent $users/10/password
    prints '' ctl init --adopt
}

test_an_adopted_tree_brings_no_key_setuid_program_or_device() {
    lay_out android-9 /data
    start_sshd
    sed -i /AuthorizedKeysFile/d /etc/ssh/sshd_config
    pkill -HUP -xo sshd
    eventually sh -c '[ $(grep -c listening /run/sshd.log) = 2 ]'
    for pair in user/10/home:1002000 user/10/a7:1010007 data/org.example.camera:10024; do
        install -D -m 600 /run/client-key.pub "/data/${pair%:*}/.ssh/authorized_keys"
        chown -R "${pair#*:}" "/data/${pair%:*}"
    done
    install -D -m 4755 /bin/id /data/local/tmp/id
    install -m 2755 /bin/id /data/data/org.example.camera/id
    install /bin/id /data/local/capable
    setfattr -n security.capability -v 0x0100000280000000000000000000000000000000 /data/local/capable
    mknod -m 666 /data/local/disk b 7 0
    mkdir /data/user/.disk-10
    mentions 'moved /data/local/tmp/id to .*gains privilege' ctl init --adopt
    for name in u10_shell u10_a7 u0_a24; do refused 'Permission denied' over_ssh $name true; done
    absent /data/local/{tmp/id,disk,capable} /data/user/{0/org.example.camera/id,.disk-10}
    prints 4 sh -c 'ls /data/.aside | wc -l'
    prints settings login_as u0_a24 'cat prefs'
}

# As after an adoption by the release that left such files where they were.
test_a_journal_that_came_with_a_tree_is_set_aside() {
    echo former:x:900:gone >>/etc/group
    with_bystander
    lay_out android-9 /data
    ctl init --adopt
    import_journal /srv/bystander | tee $users/importing.{10,11} >/dev/null
    echo '10 gone u10_shell' >$users/renaming
    touch $users/{userlist,0}.xml /data/system/packages.list
    mentions 'importing.10 .*did not write it on this host' ctl gc
    absent $users/{importing.*,renaming}
    bystander_is_untouched
    prints '0 95 10' user_ids
}

test_a_journal_that_the_host_contradicts_is_set_aside() {
    with_bystander
    two_users
    mkdir /srv/roots
    while read -r home group reason; do
        import_journal "$home" "$group" >$users/importing.10
        mentions "importing.10 .*$reason" ctl gc
    done <<'END'
/srv/roots gone does not belong to UID 1500
/root gone holds the home of root
/data/system/users gone holds the registry
/srv/bystander sudo does not have the GID 1500
END
    echo '10 ../../srv/bystander/file studio' >$users/renaming
    mentions 'renaming .*cannot have the name' ctl gc
    bystander_is_untouched
    present /srv/roots /root
    prints '0 10 11' user_ids
}

test_a_restore_names_each_right_and_can_leave_them_out() {
    with_guest
    make_ssh_key /run/key
    ctl grant-admin studio
    chpasswd <<<studio:open-sesame
    ctl set-account --ssh-key /run/key.pub --subids studio
    for name in studio guest; do
        ctl backup-user $name /srv/$name.tar
        ctl remove-user $name
    done
    install -D -m 440 <(echo 'User_Alias BOSSES = root, Studio') /etc/sudoers.d/bosses

    before=$(fingerprint /data /etc/subuid)
    prints "Would make a user of type admin, named \"Studio\", with the login name studio
Right: it is an admin, as it was in the backup
Right: whoever knows the password in the backup can log in
Right: whoever holds a key in the backup's homes/home/.ssh/authorized_keys can log in over ssh
Right: it gets subordinate ids
Right: the name studio comes with what the host already has: Studio on line 1 of /etc/sudoers.d/bosses" ctl restore-user --dry-run /srv/studio.tar
    omits 'admin|password|sudoers' ctl restore-user --dry-run --plain --login copy /srv/studio.tar
    exits 1 'login name lab is taken' ctl restore-user --dry-run --login lab /srv/studio.tar
    exits 1 'user id 11 is in use' ctl restore-user --dry-run --login copy --id 11 /srv/studio.tar
    exits 1 'encrypt' ctl restore-user --dry-run --login copy --encrypt /srv/studio.tar
    exits 1 'checksum is wrong' ctl restore-user --dry-run <(head -c -512 /srv/studio.tar; head -c 512 /dev/zero)
    prints "$before" fingerprint /data /etc/subuid

    mentions 'authorized_keys can log in' ctl restore-user --plain --login copy /srv/studio.tar
    prints 'secondary *' echo "$(field copy type) $(getent shadow copy | cut -d: -f2)"
    ctl restore-user --plain --login visitor /srv/guest.tar
    refused 'auth: ' /mnt/build/pam_probe login visitor tty=tty1 auth
    mentions 'anyone at the console can log in' ctl restore-user /srv/guest.tar
    ctl restore-user /srv/studio.tar 2>/run/said
    for right in 'is an admin' 'line 1 of /etc/sudoers.d/bosses'; do mentions "$right" cat /run/said; done
}

test_a_restore_names_the_ways_in_that_its_files_bring() {
    two_users
    login_as studio 'chmod 777 .; install -m 4755 /bin/id id; mkdir keys; touch keys/authorized_keys
        for name in a b c d e f g h; do ln -s keys $name; done; ln -P a .ssh'
    ctl backup-user studio /srv/studio.tar
    ctl restore-user --login copy /srv/studio.tar 2>/run/said
    for right in 'homes/home is open to other' '1 setuid or setgid program' 'homes/home/.ssh can log in'; do
        mentions "$right" cat /run/said
        mentions "^Right: .*$right" ctl restore-user --dry-run --login other /srv/studio.tar
    done
    prints copy as nobody ~copy/id -un
    ctl restore-user --plain --login closed /srv/studio.tar
    refused 'Permission denied' as nobody sh -c ~closed/id
}

test_an_adopted_tree_brings_no_acl_and_no_user_on_the_hosts_ids() {
    lay_out android-9 /data
    useradd desk
    echo desk:1002000:1 >>/etc/subuid
    sed -i 's/flags="[0-9]*"/flags="18"/' $users/10.xml
    setfacl -m d:u:desk:rwx,u:desk:rwx /data /data/{user,media,user/10,data/org.example.camera}
    setfacl -m g:10024:x /data/data
    sed -i 's/profileGroupId="0"/profileGroupId="50"/' $users/95.xml
    exits 1 'profile of user 50, which is not listed; take that profile out .*; nothing was changed' ctl init --adopt
    sed -i 's/profileGroupId="50"/profileGroupId="0"/' $users/95.xml
    mentions 'user 10 is disabled, because the host uses some of its ids' ctl init --adopt
    exits 1 'user 10 is disabled' env SUDO_UID=1002000 multiuserctl --as-caller disable-user 95
    ctl create-user --login studio Studio
    login_as studio 'touch file /sdcard/file'
    omits desk: getfacl -Rp /data/user /data/media /data/system
    mentions '^group:10024:---' getfacl -np /data/user/0
}

test_a_restore_and_its_dry_run_name_the_hosts_rules_for_the_new_id() {
    two_users
    ctl backup-user lab /srv/lab.tar
    install -D -m 440 <(printf '%s ALL=(ALL) ALL\n' u12_shell %u12_everybody '#1202000' u13_shell) /etc/sudoers.d/local
    for mode in --dry-run --plain; do
        ctl restore-user $mode --login desk /srv/lab.tar >/run/said 2>&1
        for word in u12_shell u12_everybody '#1202000'; do mentions "user id 12 comes with .*: $word on line" cat /run/said; done
        omits u13_shell cat /run/said
    done
}

test_an_adopted_tree_keeps_no_hold_on_where_we_put_things_aside() {
    with_bystander
    lay_out android-9 /data
    install -d -m 777 -o 1500 /data/user/.aside
    setfacl -d -m u:1500:rwx /data/user/.aside
    ln -s /srv/bystander /data/user/.trash
    ctl init --adopt
    prints $'root 700\nroot 700' stat -c '%U %a' /data/user/.{aside,trash}
    omits 1500 getfacl -n /data/user/.aside
    ctl remove-user 10
    bystander_is_untouched
}
