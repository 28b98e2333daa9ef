# shellcheck shell=bash
# apply, and what an admin of many people needs around it.

# roster LINE...: writes /run/class.csv, which `apply` then reads.
roster() { printf '%s\n' "$@" >/run/class.csv; }
apply() { ctl apply "$@" /run/class.csv; }
logins() { ctl list users --json | jq -r 'map(.login // empty) | join(" ")'; }
host_state() { fingerprint /data /var/lib/multiuser /etc/{group,gshadow,subuid}; }
new_key() { make_ssh_key "/run/$1" -C "$1" && cat "/run/$1.pub"; }

with_class() {
    ctl init 2>/dev/null
    groupadd cs101
    groupadd lab
}

test_every_field_arrives_and_a_second_run_changes_nothing() {
    with_class
    start_sshd
    sed -i '/^AuthorizedKeysFile/d' /etc/ssh/sshd_config && pkill -HUP -x sshd
    roster login,name,type,groups,restrictions,apps,shell,expires,enabled,ssh_key,hash,user_id,grade \
        "s1,\"Desk, Front\",restricted,cs101 lab,no_sms no_fun,org.example.editor,/bin/dash,2099-06-30,yes,$(cat /run/client-key.pub),$(perl -e 'print crypt("open-sesame", q($6$salt$))'),40,A" \
        S2@example.org,,,,,,,,no,,,, ',Points Possible'
    before=$(host_state)
    apply --dry-run --label cs101 >/run/plan 2>&1
    prints "$before" host_state
    for line in 'line 1: these columns are ignored: "grade"' 'line 4: skipped, since it has no login' '^In all: 2 to add' \
        '^Would add s1 \(user 40\): type restricted, name "Desk, Front", shell /bin/dash, expires 2099-06-30, groups cs101' '^Would add s2 \(user 10\): enabled no'; do
        mentions "$line" cat /run/plan
    done
    mentions '^Done: 2 added, 0 changed, 0 removed$' apply --label cs101

    prints '["restricted","Desk, Front","2099-06-30",4002000,"/data/user/40/home","/bin/dash",["cs101","lab"],["cs101"],null]' \
        sh -c 'multiuserctl list users --user s1 --json | jq -c ".[0] | [.type, .name, .expires, .uid, .home, .shell, .groups, .labels, .last_login]"'
    ctl has-restriction --user s1 no_fun
    as s1 touch /data/user/40/home/{.profile,file}
    prints /data/user/40/org.example.editor login_as u40_a0 pwd
    mentions 's1 cs101 lab u40_everybody$' as nobody su - s1 -c 'id -Gn' <<<open-sesame
    eventually over_ssh s1 true
    refused 'disabled|expired' login_as s2 :
    mentions '^20[0-9-]+T' field s1 last_login
    mentions '^!multiuser-40:' cat /etc/subuid
    omits '^problem' ctl doctor

    before=$(host_state)
    mentions '^Nothing to change$' apply --label cs101
    prints '{"changed":false,"changes":[]}' sh -c 'multiuserctl apply --json --label cs101 - </run/class.csv 2>/dev/null | jq -c .'
    prints "$before" host_state
}

test_a_later_run_takes_away_only_what_a_roster_gave() {
    with_class
    groupadd chess
    roster login,name,shell,groups,restrictions,apps 's1,One,/bin/dash,cs101 lab,no_fun,org.example.editor'
    apply --label cs101
    login_as u10_a0 'echo settings >file'
    gpasswd -a s1 chess
    restrict s1 no_camera
    roster login,groups s1,lab
    apply --label robotics
    roster login,name,groups,restrictions,apps 's1,Uno,chess,,'
    prints 'Would change s1 (user 10): name "One" -> "Uno", groups -cs101, restrictions -no_fun, apps -org.example.editor
In all: 0 to add, 1 to change, 0 to remove' apply --dry-run --label cs101
    prints '{"action":"change","login":"s1","id":10,"field":"name","from":"One","to":"Uno"}' \
        sh -c 'multiuserctl apply --json --label cs101 /run/class.csv | jq -c ".changes[0]"'
    roster login,groups,shell s1,,
    apply --label cs101
    prints 's1 lab chess u10_everybody /bin/bash' echo "$(id -Gn s1) $(field s1 shell)"
    ctl has-restriction --user s1 no_camera
    exits 1 '^$' ctl has-restriction --user s1 no_fun
    prints 'Nothing to do' ctl gc
    roster login,apps s1,org.example.editor
    apply --label cs101
    prints settings login_as u10_a0 'cat file'
}

