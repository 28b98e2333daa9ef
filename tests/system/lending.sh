# shellcheck shell=bash
# Lending a folder to a box, and the closed box.

open_app=org.example.open
closed_app=org.example.closed
home=/data/user/10/home

# u10_a0 has an ordinary box, and u10_a1 a closed one.
with_project() {
    with_sudoers
    ctl install-app --user studio --sandbox $open_app
    ctl install-app --user studio --sandbox --closed $closed_app
    login_as studio 'mkdir -p .ssh project/{.git/hooks,src} notes; echo secret >.ssh/key; echo code >project/src/file; echo read >notes/file'
} >/dev/null

number_of_call() { printf '#include <sys/syscall.h>\nSYS_%s\n' "$1" | cpp -P | tail -n 1; }

# lent OPTIONS COMMAND: studio runs the shell command in $app, from the project.
lent() { login_as studio "cd project; multiuserctl run $1 $app -- sh -ec '$2'"; }

test_the_app_sees_the_folder_and_nothing_else_of_the_home() {
    with_project
    for app in $open_app $closed_app; do
        prints "$home/project code" lent '--folder .' 'echo $(pwd) $(cat src/file)'
        prints 'notes project' lent '--folder . --folder-read ../notes' 'echo $(ls -A ..)'
        lent '--folder .' 'umask 077; mkdir out; echo made >out/file; echo more >>src/file; cp /bin/true out/; out/true'
        prints $'studio:studio\nstudio:studio' stat -c %U:%G $home/project/out{,/file}
        refused 'No such file' lent '--folder .' "cat $home/.ssh/key"
        refused 'Permission denied' lent '--folder .' 'touch ../new'
        refused Read-only lent '--folder-read .' 'touch new'
        refused Read-only lent '--folder . --folder-read src' 'touch src/new'
        lent '--folder-read . --folder src' 'rm src/file; echo code >src/file'
        refused 'No such file|Permission denied' lent '' "ls $home/project"
        rm -r $home/project/out
    done
    prints code login_as u10_shell "multiuserctl run --folder ~/project $open_app -- cat ~/project/src/file"
    prints code ctl run --user studio --folder $home/project $open_app -- cat $home/project/src/file
}

test_git_is_read_only_unless_it_is_lent_by_name() {
    with_project
    for app in $open_app $closed_app; do
        refused Read-only lent '--folder .' 'touch .git/hooks/post-checkout'
        refused 'busy' lent '--folder .' 'mv .git old'
        refused 'not permitted|superuser' lent '--folder .' 'unshare -rm umount .git'
        lent '--folder . --folder .git' 'touch .git/index'
    done
    login_as studio 'rm -r project/.git; echo "gitdir: ../elsewhere" >project/.git'
    refused Read-only lent '--folder .' 'echo "gitdir: mine" >.git'
    login_as studio 'rm project/.git; ln -s ../elsewhere project/.git'
    refused busy lent '--folder .' 'rm .git'
}

test_a_repository_that_git_only_points_to_is_protected_too() {
    with_project
    app=$closed_app
    login_as studio 'mv project/.git project/src/store'
    for pointer in 'ln -s src/store .git' 'echo "gitdir: ./src/../src/store" >.git' 'ln -s ~/project/src/store .git'; do
        login_as studio "cd project; rm -f .git; $pointer"
        refused 'points to .*/src/store.*--folder-read' lent '--folder .' true
        refused Read-only lent '--folder . --folder-read src/store' 'touch src/store/config'
    done
    login_as studio 'cd project; ln -s src/store step; ln -sfn step .git'
    refused 'points to .*/step' lent '--folder . --folder-read src/store' true
    login_as studio 'ln -sfn not-there-yet project/.git'
    refused 'points to .*/not-there-yet' lent '--folder .' true
}

