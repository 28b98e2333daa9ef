# shellcheck shell=bash
# gc and doctor. Each check is tested by causing its fault.

repairs() {
    finds "$1"
    ctl doctor --repair
}

test_gc_finishes_marked_users_and_says_so() {
    two_users
    ctl create-user --guest Guest
    sed -i 's/<user /&partial="true" /' /data/system/users/10.xml
    sed -i 's/<user /&guestToRemove="true" /' /data/system/users/12.xml
    ctl sync
    unknown passwd studio
    before=$(fingerprint /data /var/lib/multiuser)
    mentions '^Would remove user 10' ctl gc --dry-run
    prints "$before" fingerprint /data /var/lib/multiuser
    mentions '^Done: remove user 12' ctl gc
    prints '0 11' user_ids
    prints 'Nothing to do' ctl gc
}

test_a_wrong_serial_is_moved_aside_and_never_served() {
    two_users
    login_as studio 'touch ~/old /sdcard/old'
    setfattr -n user.serial -v 7 /data/user/10
    mentions '^multiuser: moved /data/user/10 to /data/user/.aside/10-' login_as studio :
    prints '' login_as studio 'find ~ /sdcard/ -name old'
    present /data/user/.aside/10-*/home/old /data/media/.aside/10-*/old
    refused denied login_as studio 'ls /data/user/.aside'
    advises 'moved-aside: /data/user/.aside/10-'
    setfattr -x user.serial /data/user/10
    login_as studio 'touch new'
    prints 10 getfattr --absolute-names --only-values -n user.serial /data/user/10
}

test_files_of_an_unlisted_user_are_kept_from_the_next_holder() {
    two_users
    for name in studio lab; do login_as $name 'touch ~/old /sdcard/old'; done
    sed -i '/<user id="1[01]"/d' /data/system/users/userlist.xml
    mentions 'moved /data/user/10 to' ctl create-user --id 10 --login next Next
    prints '' login_as next 'find ~ /sdcard/ -name old'
    mentions 'moved /data/media/11 to' ctl gc
    present /data/user/.aside/{10,11}-*/home/old /data/system/users/.aside/11.xml-*
}