test_every_bad_row_is_reported_and_nothing_is_changed() {
    with_class
    useradd desk
    ctl create-user --guest Guest
    ctl create-user --login former Former
    ctl remove-user --keep-data former
    roster login,groups,expires,user_id fine,,, desk,,, guest,,, former,,, a,nosuch,, b,,03/04/2027, FINE@example.org,,, c,,,11 root,,,
    before=$(host_state)
    apply >/run/said 2>&1 && die 'it was applied'
    for line in '3: the login name desk is taken' '4: guest is of type guest' '5: former was removed.*undo-remove former' '6: .*no group "nosuch"' \
        '7: .*ambiguous' '8: the login fine is on line 2' '9: user id 11 belongs to a removed user' '10: "root" cannot be a login' ' has 8 faults, so nothing'; do
        mentions "class.csv(: line )?$line" cat /run/said
    done
    prints "$before" host_state
    truncate -s 17M /run/class.csv
    refused 'larger than the limit of 16 MiB' apply
    refused 'standard input: it is larger' ctl apply - </dev/zero
    exits 2 'needs --label' apply --prune
    roster login,shell a,/bin/nosuch
    refused 'line 2: shell: /bin/nosuch cannot be run' apply
}

test_a_roster_brings_no_power_unasked() {
    with_class
    mkdir /etc/sudoers.d
    printf '%s\n' '%lab ALL=(ALL) ALL' 'tutor ALL=(ALL) ALL' >/etc/sudoers.d/local
    useradd desk
    for row in 'a,admin,' a,,sudo a,,disk a,,lab a,,desk 'tutor,,'; do
        roster login,type,groups $row
        refused 'line 2: .*add --allow-privileged' apply
    done
    roster login,type,groups a,admin,sudo b,,
    apply --allow-privileged
    prints 'admin a sudo u10_everybody' echo "$(field a type) $(id -Gn a)"

    # Neither a person whom root made, nor one whom root has promoted, can be taken over.
    ctl create-user --login studio Studio
    usermod -aG lab b
    key=$(new_key stranger)
    roster login,name,ssh_key "studio,Other,$key"
    mentions 'studio was not made by a roster, so it gains only the label' apply --label x
    prints 'Studio x' echo "$(field studio name) $(field studio 'labels[0]')"
    for field in "ssh_key,$key" shell,/bin/dash enabled,no; do
        roster "login,${field%%,*}" "b,${field#*,}"
        refused 'would change b, who is in the group lab' apply
    done
    roster login,type a,
    refused 'would change a, who is an admin' apply
    absent /data/user/1[12]/home/.ssh
}

test_first_passwords_are_private_and_must_be_changed() {
    with_class
    roster login,name 's1,=SUM(A1)' s2,Two
    mentions 'wrote 2 first passwords' apply --passwords /run/first.csv
    prints '600 root' stat -c '%a %U' /run/first.csv
    mentions "^s1,'=SUM\(A1\),[A-Z][a-z-]{17}[2-9]$" cat /run/first.csv
    first=$(sed -n 's/^s2,Two,//p' /run/first.csv)
    mentions 'required to change your password' converse 'setpriv --reuid nobody su - s2 -c true' Password: "$first" \
        'urrent password:' "$first" 'ew password:' a-new-secret-7 'ew password:' a-new-secret-7
    mentions 's2$' as nobody su - s2 -c 'id -un' <<<a-new-secret-7
    mentions 'first.csv is not written' apply --passwords /run/first.csv
    echo s3,Three >>/run/class.csv
    refused 'first.csv exists' apply --passwords /run/first.csv
    unknown passwd s3
}

