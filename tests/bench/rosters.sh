# shellcheck shell=bash
# The rows of make bench for apply. Neither contender hashes a password.

# empty_host NAME: a host with no people, whose newusers hands its passwords to a module that ignores them.
empty_host() {
    make_host "$1" 1 1
    echo 'password required pam_permit.so' >"/srv/$1/etc/pam.d/newusers"
    sync
}

write_class() {
    { echo login,name && seq -f 's%.0f' "$1" | sed 's/.*/&,Seat &/'; } >"/srv/class-$1.csv"
    seq -f 's%.0f' "$1" | sed 's|.*|&:unused:::Seat &:/home/&:/bin/bash|' >"/srv/class-$1.txt"
}

rosters() {
    write_class 1000
    write_class 10000
    make_class() {
        local host=class-$1-$2
        case $1 in
        newusers)
            empty_host "$host" && use_source "$host" files
            on "$host" timer run 1 newusers /srv/class-1000.txt
            ;;
        apply) empty_host "$host" && on "$host" timer run 1 multiuserctl apply /srv/class-1000.csv ;;
        again) host=class-apply-$2 && on "$host" timer run 1 multiuserctl apply /srv/class-1000.csv ;;
        esac
        on "$host" getent passwd s1000 >/dev/null
    }
    in_turns 5 'Making 1,000 people with homes, and applying the same roster again' make_class newusers apply again
    grow() {
        empty_host "rows-$1-$2"
        on "rows-$1-$2" timer run 1 /usr/bin/time -o "/srv/peak-$1" -f %M multiuserctl apply "/srv/class-$1.csv"
    }
    in_turns 3 'apply: 1,000 rows, and 10,000' grow 1000 10000
    printf '  peak memory: %d KiB, and %d KiB\n' "$(</srv/peak-1000)" "$(</srv/peak-10000)"
}

# Like compare, but FUNCTION runs in this shell, so that the hosts which it makes outlast it.
in_turns() {
    local round contender
    for ((round = 1; round <= $1; ++round)); do
        for contender in "${@:4}"; do
            printf '%s ' "$contender"
            "$3" "$contender" "$round"
        done
    done >/run/samples
    perl /mnt/source/tests/bench/report.pl "$2" </run/samples
}
