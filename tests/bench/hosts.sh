# shellcheck shell=bash
# What both benchmarks share: registries of any size, each in a mount namespace of its own, so that
# they can be measured in turns; and the report.
[[ ${THROW_AWAY_ROOT:-} ]] || { echo "Run this with: make bench" >&2 && exit 1; }
set -euo pipefail
shopt -s inherit_errexit
# shellcheck source=tests/root/assertions.sh
. /mnt/source/tests/root/assertions.sh
# shellcheck source=tests/root/actors.sh
. /mnt/source/tests/root/actors.sh

rounds=9
declare -A namespace

cp /mnt/build/libnss_floor.so.2 /usr/lib/
cp /mnt/build/timer /usr/bin/
ldconfig
# libpam loads "other" for every service, and the floor must not carry the modules named there.
echo 'auth required pam_permit.so' >/etc/pam.d/other
echo 'session required pam_permit.so' >/etc/pam.d/floor
printf 'session required %s\n' pam_multiuser.so pam_permit.so >/etc/pam.d/multiuser
useradd desk

on() { nsenter -m -t "${namespace[$1]}" "${@:2}"; }

# make_host NAME USERS APPS: users 1 to USERS, each with every app listed in its own file.
# All that is written lies on the real disk, so fsync costs what it does in life.
make_host() {
    local top=/srv/$1
    mkdir -p "$top"/{data,lib,home} /var/lib/multiuser /run/multiuser
    cp -a /etc "$top/etc"
    unshare -m sh -ec "mount --bind $top/data /data; mount --bind $top/lib /var/lib/multiuser; mount --bind $top/etc /etc
        mount --bind $top/home /home; mount -t tmpfs -o mode=755 run /run/multiuser; mount --make-rshared /
        touch $top/up; exec sleep infinity" &
    namespace[$1]=$!
    eventually test -e "$top/up"
    : >"$top/etc/subuid" && : >"$top/etc/subgid"
    on "$1" multiuserctl init 2>/dev/null
    perl /mnt/source/tests/bench/write-registry.pl "$top/data/system" "$2" "$3"
    on "$1" multiuserctl init
}

use_source() { sed -i "s/^passwd:.*/passwd: $2/" "/srv/$1/etc/nsswitch.conf"; }

# compare TITLE FUNCTION CONTENDER...: calls FUNCTION CONTENDER ROUND in turns. The first is the base.
compare() {
    local round contender value
    for ((round = 1; round <= rounds; ++round)); do
        for contender in "${@:3}"; do
            value=$("$2" "$contender" "$round")
            echo "$contender $value"
        done
    done >/run/samples
    perl /mnt/source/tests/bench/report.pl "$1" </run/samples
}
