# shellcheck shell=bash
# A person with every feature switched on.

browser=org.example.browser
entry=/mnt/source/tests/fixtures/small-formats/browser.desktop

# The throw-away root may not change this machine's control groups, so plain files stand in for them. They show
# what was asked of the kernel. tests/vm/isolation.sh shows that the kernel enforces it.
pretend_control_groups() {
    local id
    mkdir -p /sys/fs/cgroup/multiuser
    echo 'cpu memory pids' >/sys/fs/cgroup/cgroup.controllers
    touch /sys/fs/cgroup/{,multiuser/}cgroup.subtree_control
    for id in {10..15}; do
        mkdir "/sys/fs/cgroup/multiuser/$id"
        touch "/sys/fs/cgroup/multiuser/$id"/{cgroup.procs,pids.max}
    done
}

# User 10, vault, has the password open-sesame and is unlocked. User 11 is its profile. desk is a host account.
with_every_feature() {
    local user
    small_disk /data 192M mkfs.ext4 -m 0 -O encrypt
    pretend_control_groups
    mkdir -p /usr/share/xsessions /etc/bluetooth
    touch /usr/share/xsessions/any.desktop
    useradd -m desk
    ctl init
    ctl create-user --encrypt --login vault Vault <<<open-sesame
    ctl unlock-user vault <<<open-sesame
    ctl create-user --profile-of vault Work
    for user in 10 11; do
        ctl install-app --user $user --sandbox --launcher $entry $browser
        ctl grant --user $user $browser storage
    done
    ctl set-limits --tasks 100 vault
    ctl set-account --shell /bin/sh --expires 2099-01-31 --max-days 9000 --subids vault
    restrict vault no_bluetooth
    ctl link-account vault desk
    login_as vault 'echo in-the-home >essay; echo in-the-storage >/sdcard/photo'
    login_as u10_a0 'echo in-the-box >/var/tmp/cache'
} >/dev/null 2>&1

browser_of() { ctl list apps --user "$1" --json | jq -r '.[0].account'; }
is_offline() { [[ $(login_as "$1" 'readlink /proc/self/ns/net') != "$(readlink /proc/self/ns/net)" ]]; }

# In what follows, $1 is the user's id. The user is unlocked, and stays so.

has_encryption() {
    prints true field "$1" encrypted
    ctl stop-user "$1"
    omits essay find "/data/user/$1"
    refused 'is locked' login_as "u$1_shell" :
    sync -f /data
    exits 1 '^0$' grep -ac 'in-the-[hsb]' /srv/data.img
    mentions in-the-home as nobody su - "u$1_shell" -c 'cat essay' <<<open-sesame
}

has_limits() {
    : >"/sys/fs/cgroup/multiuser/$1/pids.max"
    login_as "$(browser_of "$1")" :
    prints 100 cat "/sys/fs/cgroup/multiuser/$1/pids.max"
}

has_sandbox() {
    prints 'in-the-box in-the-storage' login_as "$(browser_of "$1")" 'echo $(cat /var/tmp/cache /sdcard/photo)'
    absent /var/tmp/cache
    is_offline "$(browser_of "$1")"
}

has_desktop() {
    local home=/data/user/$1/home
    mentions "run --user $1 $browser" cat "$home/.local/share/applications/multiuser-$1-$browser.desktop"
    mentions sdcard cat "$home/.config/gtk-3.0/bookmarks"
    mentions "group=\"$(($1 * 100000 + 9997))\"" cat /etc/dbus-1/system.d/multiuser-restrictions.conf
}

has_links() { prints in-the-storage login_as desk "cat /storage/emulated/$1/photo"; }

has_account_terms() {
    prints '/bin/sh 2099-01-31 9000' echo "$(getent passwd "u$1_shell" | cut -d: -f7) $(field "$1" expires) $(field "$1" max_days)"
    mentions "^$(id -un "u$1_shell"):" cat /etc/subuid
}

has_every_feature() {
    local feature
    for feature in encryption limits sandbox desktop links account_terms; do "has_$feature" "$1"; done
}
