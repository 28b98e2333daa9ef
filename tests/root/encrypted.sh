# shellcheck shell=bash
# An encrypted user on a disk of its own, whose image is /srv/data.img.

# User 10, vault, has the password open-sesame and is locked. User 11, lab, is the control.
with_vault() {
    small_disk /data 96M mkfs.ext4 -m 0 -O encrypt
    ctl init 2>/dev/null
    # shellcheck disable=SC2034 # For the tests.
    recovery=$(ctl create-user --encrypt --login vault Vault <<<open-sesame 2>/dev/null | sed -n 's/^Recovery key: //p')
    ctl create-user --login lab Lab
} >/dev/null

unlock() { ctl unlock-user vault <<<"${1:-open-sesame}"; }

# with_password PASSWORD COMMAND: through su, by someone who must give it.
with_password() { as nobody su - vault -c "$2" <<<"$1" 2>&1 | sed 's/^Password: //'; }

is_locked() { [[ $(ls /data/media/10) != *DCIM* ]]; }

on_disk() {
    sync -f /data
    grep -ac "$1" /srv/data.img || true
}