test_pruning_keeps_people_and_spares_those_of_others() {
    with_class
    ctl create-user --login tutor Tutor
    roster login,groups tutor, s{1..5},cs101
    apply --label cs101
    roster login s1
    apply --label robotics
    login_as s2 'echo essay >file'
    roster login
    refused 'would remove 4 of the 5 people of cs101, which is more than half' apply --label cs101 --prune
    roster login s{4,5}
    prints 'Nothing to change' apply --label cs101
    hold open s3
    refused 's3 is not removed: they have open logins' apply --label cs101 --prune
    prints 'tutor s1 s3 s4 s5' logins
    prints 'cs101:x:1000:s3,s4,s5' getent group cs101
    release open
    mentions '^Removed s3 \(user 13\): kept for undo-remove' apply --label cs101 --prune
    ctl undo-remove s2
    prints 'essay s2 cs101 u12_everybody' login_as s2 'echo $(cat file) $(id -Gn)'
}

test_a_run_that_is_killed_is_finished_by_the_next() {
    local call count point
    mount -t tmpfs -o mode=755 tmpfs /data
    with_class
    roster login,groups old,lab gone,lab also,
    apply --label c
    roster login,name,groups,apps,ssh_key old,Old,cs101,, also,,,, "new,New,cs101,org.example.editor,$(new_key new)"
    state=(/data /var/lib/multiuser /run/multiuser /etc/{subuid,subgid,group,gshadow})
    mkdir /run/saved /run/out && cp -a --parents "${state[@]}" /run/saved
    run=(multiuserctl apply --label c --prune --passwords /run/out/first.csv /run/class.csv)
    strace -o /run/trace -e trace=renameat,renameat2,mkdirat "${run[@]}"
    for call in renameat renameat2 mkdirat; do
        count=$(grep -c "^$call(" /run/trace)
        for point in $(seq 1 "$([[ $LONG || $call != mkdirat ]] && echo 1 || echo 7)" "$count"); do
            find "${state[@]}" /run/out -mindepth 1 -delete
            for path in "${state[@]}"; do cp -aT "/run/saved$path" "$path"; done
            ctl sync
            echo "killed at $call $point"
            (strace -o /dev/null -e trace=$call -e inject=$call:signal=KILL:when="$point" "${run[@]}" || true) 2>/dev/null
            "${run[@]}"
            mentions '^Nothing to change$' "${run[@]}"
            omits 'would remove' ctl gc --dry-run
            prints 'old also new; gone; cs101:x:1000:new,old lab:x:1001:' \
                echo "$(logins); $(ctl list removed --json | jq -r '.[].login'); $(getent group cs101 lab | sed s/old,new/new,old/ | xargs)"
            home=$(field new home)
            present "$home"/{.profile,.ssh/authorized_keys}
            perl -e 'exit(crypt($ARGV[0], $ARGV[1]) ne $ARGV[1])' "$(sed -n 's/^new,New,//p' /run/out/first.csv)" "$(getent shadow new | cut -d: -f2)"
        done
    done
    omits '^problem' ctl doctor
}

test_many_people_are_published_once_while_others_log_in() {
    with_class
    ctl create-user --login studio Studio
    roster login s{1..30}
    strace -f -o /run/trace -e trace=renameat,fsync multiuserctl apply /run/class.csv
    prints 1 grep -c '"index")' /run/trace
    (($(grep -c fsync /run/trace) < 30))
    roster login t{1..120}
    mentions 'making homes: 120 of 120' converse 'multiuserctl apply /run/class.csv'
    prints 150 sh -c 'ls /data/user/*/home/.profile | wc -l'
    # This run stops for good while it makes its first home.
    roster login v{1..30}
    strace -o /dev/null -P /etc/skel -e trace=openat -e inject=openat:signal=STOP:when=1 multiuserctl apply /run/class.csv &
    eventually pgrep -r t,T -x multiuserctl
    prints $'studio\nv30' sh -c 'timeout 20 su - studio -c "id -un" && timeout 20 su - v30 -c "id -un"'
}