test_a_lost_list_is_rebuilt_without_reusing_a_serial() {
    two_users
    login_as studio 'touch file'
    ctl remove-user lab
    for loss in rm 'truncate -s 90'; do
        $loss /data/system/users/userlist.xml
        rm /var/lib/multiuser/*
        for verb in gc init sync; do refused 'doctor --repair' ctl $verb; done
        repairs 'registry: .*userlist.xml'
        prints file login_as studio ls
    done
    ctl create-user Third
    prints 12 field 12 serial
}

test_a_fresh_install_is_healthy() {
    ctl init
    ctl create-user --login studio Studio
    advises 'pam: runuser skips'
    prints '["check","level","message","fix"]' sh -c "multiuserctl doctor --json | jq -c 'map(keys_unsorted) | unique[]'"
    prints true sh -c "multiuserctl doctor --json | jq 'all(.level == \"ok\" or .fix != null)'"
}

test_doctor_checks_the_name_service() {
    two_users
    sed -i '/^shadow:/ s/ multiuser//; /^passwd:/ s/:.*/: multiuser files/' /etc/nsswitch.conf
    finds 'nsswitch: shadow does not ask multiuser'
    finds 'nsswitch: passwd asks multiuser before'
    find /usr/lib/*/libnss_multiuser.so.2 -delete
    finds 'nss-module: libnss_multiuser.so.2'
}

test_doctor_checks_the_pam_stacks() {
    two_users
    sed -i '1i session optional pam_systemd.so' /etc/pam.d/login
    finds 'pam: login runs pam_systemd.so before'
    sed -i '1i password optional pam_multiuser.so\npassword optional pam_unix.so use_authtok' /etc/pam.d/passwd
    finds 'pam: passwd runs pam_multiuser.so before pam_unix.so'
    sed -i /pam_multiuser/d /etc/pam.d/common-session
    finds 'pam: su opens sessions without'
    truncate -s 0 /usr/lib/*/security/pam_multiuser.so
    finds 'pam: .*pam_multiuser.so: file too short'
    rm /usr/lib/*/security/pam_multiuser.so
    finds 'pam-files: .*requires pam_multiuser.so, which is not installed'
    sed -i /pam_multiuser/d /etc/pam.d/*
    advises 'pam: pam_multiuser.so is not installed'
}

test_doctor_reads_use_pam_as_sshd_does() {
    two_users
    start_sshd
    mkdir -p /etc/ssh/parts
    echo 'UsePAM no' >/etc/ssh/parts/off.conf
    echo 'usepam="yes"' >/etc/ssh/parts/on.conf
    for config in '' 'UsePAM no' 'UsePAM=yes' '#UsePAM yes' $'Include parts/*.conf\nUsePAM yes' $'UsePAM yes\nInclude parts/*' \
        'Include absent /etc/ssh/parts/on.conf parts/off.conf' 'Include absent # parts/on.conf'; do
        printf '%s\n' 'HostKey /run/host-key' "$config" >/etc/ssh/sshd_config
        /usr/sbin/sshd -T >/run/effective
        if grep -qx 'usepam no' /run/effective; then finds 'pam: sshd has UsePAM no'; else omits UsePAM ctl doctor; fi
    done
}

test_looking_changes_nothing() {
    two_users
    for damage in 'rmdir /data/user/.trash' 'chmod 755 /data/media' 'rm -r /data/media/10'; do
        $damage
        before=$(fingerprint /data /var/lib/multiuser)
        ctl gc --dry-run
        exits '[01]' 'leftovers' ctl doctor
        prints "$before" fingerprint /data /var/lib/multiuser
    done
    mentions "^Would mend user 10's directories" ctl gc --dry-run
    ctl gc
    ctl doctor
}

test_doctor_checks_and_repairs_the_data() {
    two_users
    sed -i s/Studio/Edited/ /data/system/users/10.xml
    repairs 'index: .*older than the registry'
    chmod o+r /var/lib/multiuser/shadow
    repairs 'index: .*open to others'
    chmod 755 /data/media
    finds 'permissions: /data/media is 0:0 0755'
    prints 755 stat -c %a /data/media
    chmod 644 /data/system/users/11.xml
    repairs 'permissions: .*11.xml'
    chown daemon /data/user/10
    repairs 'permissions: /data/user/10 has the wrong owner'
    setfattr -n user.serial -v 99 /data/user/11
    repairs 'permissions: /data/user/11 does not bear serial 11'
    rmdir /storage/self
    repairs 'storage: /storage/self'
    : >/etc/subgid
    repairs 'overlaps: .*do not reserve'
    sed -i 's/<user /&partial="true" /' /data/system/users/11.xml
    mentions 'advice  leftovers: gc would remove user 11' ctl doctor --repair
    present /data/user/11
}

test_doctor_checks_the_hosts_ids_and_settings() {
    two_users
    touch /var/log/lastlog
    advises 'lastlog: a login of user 11 .* 321 MB'
    echo 'LASTLOG_UID_MAX 99999' >>/etc/login.defs
    mentions '^ok +lastlog' ctl doctor
    echo 'late:1000500:10' >>/etc/subuid
    finds "overlaps: user 10's ids overlap late's range"
    echo 'lab:x:12345:12345::/:/bin/sh' >>/etc/passwd
    finds "overlaps: user 11's login name is also the host account lab"
    finds "overlaps: user 0's app ids overlap"
    exits 1 'fix: make room' strace -o /dev/null -P /run/multiuser -e inject=openat:error=ENOSPC multiuserctl doctor
    setting 'default_shell = /bin/none'
    finds 'settings: default_shell'
    setting 'typo = 1'
    finds 'settings: .*line 2'
}

test_a_repair_keeps_the_format_and_all_that_can_be_read() {
    two_users
    list=/data/system/users/userlist.xml
    useradd desk
    ctl link-account 10 desk
    ctl link-account --also 11 desk
    ctl set-user-restriction --guests no_camera 1
    ctl install-app --user studio --sandbox org.example.browser
    sed -i 's/<users /&siteNote="kept" /' $list
    ctl sync
    cp $list /run/whole
    contents() { xmllint --c14n "$1" | tr -d ' \n' | sed 's/></>\n</g' | sort; }
    for damage in '$d' 's/<user id="10"/<user id="ten"/' 's/<user id="11" \/>/<user id="11/' 's/no_camera="true"/no_camera="yes!"/'; do
        sed "$damage" /run/whole >$list
        rm -r /var/lib/multiuser
        ctl doctor --repair
        prints "$(contents /run/whole)" contents $list
    done
    # With nothing to read, the format follows from the users, and with an index, so do the links.
    rm $list
    ctl doctor --repair
    mentions 'user="11" also="true"' cat $list
    rm -r $list /var/lib/multiuser
    ctl doctor --repair
    mentions 'multiuserFormat="3"' cat $list

    sed -e '$d' -e 's/multiuserFormat="3"/multiuserFormat="99"/' /run/whole | tee /run/newer >$list
    exits 1 'format 99, which needs a newer' ctl doctor --repair
    cmp /run/newer $list
}

test_a_half_removed_user_keeps_its_name_until_its_groups_are_cleared() {
    two_users
    usermod -aG sudo studio
    strace -o /dev/null -P group.lock -e trace=linkat -e inject=linkat:signal=KILL multiuserctl remove-user studio || true
    refused 'taken by user 10' ctl create-user --login studio Another
    ctl gc
    ctl create-user --login studio Another
    omits sudo id -Gn studio
}

test_a_damaged_journal_stops_a_removal_before_it_has_begun() {
    two_users
    install -D -m 600 <(echo '<task') /var/lib/multiuser/journal/renaming
    refused 'journal/renaming: .*mend the file, or delete it' ctl remove-user studio
    login_as studio :
}

test_a_reset_that_was_cut_short_is_finished_even_if_the_guests_data_is_kept() {
    setting 'keep_guest_data = yes'
    with_guest
    echo guest:open-sesame | chpasswd
    login_as guest :
    strace -o /dev/null -P userlist.xml -e trace=renameat -e inject=renameat:signal=KILL multiuserctl reset-guest || true
    prints 12 field guest serial
    mentions 'wipe the guest' ctl gc
    prints 13 field guest serial
    omits '\$' getent shadow guest
}
