# shellcheck shell=bash
# encrypt-user, new-recovery-key, and a disk that has outlived its machine.

# shellcheck source=tests/root/encrypted.sh
. /mnt/source/tests/root/encrypted.sh

# User 10, vault, is not yet encrypted. It has an app, and the profile 12. User 11, lab, is the control.
with_plain_vault() {
    small_disk /data 48M mkfs.ext4 -m 0 -O encrypt
    ctl init 2>/dev/null
    ctl create-user --login vault Vault
    ctl create-user --login lab Lab
    ctl create-user --profile-of vault Work
    ctl install-app --user vault --sandbox org.example.editor
    chpasswd <<<vault:open-sesame
    login_as vault 'echo essay >file; ln file twin; ln -s file link; mkfifo pipe; truncate -s 1G sparse
        setfattr -n user.tag -v blue file; setfacl -m u:lab:r file; echo photo >/sdcard/DCIM/picture'
    for name in u10_a0 u12_shell; do login_as $name 'echo own >file; echo cache >/var/tmp/cache-$USER'; done
} >/dev/null

describe_files() (
    cd /data || return
    find {user,media}/{10,12} -printf '%p %y %U:%G %m %n %T@ %l\n' | sort
    find {user,media}/{10,12} -type f -size -1024k -exec md5sum {} + | sort
    find {user,media}/{10,12} ! -type l | sort | xargs getfattr -d -m - -e hex
)

encrypt() { ctl encrypt-user vault <<<open-sesame; }
key_in() { sed -n 's/^Recovery key: //p' "$@"; }

test_a_person_and_the_profile_come_under_one_key_with_every_file() {
    with_plain_vault
    describe_files >/run/before
    ids=$(id vault; getent shadow vault)
    ctl switch-user vault
    hold open vault
    exits 1 'that is not its password' ctl encrypt-user vault <<<wrong
    has_processes vault
    encrypt >/run/shown 2>/run/notes
    mentions "plain text stays in the disk's free blocks" cat /run/notes
    no_processes vault
    prints '' find /data -name file -o -name picture -o -name '.encrypting*' -o -name '*-plain-*'
    refused 'user 10 is locked' login_as u12_shell :
    unlock "$(key_in /run/shown)"
    describe_files | diff /run/before -
    prints "$ids" echo "$(id vault; getent shadow vault)"
    ctl stop-user vault
    prints 'essay photo' with_password open-sesame 'echo $(cat file /sdcard/DCIM/picture); echo only-after >new'
    prints 0 on_disk only-after
    prints 'own cache' login_as u10_a0 'echo $(cat file /var/tmp/cache-*)'
    prints own login_as u12_shell 'cat file'
    ctl doctor
    refused 'encrypted already' encrypt
}

test_what_cannot_be_encrypted_is_refused_and_left_as_it_was() {
    with_plain_vault
    ctl create-user --guest Guest
    refused "parent's key" ctl encrypt-user 12
    for user in 0 guest; do refused 'only a person' ctl encrypt-user $user; done
    refused 'no password.*passwd lab' ctl encrypt-user lab
    mkdir ~vault/disk && mount -t tmpfs tmpfs ~vault/disk
    refused 'home/disk is a mount' encrypt
    umount ~vault/disk
    useradd desk && ctl link-account 10 desk
    hold linked desk
    refused "is logged in with user 10's storage" encrypt
    release linked
    login_as vault 'head -c 24M /dev/urandom >large'
    refused 'a second copy of its files takes 24.* MiB' encrypt
    login_as vault 'rm large'
    describe_files >/run/before
    refused 'cannot write to standard output; its files are as they were' sh -c 'echo open-sesame | multiuserctl encrypt-user vault >/dev/full'
    # The disk has the blocks, and runs out of inodes half way.
    login_as lab 'mkdir many; cd many; seq 99999 | xargs touch 2>/dev/null; seq 20 | xargs rm'
    refused 'No space left.*its files are as they were' encrypt
    describe_files | diff /run/before -
    prints 'false ' echo "$(field vault encrypted) $(find /data -name '.encrypting*')"
    prints essay login_as vault 'cat file'
}

# stop_at CALL N: kills encrypt-user at that call, and then loses the kernel's keys as a power cut would.
stop_at() {
    strace -o /dev/null -e trace="$1" -e inject="$1:signal=KILL:when=$2" multiuserctl encrypt-user vault <<<open-sesame >/run/shown 2>&1 || true
    umount /data && mount -o loop /srv/data.img /data
    reboot_host
}

