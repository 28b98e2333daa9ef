# shellcheck shell=bash
# The next holder of a name or an id inherits nothing.

# Gives an account one of everything that the host keeps by name or by UID.
endow() {
    local name=$1 uid path
    uid=$(id -u "$name")
    usermod -aG sudo "$name"
    groupadd -f band
    gpasswd -A "$name" band
    usermod --add-subuids 9000000-9065535 --add-subgids 9000000-9065535 "$name"
    for path in /run/faillock /var/lib/AccountsService/{users,icons} /var/spool/cron/crontabs /var/lib/systemd/linger; do
        install -D /dev/null "$path/$name"
    done
    install -d -o "$name" "/var/lib/lightdm-data/$name/shared"
    install -d -m 750 "/media/$name" "/media/$name/stick"
    setfacl -m "u:$name:rx" "/media/$name"
    mkdir -p /srv/stick && touch /srv/stick/photo
    mount --bind /srv/stick "/media/$name/stick"
    # Debian 13 has no program for this file, but its sshd still writes it.
    touch /var/log/lastlog
    perl -e 'open my $log, "+<", "/var/log/lastlog"; seek $log, 292 * shift, 0; print $log pack "a292", "time"' "$uid"
    prints 4 last_login "$name"
    echo "$uid:9100000:10" >>/etc/subuid
}

# How many bytes of the account's record are in use.
last_login() { od -An -v -tu1 -j $((292 * $(id -u "$1"))) -N 292 /var/log/lastlog | awk '{ for (; NF; NF--) used += $NF != 0 } END { print used + 0 }'; }

mentions_of() {
    grep -w "$1" /etc/{group,gshadow,subuid,subgid} | cut -d: -f1,2 || true
    find /run/faillock /var/lib/{AccountsService,lightdm-data,systemd/linger} /var/spool/cron /media -name "$1" | sort
}

test_removal_clears_what_userdel_would_and_more() {
    two_users
    useradd -G sudo desk
    usermod -aG sudo lab
    groupadd band
    before=$(cat /etc/{group,gshadow})
    endow studio
    ctl remove-user studio
    prints '' mentions_of studio
    omits 1002000 cat /etc/subuid
    prints desk,lab sh -c 'getent group sudo | cut -d: -f4'
    prints "$before" cat /etc/{group,gshadow}
    present /srv/stick/photo
    omits stick cat /proc/self/mountinfo
    reboot_host
    prints 'Success: created user id 10' ctl create-user --id 10 --login studio Second
    prints 'studio u10_everybody' id -Gn studio
    prints 0 last_login studio
}

