# shellcheck shell=bash
# The checks that need a kernel with quotas, cgroups that may be changed, or logind's seat.
# User 20, capped, is encrypted and limited. User 21, free, is the control.

# A serial console has no seat.
run_at_the_seat() {
    systemd-run --quiet --wait --uid=studio -p PAMName=login -p TTYPath=/dev/tty8 -p StandardInput=tty \
        -p StandardOutput=truncate:/run/answer -E XDG_SEAT=seat0 -E XDG_VTNR=8 multiuserctl run "$1" -- "${@:2}"
    tr -d '\r' </run/answer
}

polkit_does_not_take_a_sandboxed_app_for_the_person() {
    printf '%s\n' '#!/bin/sh' 'pkcheck --action-id org.freedesktop.login1.inhibit-block-shutdown --process $$; echo "answer $?"' |
        install /dev/stdin /usr/local/bin/ask-polkit
    mentions '^answer 0$' run_at_the_seat org.example.plain /usr/local/bin/ask-polkit
    mentions '^answer [12]$' run_at_the_seat org.example.boxed /usr/local/bin/ask-polkit
    mentions user-1002000-a100.slice run_at_the_seat org.example.boxed cat /proc/self/cgroup
}

# both USER COMMAND: two of its apps, the second while the first still holds what it took.
both() {
    local status=0
    rm -f /tmp/taken
    su - "u$1_a1" -c "$2 && touch /tmp/taken && exec sleep 1000" >/dev/null 2>&1 &
    eventually test -e /tmp/taken
    su - "u$1_a2" -c "$2" || status=$?
    pkill -KILL -U "u$1_a1" || true
    pkill -KILL -U "u$1_a2" || true
    return $status
}

fill='head -c 14M /dev/zero >/sdcard/$USER && head -c 6M /dev/zero >big'

two_apps_together_reach_the_disk_limit() {
    multiuserctl create-user --id 20 --encrypt --login capped Capped <<<open-sesame
    multiuserctl create-user --id 21 --login free Free
    multiuserctl unlock-user capped <<<open-sesame
    su - capped -c 'head -c 4M /dev/zero >from-before'
    multiuserctl set-limits --disk 42M capped
    refused 'Disk quota exceeded' both 20 "$fill"
    both 21 "$fill"
    mentions '^20 +capped +4[12]\.[0-9] MiB +[0-9]+ +42.0 MiB' multiuserctl list usage
    rm /data/media/2?/u2*
}

# Memory that a process maps would let the kernel choose which of the two to end.
take_memory='head -c 40M /dev/zero >/dev/shm/$USER'

two_apps_together_reach_the_memory_limit() {
    multiuserctl set-limits --memory 64M capped
    # What is printed depends on which process of the login the kernel ends, so its log is the evidence.
    if both 20 "$take_memory"; then die "both apps took their memory"; fi
    mentions 'oom_memcg=/user.slice/user-2002000.slice,' dmesg
    rm -f /dev/shm/u2*
    both 21 "$take_memory"
    rm /dev/shm/u2*
}

take_tasks='perl -e "for (1..25) { \$p = fork // die qq(fork: \$!); unless (\$p) { close STDOUT; close STDERR; sleep 1000; exit } }"'

a_person_and_their_apps_share_the_task_limit() {
    multiuserctl set-limits --memory none --tasks 45 capped
    refused 'fork: Resource temporarily unavailable' both 20 "$take_tasks"
    both 21 "$take_tasks"
    systemd-run --unit=service su - capped -c "systemd-run --user --quiet --property=KillMode=none --wait $take_tasks && touch /tmp/services && sleep 1000"
    eventually test -e /tmp/services
    mentions '"tasks":(2[5-9]|[34][0-9]),"task_limit":45' multiuserctl list usage --json
    refused 'fork: Resource temporarily unavailable' su - u20_a1 -c "$take_tasks"
    multiuserctl stop-user capped
    multiuserctl unlock-user capped <<<open-sesame
}

the_processor_limit_throttles() {
    multiuserctl set-limits --cpu 20 capped
    su - u20_a1 -c 'while :; do :; done' >/dev/null 2>&1 &
    eventually pgrep -U u20_a1
    eventually grep -E '^nr_throttled [0-9]{2}' /sys/fs/cgroup/user.slice/user-2002000.slice/cpu.stat
    pkill -KILL -U u20_a1
    multiuserctl set-limits --cpu none capped
}