test_no_rename_puts_the_apps_files_in_the_place_of_an_inner_loan() {
    with_project
    login_as studio 'mkdir -p project/a/b/{kept,repository/.git}'
    for app in $open_app $closed_app; do
        for inner in '--folder-read a/b/kept' '--folder a/b/repository'; do
            for step in a a/b; do refused busy lent "--folder . $inner" "mv $step $step.old"; done
            lent "--folder . $inner" 'touch a/new a/b/new; mv a/new src/new'
        done
    done
    prints studio stat -c %U $home/project/a/b/new
}

test_a_person_is_told_what_to_type_and_root_of_a_loan_that_is_broken() {
    with_project
    refused "sudo multiuserctl --as-caller stop-app $open_app\$" as studio multiuserctl stop-app $open_app
    exits 2 'the command after --' as studio multiuserctl run $open_app ls -d /
    by studio grant $open_app folder=$home/notes
    mentions '^ok +loans' ctl doctor
    login_as studio 'rm -r notes'
    mentions "revoke --user 10 $open_app folder=$home/notes" ctl doctor
}

test_only_a_folder_that_the_person_owns_and_can_reach_is_lent() {
    with_project
    app=$open_app
    install -d -m 700 /srv/roots && install -d -o studio /srv/roots/inner /srv/open /tmp/scratch
    login_as lab 'mkdir -m 777 project; chmod 711 .'
    login_as studio 'ln -s ../.ssh project/link; touch project/file'
    ln -s $home /srv/roots-link
    printf '%s\n' '#!/usr/bin/perl' '$^F = 99; open LOANS, ">&=", syscall '"$(number_of_call memfd_create)"', $name = "multiuser-loans", 0;' \
        'syswrite LOANS, "w" . shift() . "\0"; exec @ARGV' | install /dev/stdin /usr/bin/ask-for-loan
    refusals=(
        '..:the home itself' '/etc:does not belong to studio' '/data/user/11/home/project:does not belong' '/srv/roots/inner:Permission denied'
        'link:symbolic link to ../.ssh' 'link/.:symbolic link' 'file:is not a folder' 'nosuch:No such file' '/srv/open:could run a setuid file'
        '/tmp/scratch:a /tmp of its own' '/sdcard/Music:is shared storage')
    for refusal in "${refusals[@]}"; do
        refused "${refusal#*:}" lent "--folder ${refusal%%:*}" 'echo let-in'
        path=${refusal%%:*}
        [[ $path == /* ]] || path=$home/project/$path
        # The module does not rely on run's own check.
        refused "login refused.*${refusal#*:}" login_as studio "ask-for-loan $path su - u10_a0 -c true"
    done
    lent '--folder-read /srv/open --folder /srv/roots-link/notes' "ls /srv/open $home/notes"
    ctl install-app --user studio org.example.plain
    app=org.example.plain refused 'only a sandboxed app' lent '--folder .' true
    ctl grant-admin lab
    refused 'only a person can lend a folder' by lab grant --user studio $app folder=/data/user/11/home/project
    refused 'only a person can lend a folder' by lab grant --user studio $app folder=$home/project

    mount -t ramfs none $home/notes && chown studio: $home/notes
    refused 'cannot be idmapped' lent '--folder ../notes' true
    refused 'cannot be idmapped' by studio grant $app folder=$home/notes
}

test_no_loan_leaves_a_setuid_file() {
    with_project
    cat >/usr/bin/try-setuid <<'END'
#!/usr/bin/perl
use Fcntl;
open FILE, '>', 'plain';
chmod 04755, 'plain'; chmod 02755, \*FILE;
sysopen NEW, 'opened', O_CREAT | O_WRONLY, 06755;
system 'install -m 4755 /bin/true installed; mknod -m 4755 node p';
# This is openat2, whose mode no filter can see.
syscall 437, -100, $name = 'second', $how = pack('QQQ', O_CREAT | O_WRONLY, 04755, 0), 24;
system 'mkdir -p ~/lower work upper view; unshare -rm mount -t overlay -o lowerdir=$HOME/lower,upperdir=upper,workdir=work none view && echo mounted';
END
    chmod 755 /usr/bin/try-setuid
    login_as studio 'mkdir control; cd control; try-setuid' >/dev/null 2>&1
    prints 4 sh -c "find $home/control -type f -perm /6000 | wc -l"
    for app in $open_app $closed_app; do omits mounted lent '--folder .' try-setuid; done
    by studio grant $open_app folder=$home/project
    login_as u10_a0 "cd $home/project; try-setuid" >/dev/null 2>&1
    present $home/project/plain
    prints '' find $home/project -perm /6000
}

test_when_the_loan_ends_nothing_can_write_there() {
    with_project
    mkfifo -m 666 $home/project/gate
    for app in $open_app $closed_app; do
        account=$([[ $app == "$open_app" ]] && echo u10_a0 || echo u10_a1)
        lent '--folder .' 'setsid -f sh -c "trap \"\" TERM HUP; sleep 1000" >/dev/null 2>&1'
        no_processes "$account"

        lent '--folder .' 'setsid -f sleep 1000 >/dev/null 2>&1; touch up; read _ <gate' &
        eventually test -e $home/project/up
        refused 'is running with a lent folder' login_as "$account" :
        refused 'is running, so nothing can be lent' lent '--folder ../notes' true
        pkill -KILL -f "^/bin/su --login .* $account " --oldest
        eventually no_processes "$account"
        wait $! || true
        rm $home/project/up
        eventually login_as "$account" :

        login_as "$account" 'setsid -f sleep 1000 >/dev/null 2>&1'
        refused 'is running, so nothing can be lent.*stop-app' lent '--folder .' true
        by studio stop-app "$app"
        lent '--folder .' true
    done
}

test_an_idle_session_bus_does_not_count_as_running() {
    with_project
    unpack dbus
    login_as u10_a0 'dbus-daemon --session --fork --nopidfile >/dev/null 2>&1'
    has_processes u10_a0
    app=$open_app lent '--folder .' true
    no_processes u10_a0
}

test_a_lasting_loan_is_checked_at_every_login_until_it_is_revoked() {
    with_project
    app=$closed_app
    start_sshd
    login_as studio 'mkdir "my notes"; echo spaced >"my notes/file"'
    login_as u10_a1 'setsid -f sleep 1000 >/dev/null 2>&1'
    refused 'is running.*stop-app' by studio grant $app folder=$home/project
    by studio stop-app $app
    login_as studio "sudo multiuserctl --as-caller grant $app folder=project 'folder-read=~/my notes'"
    mentions "^10 +$app +- +yes +$home/project +$home/my notes$" ctl list permissions
    mentions 'multiuserFormat="4"' cat /data/system/users/userlist.xml
    ctl rename-user studio Atelier
    reboot_host
    prints "$home/project" lent '' pwd
    for route in login_as over_ssh; do prints $'code\nspaced' $route u10_a1 "cat $home/project/src/file '$home/my notes/file'"; done
    refused 'No such file|denied' login_as u10_a0 "cat $home/project/src/file"

    login_as studio 'mv project real; ln -s .ssh project'
    refused "symbolic link to .ssh.*revoke $app folder=$home/project" login_as u10_a1 :
    by studio revoke $app folder=$home/project/
    refused 'is not lent' by studio revoke $app folder=$home/project
    login_as u10_a1 'setsid -f sleep 1000 >/dev/null 2>&1'

    mentions 'lend org.example.closed its folders again' ctl backup-user studio /srv/studio.tar
    ctl restore-user --login copy /srv/studio.tar
    mentions "^12 +$app +- +yes +- +-$" ctl list permissions
    ctl remove-user --force --keep-data studio && ctl undo-remove studio
    login_as u10_a1 "cat '$home/my notes/file'; setsid -f sleep 1000 >/dev/null 2>&1"
    by studio revoke $app "folder-read=$home/my notes"
    no_processes u10_a1
    refused 'No such file' login_as u10_a1 "ls $home"
}

test_a_profiles_app_borrows_from_an_encrypted_home() {
    small_disk /data 128M mkfs.ext4 -O encrypt
    ctl init
    ctl create-user --encrypt --login studio Studio <<<open-sesame
    ctl unlock-user studio <<<open-sesame
    ctl create-user --profile-of studio Work
    ctl install-app --user 11 --closed $closed_app
    login_as studio 'mkdir project'
    app=$closed_app lent '--user 11 --folder .' 'echo plain-words >file'
    prints plain-words login_as studio 'cat project/file'
    ctl stop-user studio
    sync
    refused '^0$' grep -c plain-words /srv/data.img
}

test_a_closed_box_has_only_the_system_and_its_own_files() {
    with_project
    start_syslog
    start_system_bus
    start_sshd
    mkdir -p /srv/public /home/desk
    cat >/usr/bin/look <<'END'
#!/bin/sh
echo "sockets: $(find / -path /proc -prune -o -type s -print 2>/dev/null | grep -c .)"
for path in /srv/public /home/desk /data/user/11 /var/log /run/multiuser /sys/fs; do [ ! -e $path ] || echo "sees $path"; done
unshare -U true 2>/dev/null && echo 'makes a user namespace'
perl -e 'print "has a keyring\n" if syscall($ARGV[0], 0, -4, 1) > 0' "$(cat /etc/keyctl-number)"
touch ~/own /tmp/own /var/tmp/own && whoami
END
    chmod 755 /usr/bin/look
    number_of_call keyctl >/etc/keyctl-number
    mentions 'sees /srv/public' login_as u10_a0 look
    mentions 'makes a user namespace' login_as u10_a0 look
    mentions 'has a keyring' login_as u10_a0 look
    by_sudo() { sudo -u "$1" sh -c "$2"; }
    echo 'root ALL = (ALL) ALL' >/etc/sudoers.d/root
    for route in login_as over_ssh by_sudo; do prints $'sockets: 0\nu10_a1' $route u10_a1 look; done
    present /data/user/10/$closed_app/own
    mentions /dev/pts/0 converse "multiuserctl run --user studio $closed_app -- tty"
    mentions /dev/pts/0 converse 'ssh -t u10_a1@127.0.0.1 tty'
    refused Read-only login_as u10_a1 'touch /usr/new'
    ctl grant --user studio $closed_app storage
    login_as u10_a1 'touch /sdcard/Download/file'
    for verb in grant revoke; do exits 2 'unknown permission "closed"' ctl $verb --user studio $closed_app closed; done
    prints '[]' sh -c 'multiuserctl list sessions --json | jq -c .'
}

test_closing_a_box_keeps_its_permissions_and_holds_for_later_users() {
    with_project
    ctl grant --user studio $open_app storage
    login_as u10_a0 'setsid -f sleep 1000 >/dev/null 2>&1'
    by studio install-app --closed $open_app
    no_processes u10_a0
    ctl install-app --user studio --sandbox $open_app
    mentions "^10 +$open_app +storage +yes" ctl list permissions
    ctl install-app --system --closed org.example.system
    ctl create-user --guest Guest
    refused 'No such' login_as u12_a2 'touch left; ls /srv'
    eventually test ! -e /data/user/12/org.example.system
}

test_a_closed_box_that_cannot_be_made_refuses_the_login() {
    with_project
    by studio grant $closed_app folder=$home/project
    login_as u10_a1 :
    echo 'session required pam_multiuser.so' >/etc/pam.d/bare
    strace -o /run/trace -e trace=open_tree,move_mount,mount_setattr,pivot_root,umount2,seccomp pamtester bare u10_a1 open_session
    mapfile -t points < <(awk -F'(' '/^[a-z]/ { ++seen[$1] } / = [0-9]+$/ { print $1 ":error=EPERM:when=" seen[$1] }' /run/trace)
    ((${#points[@]} > 30))
    for point in "${points[@]}"; do
        refused 'login refused for u10_a1' strace -o /dev/null -e inject="$point" pamtester bare u10_a1 open_session
    done
}