test_a_kill_at_any_step_loses_nothing() {
    with_plain_vault
    describe_files >/run/before
    umount /data
    cp --sparse=always /srv/data.img /srv/first.img
    cp -a /var/lib/multiuser /run/first
    mount -o loop /srv/data.img /data
    calls=mkdirat,renameat,renameat2,unlinkat,fsync,syncfs
    strace -o /run/trace -e trace=$calls multiuserctl encrypt-user vault <<<open-sesame >/dev/null 2>&1
    mapfile -t points < <(awk -F'(' -v all="$LONG" '/^[a-z]/ { ++seen[$1]; if (all || $1 == "renameat2" || $1 == "renameat" && seen[$1] % 3 == 0 || NR % 50 == 0) print $1, seen[$1] }' /run/trace)
    for point in "${points[@]}"; do
        echo "killed at $point"
        umount /data
        cp --sparse=always /srv/first.img /srv/data.img
        rm -r /var/lib/multiuser && cp -a /run/first /var/lib/multiuser
        mount -o loop /srv/data.img /data
        reboot_host
        ctl sync
        stop_at "${point% *}" "${point#* }"
        if [[ -e /var/lib/multiuser/journal/encrypting.10 ]]; then
            for name in vault u12_shell; do refused 'login refused' login_as $name :; done
            refused 'not finished' ctl start-user vault
            refused 'cut short' ctl remove-user vault
        fi
        omits 'moved aside' ctl gc
        field vault encrypted >>/run/outcomes
        [[ $(field vault encrypted) == false ]] || { unlock "$(key_in /run/shown)" && unlock; }
        describe_files | diff /run/before -
        prints '' find /data -name '.encrypting*' -o -name '*-plain-*'
        ctl doctor >/run/output || die "$(grep -A1 ^problem /run/output)"
    done
    prints 'false true' sh -c 'sort -u /run/outcomes | xargs'
}

test_a_file_that_is_written_after_the_commit_is_kept() {
    with_plain_vault
    stop_at renameat2 1
    present /var/lib/multiuser/journal/encrypting.10
    echo late >/data/media/10/DCIM/late
    mentions 'newer than its copy' encrypt
    prints late sh -c 'cat /data/media/.aside/*/DCIM/late'
    prints essay with_password open-sesame 'cat file'
}

test_a_new_recovery_key_ends_the_old_one() {
    with_vault
    unpack sudo
    install -m 440 /usr/share/doc/multiuser/examples/sudoers /etc/sudoers.d/multiuser
    ctl grant-admin lab
    refused 'neither' ctl new-recovery-key vault <<<wrong
    refused 'concerns the host' by lab new-recovery-key vault <<<"$recovery"
    refused 'keep the old recovery key' sh -c 'multiuserctl new-recovery-key vault >/dev/full' <<<"$recovery"
    second=$(ctl new-recovery-key vault <<<"$recovery" | key_in)
    is_locked
    refused neither unlock "$recovery"
    unlock "$second"
    rm /data/system/users/10/recovery*
    mentions 'new-recovery-key 10' sh -c 'multiuserctl doctor; :'
    third=$(by vault new-recovery-key vault <<<open-sesame | key_in)
    refused neither unlock "$second"
    printf '%s\n' "$third" another-one-2 | ctl reset-password vault
    unlock another-one-2
}

test_the_manuals_steps_open_the_disk_of_a_dead_machine() {
    with_vault
    with_password open-sesame 'echo essay >file'
    umount /data
    for secret in open-sesame "$recovery"; do
        rm -rf /var/lib/multiuser /run/multiuser /etc/multiuser /root/studio.tar
        sed -i /multiuser/d /etc/sub?id
        steps=$(sed -n '/^mkdir -p \/mnt\/old/,/^```/ { /^```/d; s|/dev/sdb1|-o loop /srv/data.img|; s/ studio/ vault/; p }' /mnt/source/docs/encryption.md)
        bash -ec "$steps" <<<"$secret"
        prints essay tar --warning=no-unknown-keyword -xOf /root/studio.tar --wildcards '*/home/file'
        prints essay cat /mnt/old/user/10/home/file
        umount /mnt/old
    done
}
