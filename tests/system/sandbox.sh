# shellcheck shell=bash
# The box, and what each permission opens in it. windows.sh has those for the desktop.

app=org.example.browser

# u10_a0 is sandboxed, and u10_a1, the control, is not.
with_box() {
    two_users
    ctl install-app --user studio --sandbox $app
    ctl install-app --user studio org.example.plain
} >/dev/null

listen_on_loopback() {
    perl -MIO::Socket::INET -e '$s = IO::Socket::INET->new(Listen => 5, LocalAddr => "127.0.0.1:7000") or die; while ($c = $s->accept) { print $c "reached\n"; close $c }' &
    eventually bash -c 'cat </dev/tcp/127.0.0.1/7000'
}

test_every_route_leads_into_the_box() {
    with_box
    listen_on_loopback
    start_sshd
    unpack sudo
    echo 'root ALL = (ALL) ALL' | install -m 440 /dev/stdin /etc/sudoers
    touch {/tmp,/var/tmp,/dev/shm,/dev/mqueue}/hosts
    ipcmk -M 4096
    cat >/run/look <<'END'
echo "$(find /tmp /var/tmp /dev/shm /dev/mqueue -name hosts | wc -l) files, $(ipcs -m | grep -c ^0x) segments," \
    "$(test -e /proc/1 && echo all || echo own) processes, $(cat 2>/dev/null </dev/tcp/127.0.0.1/7000 || echo no network)," \
    "$(test -e /sdcard/DCIM && echo storage || echo no storage)"
END
    by_sudo() { sudo -u "$1" sh -c "$2"; }
    by_person() { login_as studio "su - $1 -c '$2'"; }
    for route in login_as over_ssh by_sudo by_person; do
        prints '0 files, 0 segments, own processes, no network, no storage' $route u10_a0 'bash /run/look 2>/dev/null'
        prints '4 files, 1 segments, all processes, reached, storage' $route u10_a1 'bash /run/look'
    done
    mentions 'lo: <LOOPBACK,UP' login_as u10_a0 '/bin/ip link'
}

test_its_temporary_files_last_across_logins_and_go_with_it() {
    with_box
    ctl install-app --user studio --sandbox org.example.other
    places='/tmp /var/tmp /dev/shm $XDG_RUNTIME_DIR'
    count="find $places -name mine | wc -l"
    login_as u10_a0 "for place in $places; do touch \$place/mine; done"
    prints 4 login_as u10_a0 "$count"
    prints 0 login_as u10_a2 "$count"
    prints '' find /tmp /var/tmp /dev/shm /run -name mine
    refused denied as u10_a0 ls /data/user/10/.box-10000
    echo another-boot >/run/boot_id && mount --bind /run/boot_id /proc/sys/kernel/random/boot_id
    prints 1 login_as u10_a0 "$count"
    ctl clear-app --user studio $app
    prints 0 login_as u10_a0 "$count; touch /tmp/mine"
    ctl uninstall-app --user studio $app
    prints '' find /data -name mine -o -name .box-10000
    ctl doctor
}

