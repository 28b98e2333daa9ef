# shellcheck shell=bash
# The rows of make bench for a host with a handful of people, beside shadow's tools.

startup() {
    make_host startup 3 1
    start() {
        case $1 in
        getent) on startup timer run 40 getent passwd root ;;
        multiuser) on startup timer run 40 multiuserctl get-current-user ;;
        esac
    }
    rounds=31 compare 'Starting multiuserctl get-current-user' start getent multiuser
}

small_host() {
    make_host few 3 1
    # useradd would otherwise put its ranges of subordinate ids where the next users' blocks are.
    echo 'id_range = 1000-1999' | install -D -m 644 /dev/stdin /srv/few/etc/multiuser/multiuser.conf
    on few multiuserctl sync
    add() {
        case $1 in
        useradd) on few timer run 1 useradd -m "local$2" ;;
        multiuser) on few timer run 1 multiuserctl create-user --login "seat$2" New ;;
        esac
    }
    rounds=21 compare 'Creating a user on a small host' add useradd multiuser
    # A first login makes the home, so that both contenders have one to delete.
    for round in {1..21}; do on few su - "seat$round" -c :; done
    sync
    remove() {
        case $1 in
        userdel) on few timer run 1 userdel -r "local$2" 2>/dev/null ;;
        multiuser) on few timer run 1 multiuserctl remove-user "seat$2" ;;
        esac
    }
    rounds=21 compare 'Removing a user on a small host' remove userdel multiuser
    on few multiuserctl create-user --guest Guest >/dev/null
    log_in() { on few timer run 1 su "$1" -c :; }
    rounds=21 compare "su to a local account, and a guest's login and wipe" log_in desk guest
}

# Another account has a build tree of 100,000 files in /var/tmp, first closed to others and then open.
build_trees() {
    local mode
    make_host builder 3 1
    install -d -o desk /var/tmp/build
    as desk perl -e 'for my $folder (map "/var/tmp/build/$_", 1..100) {
        mkdir $folder; for (1..1000) { open my $file, ">", "$folder/$_" or die } }'
    on builder multiuserctl create-user --guest Guest >/dev/null
    beside_tree() {
        case $1 in
        su) on builder timer run 1 su desk -c : ;;
        guest) on builder timer run 1 su guest -c : ;;
        find) on builder timer run 1 find /var/tmp -uid 1002000 ;;
        esac
    }
    for mode in 700 755; do
        chmod $mode /var/tmp/build
        rounds=5 compare "A guest's login and wipe beside 100,000 files in /var/tmp, of mode $mode" beside_tree su guest find
    done
    rm -r /var/tmp/build
}