test_a_new_login_name_carries_everything_over() {
    two_users
    endow studio
    before=$(mentions_of studio)
    for pair in studio:atelier atelier: u10_shell:studio; do
        new=${pair#*:}
        ctl set-login 10 "$new"
        prints '' mentions_of "${pair%:*}"
        prints "${before//studio/${new:-u10_shell}}" mentions_of "${new:-u10_shell}"
    done
}

test_a_new_login_name_changes_no_other_byte_of_the_account_files() {
    two_users
    printf '\n#studio:1:1\nstudio\n:studio\nstudios:8000000:1\r\nstudio:9000000:1' >>/etc/subuid
    printf '\n#old:x:70:studio\nstudio\nband:x:71:lab , studio\nsolo:x:72:studio' >>/etc/group
    sed 's/^studio:9/atelier:9/' /etc/subuid >/run/subuid
    sed 's/, studio/,atelier/; s/72:studio/72:atelier/' /etc/group >/run/group
    ctl set-login studio atelier
    for file in subuid group; do cmp /run/$file /etc/$file; done
}

test_uninstalling_clears_an_apps_grants_and_clearing_keeps_them() {
    two_users
    ctl install-app --user 10 org.example.a
    endow u10_a0
    ctl clear-app --user 10 org.example.a
    mentions sudo id u10_a0
    absent /var/spool/cron/crontabs/u10_a0
    ctl uninstall-app --user 10 org.example.a
    prints '' mentions_of u10_a0
}

test_the_guest_keeps_what_root_gave_it_and_nothing_else() {
    with_guest
    endow guest
    login_as guest :
    mentions sudo id guest
    omits '^/(run|var|media)' mentions_of guest
    prints 0 last_login guest
}

test_what_is_not_ours_to_edit_is_reported() {
    two_users
    mkdir /etc/sudoers.d /media/studio
    printf '%s\n' '# lab studio' 'daemon,studio ALL=(ALL) ALL' '#1010024 ALL=(ALL) ALL' '%lab ALL=(ALL) ALL' >/etc/sudoers.d/local
    before=$(fingerprint /etc/sudoers.d /media)
    ctl remove-user studio 2>/run/said
    prints $'#1010024 on line 3 of /etc/sudoers.d/local\nstudio on line 2 of /etc/sudoers.d/local' sed 's/.*: //' /run/said
    mentions 'change to bench.*: lab on line 4' ctl set-login lab bench
    for rule in 'studio on line 2' '#1010024 on line 3' 'lab on line 4'; do advises "former-holders: .*$rule"; done
    prints "$before" fingerprint /etc/sudoers.d /media
    echo 'studio:$1$old:19000::::::' >>/etc/shadow
    mentions 'comes with .*studio on line [0-9]+ of /etc/shadow' ctl create-user --login studio Second
    finds 'former-holders: /etc/shadow has a line for studio'
}

test_rules_are_found_wherever_their_programs_would_look() {
    with_sudoers
    start_sshd
    mkdir -p /etc/ssh/keys /etc/security/access.d /etc/cron.d
    echo '#include sudoers.local' >>/etc/sudoers
    printf '%s\n' 'Studio ALL=(ALL) ALL' '%u10_everybody ALL=(ALL) ALL' >/etc/sudoers.local
    printf '%s\n' 'AuthorizedKeysFile /etc/ssh/keys/%u' 'Include /srv/ssh' >>/etc/ssh/sshd_config
    echo 'AllowUsers studio@10.*' >/srv/ssh
    echo '+:studio:ALL' >/etc/security/access.d/lab.conf
    echo '1002000:1002000 - nice -5' >/etc/security/limits.d/lab.conf
    echo '* * * * * studio true' >/etc/cron.d/lab
    touch /etc/ssh/keys/{studio,lab}
    ctl remove-user studio 2>/run/said
    prints '/etc/cron.d/lab /etc/security/access.d/lab.conf /etc/security/limits.d/lab.conf /etc/ssh/keys/studio /etc/sudoers.local /srv/ssh' \
        sh -c 'sed "s/.* //" /run/said | sort -u | xargs'
    reboot_host
    mentions 'has had a holder.*u10_everybody on line 2' ctl create-user --id 10 Next
}

test_files_of_subordinate_ids_and_a_linked_home_do_not_pass_on() {
    two_users
    useradd desk
    usermod --add-subuids 9000000-9065535 studio
    install -o 9000001 /dev/null /tmp/theirs
    install -o 100001 /dev/null /tmp/desks
    install -d -o studio /srv/home
    ln -s /srv/home /data/user/10/home
    ctl remove-user studio
    absent /tmp/theirs
    present /tmp/desks
    prints 'root 700' stat -c '%U %a' /srv/home
}

test_a_host_account_that_took_the_name_keeps_its_groups() {
    two_users
    echo 'studio:x:4000:4000::/:/bin/sh' >>/etc/passwd
    echo 'lab:x:4001:4001::/:/bin/sh' >>/etc/passwd
    gpasswd -M studio,lab sudo
    ctl set-login 10 other
    ctl remove-user 11
    mentions ':studio,lab$' getent group sudo
}

test_a_link_does_not_pass_to_an_account_that_is_made_again() {
    two_users
    useradd -m -u 4000 desk
    ctl link-account studio desk
    login_as desk 'touch /sdcard/file'
    mentions 'desk is no longer linked' userdel desk
    useradd -u 4000 desk
    refused 'No such file' login_as desk 'ls /sdcard/file'
    ctl link-account studio desk
    sed -i /^desk:/d /etc/passwd
    finds 'former-holders: the linked account desk is gone'
}

test_the_next_guest_finds_no_key() {
    # The kernel's keyrings are the machine's own, hence an id that nothing else uses.
    ctl init
    ctl create-user --guest --id 7778 Guest
    unpack keyutils
    store='keyctl link @u @s; keyctl link @us @s; for ring in @u @us $(keyctl get_persistent @s || echo @u); do
        echo -n diary | keyctl padd user left $ring; done'
    look='keyctl link @u @s; keyctl link @us @s; keyctl get_persistent @s; keyctl show @s'
    mentions 'user: left' login_as guest "$store; $look"
    omits left login_as guest "$look"
    login_as guest "$store"
    as guest sh -c 'keyctl add user left diary @u'
    ctl remove-user guest
    omits left setpriv --reuid 777802000 keyctl show @u
}

test_the_next_guest_has_no_access_to_what_is_kept_in_tmp() {
    with_guest
    hold first guest 'mkdir -m 2777 /var/tmp/shared; setfacl -m u:guest:rwx,d:u:guest:rwx,d:g:u12_everybody:rwx /var/tmp/shared'
    as lab sh -c 'cd /var/tmp/shared; mkdir inner; echo private >inner/file; chmod 660 inner/file; setfacl -m u:studio:r inner/file'
    release first
    omits '120[0-9]{4}' getfacl -Rnp /var/tmp/shared
    refused denied login_as guest 'cat /var/tmp/shared/inner/file'
    for name in lab studio; do prints private as $name cat /var/tmp/shared/inner/file; done
}

test_a_freed_id_comes_last_even_after_a_reboot() {
    two_users
    setting 'id_range = 10-12'
    ctl remove-user lab
    ctl remove-user studio
    reboot_host
    for id in 12 11 10; do prints "Success: created user id $id" ctl create-user Next; done
    for name in a b; do ctl install-app --user 10 org.example.$name; done
    ctl uninstall-app --user 10 org.example.a
    login_as u10_a2 :
    ctl clear-app --user 10 a2
    mentions 'app id 10003' ctl install-app --user 10 org.example.c
    for id in {10004..19999}; do echo "app $id"; done >>/data/system/users/retired
    mentions 'app id 10000' ctl install-app --user 10 org.example.d
}

test_the_gaps_in_an_older_registry_count_as_used() {
    two_users
    for name in a b; do ctl install-app --user 10 org.example.$name; done
    ctl uninstall-app --user 10 org.example.a
    ctl remove-user lab
    rm /data/system/users/retired
    reboot_host
    prints 'Success: created user id 12' ctl create-user Next
    mentions 'app id 10002' ctl install-app --user 10 org.example.c
}

test_app_ids_that_only_a_removed_user_had_are_freed() {
    two_users
    for app in 'studio org.example.own' 'studio org.example.both' 'lab org.example.both'; do
        # shellcheck disable=SC2086
        ctl install-app --user $app
    done
    ctl install-app --system org.example.system
    ctl remove-user studio
    prints 'org.example.both org.example.system' sh -c 'cut -d" " -f1 /data/system/packages.list | xargs'
    echo 'org.example.orphan 10050 0 /data/user/0/org.example.orphan multiuser none' >>/data/system/packages.list
    prints 'Done: free app id 10050: nobody has org.example.orphan' ctl gc
}

test_the_rarer_places_are_cleared_or_reported_too() {
    two_users
    for place in /run/screen /var/crash /var/lib/systemd/coredump; do install -D -o studio /dev/null $place/left; done
    printf '%s\n' 'studio:1002000:1:$6$old' 'lab:1102000:1:$6$old' >/etc/security/opasswd
    faillog_record() { dd if=/var/log/faillog bs=32 skip=1002000 count=1 status=none | tr -d '\0' | wc -c; }
    printf '%32s' failed | dd of=/var/log/faillog bs=32 seek=1002000 conv=notrunc status=none
    prints 32 faillog_record
    echo 'permit studio' >/etc/doas.conf
    echo 'login;*;studio;Al0800-1800' >>/etc/security/time.conf
    echo studio | tee /etc/cron.allow >/etc/at.allow
    ctl remove-user studio 2>/run/said
    for file in doas.conf time.conf cron.allow at.allow; do mentions "left for you to remove.*$file" cat /run/said; done
    absent {/run/screen,/var/crash,/var/lib/systemd/coredump}/left
    prints lab cut -d: -f1 /etc/security/opasswd
    prints 0 faillog_record
}

test_a_sweep_passes_over_another_accounts_closed_tree_and_over_nothing_that_the_user_could_reach() {
    two_users
    useradd desk
    as desk sh -ec 'cd /var/tmp; mkdir -m 700 closed; mkdir closed/inner; mkdir -p open/deep; mkdir -m 777 open/deep/drop
        mkdir -m 700 listed; setfacl -m u:studio:rwx listed; touch open/deep/shown; setfacl -m u:studio:r open/deep/shown'
    # As PrivateTmp= has it.
    install -d -m 700 /var/tmp/private && install -d -m 1777 /var/tmp/private/tmp
    install -o studio /dev/null /var/tmp/private/tmp/file
    login_as studio 'touch /var/tmp/open/deep/drop/file /var/tmp/listed/file'
    strace -f -y -o /run/calls multiuserctl remove-user studio
    prints '' find /var/tmp -name file
    omits 1002000 getfacl -Rn /var/tmp
    mentions /var/tmp/open/deep cat /run/calls
    omits /var/tmp/closed/inner cat /run/calls
}