a_drop_in_of_the_hosts_does_not_override_a_limit_in_silence() {
    local folder=/etc/systemd/system/user-.slice.d
    install -D -m 644 <(printf '%s\n' '[Slice]' MemoryMax=700M) $folder/90-site.conf
    multiuserctl set-limits --memory 0.25G capped
    prints 268435456 su - u20_a1 -c 'cat /sys/fs/cgroup/user.slice/user-2002000.slice/memory.max'
    mv $folder/90-site.conf $folder/zzz-site.conf
    exits 1 "overrides user 20's MemoryMax" multiuserctl set-limits --memory '64 MiB' capped
    rm $folder/zzz-site.conf
    multiuserctl set-limits --memory none capped
}

an_app_outlives_the_death_of_one_greedy_process() {
    multiuserctl set-limits --memory 64M capped
    # The control is a scope with systemd's own policy. Each asks systemd something, by when it has seen the kill.
    local greedy='perl -e "\$x = q(x) x 200e6"; for turn in 1 2 3 4 5 6; do systemctl is-system-running; done >/dev/null 2>&1; echo alive'
    exits 143 '^$|Killed|Terminated' systemd-run --quiet --scope --slice=user-2002000.slice sh -c "$greedy"
    mentions '^alive$' su - u20_a1 -c "$greedy"
    multiuserctl set-limits --memory none capped
}

links_and_fifos_that_are_older_than_the_disk_limit_can_be_renamed() {
    multiuserctl create-user --id 22 --login older Older
    su - older -c 'mkdir from to; cd from; ln -s target link; mkfifo -m 640 fifo; ln fifo again; mknod whiteout c 0 0
        setfacl -m u:daemon:r fifo; touch -hd 2001-02-03 link; ln -s target /sdcard/link'
    describe() { (cd "$1" && find . -mindepth 1 -printf '%P %y %m %u:%g %n %l %T@\n' | sort && getfacl fifo); }
    before=$(describe ~older/from)
    for _ in 1 2; do multiuserctl set-limits --disk 20M older; done
    # Not mv, which would copy them when the kernel refuses.
    su - older -c 'perl -e "rename qq(from/\$_), qq(to/\$_) or die qq(\$_: \$!) for qw(link fifo again whiteout);
        rename q(/sdcard/link), q(/sdcard/DCIM/link) or die \$!"'
    prints "$before" describe ~older/to
    absent /data/user/22/.limiting
    refused 'Disk quota exceeded' su - older -c 'head -c 30M /dev/zero >big'
    multiuserctl remove-user older
}

limits_hold_without_systemd() {
    su() { unshare --mount sh -c 'mount -t tmpfs none /run/systemd && mount -t tmpfs none /run/dbus && exec su "$@"' - "$@"; }
    mentions '^0::/multiuser/20$' su - u20_a1 -c 'cat /proc/self/cgroup'
    refused 'fork: Resource temporarily unavailable' both 20 "$take_tasks"
}

the_guests_disk_is_firm() {
    multiuserctl set-limits --disk 32M guest
    for _ in 1 2; do refused 'No space left' su - guest -c 'test ! -e big && chattr -p 0 -P . 2>/dev/null; head -c 40M /dev/zero >big'; done
    su - free -c 'head -c 40M /dev/zero >big && rm big'
}

fstrim_leaves_the_guests_disk_its_room() {
    local image=(/data/user/.disk-*/image)
    fstrim "${image[0]%image}mounted" || true
    (($(stat -c %b "${image[0]}") * 512 >= 32 * 1024 * 1024)) || die "its room is down to $(du -h "${image[0]}")"
}

limits_and_encryption_survive_a_power_cut() {
    exits 1 '^0$' grep -acE 'secret-(content|name)' /dev/vdb
    grep -aq control-content /dev/vdb
    refused 'user 20 is locked' su - capped -c :
    mentions 'secret-content$' setpriv --reuid nobody --regid nogroup --clear-groups sh -c 'echo open-sesame | su - capped -c "cat secret-name"'
    refused 'Disk quota exceeded' both 20 "$fill"
    refused 'fork: Resource temporarily unavailable' both 20 "$take_tasks"
    refused 'No space left' su - guest -c 'head -c 40M /dev/zero >big'
}