test_a_box_that_cannot_be_made_refuses_the_login() {
    with_box
    login_as u10_a0 :
    echo 'session required pam_multiuser.so' >/etc/pam.d/bare
    strace -o /run/trace -e trace=mount,unshare,ioctl,socket pamtester bare u10_a0 open_session
    mapfile -t points < <(awk -F'(' '{ ++seen[$1] } /^(mount|unshare)|SIOCSIFFLAGS/ { print $1 ":error=EPERM:when=" seen[$1] }' /run/trace)
    ((${#points[@]} > 10))
    for point in "${points[@]}"; do
        refused 'login refused for u10_a0' strace -o /dev/null -e inject="$point" pamtester bare u10_a0 open_session
    done
    mentions 'cannot shed' sh -c '/mnt/build/pam_probe bare u10_a0 open close open 2>&1; :'
}

test_each_permission_opens_one_thing_and_revoking_ends_the_app() {
    with_box
    listen_on_loopback
    login_as studio 'echo note >/sdcard/note'
    fetch() { login_as u10_a0 'cat </dev/tcp/127.0.0.1/7000'; }
    refused 'refused' fetch
    ctl grant --user studio $app network storage-read
    prints reached fetch
    prints note login_as u10_a0 'cat /sdcard/note'
    refused 'Read-only' login_as u10_a0 'touch /sdcard/new'
    refused 'denied|not permitted' login_as u10_a0 'unshare -rm mount -o remount,bind,rw /storage/emulated/10'
    ctl grant --user studio $app STORAGE
    login_as u10_a0 'touch /sdcard/new; setsid -f sleep 1000 >/dev/null 2>&1'
    mentions "^10 +$app +network, storage-read, storage +no +- +-$" ctl list permissions
    ctl revoke --user studio $app network storage-read
    no_processes u10_a0
    refused 'refused' fetch
    refused 'No such' login_as u10_a0 'cat /sdcard/note'
    mentions 'gives away the desktop' ctl grant --user studio $app x11
    mentions 'includes the microphone' ctl grant --user studio $app audio
    restrict studio no_record_audio
    refused no_record_audio ctl grant --user studio $app audio
    refused 'is not sandboxed' ctl grant --user studio org.example.plain network
    exits 2 'unknown permission "camera"' ctl grant --user studio $app camera
}

test_a_person_manages_their_own_apps_permissions() {
    with_sudoers
    by studio install-app --sandbox $app
    by studio grant $app network
    refused 'only an admin' by lab grant --user studio $app storage
    restrict studio no_control_apps
    for verb in grant revoke; do refused no_control_apps by studio $verb $app network; done
    prints '["network"]' sh -c 'multiuserctl list permissions --json | jq -c ".[].permissions"'
}

test_a_box_is_kept_by_whatever_copies_the_app() {
    two_users
    boxes() { ctl list permissions --json | jq -r 'map("\(.user):\(.package)") | join(" ")'; }
    ctl install-app --user studio a.old
    mentions 'multiuserFormat="1"' cat /data/system/users/userlist.xml
    setting 'sandbox_apps = yes'
    for name in a.old a.new; do ctl install-app --user studio $name; done
    prints 10:a.new boxes
    mentions 'multiuserFormat="3"' cat /data/system/users/userlist.xml
    login_as u10_a0 'setsid -f sleep 1000 >/dev/null 2>&1'
    ctl install-app --user studio --sandbox a.old
    no_processes u10_a0
    ctl uninstall-app --user studio a.old
    ctl install-app --system a.system
    ctl create-user Third
    ctl grant --user studio a.new network
    ctl backup-user studio - | ctl restore-user --login copy -
    prints '0:a.system 10:a.new 10:a.system 11:a.system 12:a.system 13:a.new 13:a.system' boxes
    mentions '^13 +a.new +network' ctl list permissions
}

test_a_persons_own_launcher_takes_the_place_of_the_hosts_entry() {
    with_sudoers
    menu=.local/share/applications
    entry=/usr/share/applications/editor.desktop
    install -D -m 644 <(printf '%s\n' '[Desktop Entry]' Type=Application Name=Editor 'Exec=id -un') $entry
    starts() { login_as studio "$(sed -n 's/^Exec=//p' ~studio/"$menu/$1")"; }
    # An earlier release named the file after the package.
    cp $entry /run/editor.desktop
    by studio install-app --sandbox --launcher /run/editor.desktop org.example.editor
    for _ in once again; do by studio install-app --sandbox --launcher $entry org.example.editor; done
    prints editor.desktop ls ~studio/$menu
    prints u10_a0 starts editor.desktop

    mentions 'editor.desktop stays in the menu' by studio install-app --sandbox --launcher $entry org.example.second
    mentions '^Name=Editor \(org.example.second\)$' cat ~studio/$menu/multiuser-10-org.example.second.desktop
    by studio uninstall-app org.example.second
    ctl backup-user studio /run/studio.tar
    ctl remove-user studio
    ctl restore-user --id 20 /run/studio.tar
    prints editor.desktop ls ~studio/$menu
    mentions '^u20_a[0-9]$' starts editor.desktop
    by studio uninstall-app org.example.editor
    prints '' ls ~studio/$menu

    login_as studio "cp $entry $menu"
    by studio install-app --sandbox --launcher $entry org.example.editor
    by studio uninstall-app org.example.editor
    cmp $entry ~studio/$menu/editor.desktop
}

test_an_app_is_led_to_its_storage_only_once_it_may_write_there() {
    with_sudoers
    by studio install-app --sandbox org.example.editor
    shows() { login_as studio "multiuserctl run org.example.editor -- sh -c 'cat .config/$1'"; }
    by studio grant org.example.editor storage-read
    refused 'No such file' shows user-dirs.dirs
    by studio grant org.example.editor storage
    mentions '^XDG_DOWNLOAD_DIR="/sdcard/Download"$' shows user-dirs.dirs
    prints 'file:///sdcard Storage' shows gtk-3.0/bookmarks
}

test_a_launcher_is_marked_with_its_profile_and_goes_with_the_app() {
    with_sudoers
    ctl create-user --profile-of studio $'Wo\\rk\nExec=evil'
    printf '%s\n' '[Desktop Entry]' 'Name=Browser' 'Name[de]=Stöberer' 'Exec=whoami' 'DBusActivatable=true' '[Desktop Action new]' 'Exec=id' >/run/browser.desktop
    by studio install-app --user 12 --sandbox --launcher /run/browser.desktop $app
    entry=/data/user/10/home/.local/share/applications/multiuser-12-$app.desktop
    prints '[Desktop Entry]
Type=Application
Name=Browser (Wo\\rk Exec=evil)
Name[de]=Stöberer (Wo\\rk Exec=evil)
Exec=/usr/bin/multiuserctl run --user 12 org.example.browser -- whoami' cat $entry
    prints studio stat -c %U $entry
    prints u12_a0 login_as studio "$(sed -n 's/^Exec=//p' $entry)"
    ctl grant-admin lab
    refused 'install-app --launcher for another user concerns the host' by lab install-app --user 10 --launcher /run/browser.desktop $app
    refused '/etc/passwd: not a desktop entry' ctl install-app --user 10 --launcher /etc/passwd a.b
    omits a.b ctl list apps
    ctl uninstall-app --user 12 $app
    absent $entry
    as studio ln -s /etc/shadow $entry
    cp /etc/shadow /run/shadow
    ctl install-app --user 12 --launcher /run/browser.desktop $app
    cmp /etc/shadow /run/shadow
    prints 'regular file studio' stat -c '%F %U' $entry
    ctl remove-user 12
    absent $entry
}

test_upkeep_from_a_private_tmp_sweeps_the_hosts() {
    with_guest
    login_as lab 'touch /tmp/labs; ipcmk -M 4096'
    unshare --mount --ipc sh -c 'mount -t tmpfs none /tmp && multiuserctl remove-user lab'
    absent /tmp/labs
    omits ^0x ipcs -m
    # The guest's last login is an app's, whose su closes the session from inside the box.
    ctl install-app --user guest --sandbox $app
    hold person guest 'touch /tmp/guests'
    hold app u12_a0
    release person
    pkill -KILL -f 'multiuserctl pam-watch'
    release app
    absent /tmp/guests /data/user/12/home
}