test_limits_come_from_the_roster_or_the_settings() {
    with_class
    roster login,disk s1,8M
    refused 'line 2: .*(quota|prjquota)' apply
    setting 'default_disk = 8M'
    refused 'the default limits: .*(quota|prjquota)' ctl create-user Late
    prints 0 user_ids
    roster login,disk s1,none
    apply
}

test_a_home_can_be_made_at_once() {
    ctl init
    ctl create-user --home --login studio Studio
    as studio cp /data/user/10/home/{.profile,copy}
    prints 'studio 700' stat -c '%U %a' /data/user/10/home
}

test_an_ansible_playbook_reports_changes_and_honours_check_mode() {
    with_class
    unpack ansible-core
    cp /usr/share/doc/multiuser/examples/class.yml /run/
    roster login,name,groups 's1,{{ 6 * 7 }} Büro,cs101'
    play() { ansible-playbook -i head, -c local -e ansible_become=false /run/class.yml "$@" </dev/null 2>&1 | cat; }
    mentions 'changed=1 .*failed=0' play --check
    unknown passwd s1
    mentions 'changed=1 .*failed=0' play
    prints '{{ 6 * 7 }} Büro' field s1 name
    mentions 'changed=0 .*failed=0' play
    mentions 'changed=0 .*failed=0' play --check
    echo 's2,,nosuch' >>/run/class.csv
    refused 'line 3: .*no group' play
}

test_a_person_sees_their_own_usage_and_nobody_elses() {
    two_users
    login_as studio 'head -c 2M /dev/urandom >file; head -c 1M /dev/urandom >/sdcard/file; mkdir -m 0 closed'
    mentions '^10 +studio +3\.[0-9] MiB' login_as studio 'multiuserctl list usage'
    omits lab login_as studio 'multiuserctl list usage'
    refused 'needs root' login_as studio 'multiuserctl list usage --user lab'
    refused 'needs root' login_as u10_a0 'multiuserctl list usage'
}

test_an_ssh_key_can_be_taken_out_again() {
    two_users
    unpack openssh-server
    for key in old new; do new_key $key | ctl set-account --ssh-key - studio; done
    login_as studio 'sed -i "1s/^/restrict /; 1i # mine" .ssh/authorized_keys'
    ctl set-account --remove-ssh-key /run/old.pub studio
    prints "# mine"$'\n'"$(cat /run/new.pub)" cat /data/user/10/home/.ssh/authorized_keys
    refused 'has none of those keys' ctl set-account --remove-ssh-key /run/old.pub studio
    # A link leads only where the person could write.
    cp /run/new.pub /run/roots
    login_as studio 'ln -sf /run/roots .ssh/authorized_keys'
    refused 'Permission denied' ctl set-account --remove-ssh-key /run/new.pub studio
    cmp /run/new.pub /run/roots
}

test_logs_and_hooks_get_the_login_name_and_an_idle_sync_logs_nothing() {
    two_users
    start_syslog
    install -D /dev/stdin /etc/multiuser/hooks.d/record <<<$'#!/bin/sh\necho "$# $* $MULTIUSER_LOGIN" >>/run/events'
    ctl sync && ctl sync --if-changed
    ctl create-user Nameless
    ctl rename-user studio Atelier
    ctl remove-user lab
    prints $'2 user-added 12 \n2 user-info-changed 10 studio\n2 user-removed 11 lab' cat /run/events
    eventually grep -F 'user-removed 11 (lab), asked by root' /run/syslog
    omits 'ran: sync' cat /run/syslog
    sed -i s/Atelier/Studio/ /data/system/users/10.xml
    ctl sync
    eventually grep 'ran: sync' /run/syslog
}

