# shellcheck shell=bash
# Limits, as far as they need neither quotas nor cgroups. tests/vm/isolation.sh has the rest.

test_a_limit_that_cannot_be_enforced_is_refused() {
    small_disk /data 16M
    with_sudoers
    before=$(fingerprint /data/system)
    refused 'no project quotas.*tune2fs -O project,quota /dev/loop' ctl set-limits --disk 1G studio
    refused 'not cgroup v2 with the memory controller' ctl set-limits --memory 1G studio
    for size in 5 1X -1G 99999999999T; do exits 2 'takes a size' ctl set-limits --disk=$size studio; done
    refused 'only an admin' by studio set-limits --tasks none studio
    prints "$before" fingerprint /data/system
    sed -i 's/<user /&taskLimit="100" /' /data/system/users/10.xml
    refused 'cannot be enforced' login_as studio :
    finds 'limits: user 10 cannot log in'
    ctl set-limits --tasks none studio
    login_as studio :
}

fill_up() {
    refused 'No space left' login_as guest 'chattr -R -p 0 -P . /sdcard/ 2>/dev/null; head -c 12M /dev/zero >big && head -c 22M /dev/zero >/sdcard/big'
    refused 'No space left' login_as guest 'for n in $(seq 5000); do : >$n || exit; done'
}

test_the_guests_limit_is_firm_on_a_stock_ext4() {
    small_disk /data 128M
    with_guest
    ctl set-limits --disk 32M guest
    fill_up
    hold full guest 'cat /dev/zero >big'
    login_as studio 'head -c 20M /dev/zero >big'
    mentions '^12 +guest +2[0-9.]+ MiB +[0-9]+ +32.0 MiB' ctl list usage
    refused reset-guest ctl set-limits --disk 64M guest
    release full
    prints '' login_as guest 'find ~ -name big'
    # As after a boot.
    umount /data/{user,media}/12 /data/user/.disk-12/mounted
    reboot_host
    fill_up
    ctl doctor
    refused 'No space left' ctl set-limits --disk 1G guest
    fill_up
    ctl set-limits --disk none guest
    login_as guest 'head -c 40M /dev/zero >big'
    ctl set-limits --disk 32M guest
    ctl remove-user guest
    omits /data/ cat /proc/self/mountinfo
    absent /data/user/.disk-12
}

test_a_guests_own_disk_is_encrypted_too() {
    small_disk /data 128M mkfs.ext4 -O encrypt
    ctl init
    ctl create-user --encrypt --guest Guest
    ctl set-limits --disk 32M guest
    fill_up
    hold open guest 'echo passing-content >file; sync -f file'
    sync -f /data
    exits 1 '^0$' grep -ac passing-content /srv/data.img
    release open
}

test_a_size_may_have_a_fraction_a_space_and_any_spelling_of_its_unit() {
    with_loop_devices
    with_guest
    while IFS='|' read -r size bytes; do
        ctl set-limits --disk "$size" guest
        mentions "\"disk_limit\":$bytes," ctl list usage --user guest --json
    done <<'END'
16.5M|17301504
0.03125 GiB|33554432
20 MB|20971520
20000 k|20480000
END
    for size in 1,5G 1.5 1.5.0G G -1G '2 G B' 1e3M 99999999999T; do exits 2 'takes a size' ctl set-limits --disk "$size" guest; done
}