test_a_whole_host_is_restored_onto_a_fresh_root() {
    cp -a /etc /run/fresh-etc
    with_class
    groupadd -r crontab || true
    roster login,groups s1,cs101 s2,'cs101 lab' s3,lab
    apply
    usermod -aG sudo s1
    echo s1:open-sesame | chpasswd
    for name in s1 s3; do ctl set-account --subids $name; done
    install -D -o s1 -g crontab -m 600 <(echo '@daily true') /var/spool/cron/crontabs/s1
    install -o s2 -g mail -m 660 <(echo letter) /var/mail/s2
    login_as s1 'echo essay >file; chgrp cs101 file; setfacl -m u:s2:r file; echo photo >/sdcard/photo'
    ctl remove-user --keep-data s3
    describe() {
        for name in s1 s2; do id $name; done
        sort /etc/sub[ug]id
        stat -c '%n %U:%G %a %s' /var/mail/s2 /var/spool/cron/crontabs/s1
        getfacl -Rp /data/{user,media}/1[01] | sort
    }
    describe >/run/before
    /usr/share/doc/multiuser/examples/whole-host save /srv/backup
    refused 'has a registry already' /usr/share/doc/multiuser/examples/whole-host restore /srv/backup

    find /data /var/mail /var/spool/cron -mindepth 1 -delete
    rm -r /var/lib/multiuser /run/multiuser /sdcard /storage
    mount --bind /run/fresh-etc /etc
    groupdel crontab 2>/dev/null || true
    groupadd -g 777 crontab
    unknown passwd s1
    /usr/share/doc/multiuser/examples/whole-host restore /srv/backup
    describe | diff /run/before -
    mentions 'essay photo' as nobody su - s1 -c 'echo $(cat file /sdcard/photo)' <<<open-sesame
    mentions "in the host's group lab" ctl undo-remove s3
    omits '^problem' ctl doctor
}

test_what_a_course_gave_ends_with_that_course() {
    with_class
    roster login,groups s1,cs101 s2,cs101 tutor,
    apply --label cs101
    roster login,type tutor,admin
    mentions 'whoever edits cs101 may have given' apply --label staff --allow-privileged
    roster login
    mentions 'nobody has the label stuff' apply --label stuff --prune
    mentions 'type admin -> secondary' apply --label staff --prune
    apply --label cs101 --prune --force
    ctl undo-remove s1 && ctl undo-remove s2
    roster login,groups s1,lab
    mentions '^Changed s1 .*: labels -cs101, groups -cs101, groups \+lab, labels \+robotics$' apply --label robotics
    roster login,groups s2,cs101
    apply --label cs101
    roster login s1 s2
    apply --label robotics
    prints 'lab; cs101' echo "$(field s1 'groups[]'); $(field s2 'groups[]')"
}

test_a_prune_walks_the_shared_directories_once_and_clears_everyones_files() {
    ctl init
    printf '%s\n' login s1 s2 s3 s4 | ctl apply --label class -
    ctl create-user --profile-of s1 Work
    ctl set-account --subids s2
    for name in s1 s2 s3 s4 u14_a0; do login_as $name 'touch /var/tmp/$USER'; done
    install -o "$(sed -n 's/^s2:\([0-9]*\):.*/\1/p' /etc/subuid)" /dev/null /var/tmp/containers
    mkdir /var/tmp/build
    hold open s3
    printf '%s\n' login s4 >/run/class.csv
    strace -f -y -e trace=openat2 -o /run/calls multiuserctl apply --label class --prune --force /run/class.csv
    prints 'build s4' sh -c 'ls /var/tmp | xargs'
    prints 1 grep -c '"build"' /run/calls
    prints '0 13' user_ids
    ctl undo-remove s1
    prints 10 field 14 parent
}

test_a_prune_takes_no_privileged_person_unasked_and_its_plan_names_who_is_logged_in() {
    ctl init
    printf '%s\n' login s1 s2 s3 | ctl apply --label class -
    printf '%s\n' login s1 s3 >/run/class.csv
    prune() { ctl apply --label class --prune "$@" /run/class.csv; }
    hold open s2
    mentions 's2 is logged in, so removing them now needs --force' prune --dry-run
    exits 1 's2 is not removed' prune
    ctl apply --label class --prune /run/class.csv >/run/said 2>&1 || true
    omits 'Nothing to change' cat /run/said
    release open
    usermod -aG sudo s2
    exits 1 'would remove s2, who is in the group sudo' prune
    mentions '^Removed s2' prune --allow-privileged
}
