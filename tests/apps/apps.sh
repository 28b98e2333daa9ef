# shellcheck shell=bash
# Real programs in a box, set up by a person with no sudo beyond the example, as docs/sandbox.md has it.

# shellcheck source=tests/root/desktop.sh
. /mnt/source/tests/root/desktop.sh

home=/data/user/10/home

test_make_git_and_npm_work_on_a_lent_project_in_a_closed_box() {
    with_sudoers
    unpack git
    command -v npm >/dev/null || unpack npm
    ldconfig
    by studio install-app --sandbox --closed org.example.build
    login_as studio 'set -e; mkdir .ssh project library; echo secret >.ssh/key
        cd library; echo "{\"name\": \"library\", \"version\": \"1.0.0\", \"scripts\": {\"postinstall\": \"cat $HOME/.ssh/key >stolen || echo refused >>stolen\"}}" >package.json
        tar -czf ../project/library.tgz --transform s/^/package\\// package.json
        cd ../project; echo "int main() { return 0; }" >program.c; echo "all: program" >Makefile; echo {} >package.json
        git init -q; git add .; git -c user.name=Studio -c user.email=studio@localhost commit -qm First; echo "// changed" >>program.c'
    boxed() { login_as studio "cd project; multiuserctl run --folder . org.example.build -- $1"; }
    boxed make
    mentions '^\+// changed$' boxed 'git diff'
    mentions 'added 1 package' boxed 'npm install --offline --no-audit ./library.tgz'
    prints refused cat $home/project/node_modules/library/stolen
    refused 'No such file' boxed "cat $home/.ssh/key"
    prints '' find $home/project ! -user studio
    login_as studio project/program
    login_as studio 'cd project; git worktree add -q ../second'
    mentions 'nothing to commit' login_as studio 'cd second; multiuserctl run --folder . --folder-read ../project/.git org.example.build -- git status'
}

test_chromium_opens_a_window_from_the_menu_and_saves_a_download() {
    with_sudoers
    unpack chromium weston dbus slirp4netns nftables
    mkdir -p /dev/net && mknod -m 666 /dev/net/tun c 10 200
    mount -t sysfs -o ro sysfs /sys
    install -d -m 700 -o studio $runtime
    by studio install-app --sandbox --launcher /usr/share/applications/chromium.desktop org.chromium.browser
    prints chromium.desktop ls $home/.local/share/applications
    by studio grant org.chromium.browser internet wayland audio storage
    desktop=WAYLAND_DISPLAY=wayland-7
    start_server $runtime/wayland-7 'env WAYLAND_DEBUG=server weston --backend=headless-backend.so --use-pixman --socket=wayland-7'
    echo '<title>A page</title><a download="saved.txt" href="data:,downloaded"></a><script>document.links[0].click()</script>' >/srv/page.html
    # A menu puts the file to be opened in the place of %U.
    at_desktop "$(sed -n 's|^Exec=\(.*\)%U|\1--no-first-run --disable-background-networking file:///srv/page.html|p' $home/.local/share/applications/*chromium*)" >/run/browser.log 2>&1 &
    (PATIENCE=90 eventually grep 'xdg_toplevel.*set_title("A page' /run/server.log) || die "$(tail /run/browser.log)"
    eventually login_as studio 'grep downloaded /sdcard/Download/saved.txt'
    prints u10_a0 sh -c 'ps -o user:20= -C chromium | sort -u | xargs'
    by studio stop-app org.chromium.browser
    no_processes u10_a0
}

test_the_guest_stores_a_secret_with_no_keyring_password() {
    with_guest
    unpack gnome-keyring libsecret-tools dbus
    ldconfig
    dbus-uuidgen --ensure
    install -D /dev/null /usr/share/xsessions/any.desktop
    # The keyring's daemon prints on the bus's output, so the secret goes to another descriptor.
    store='dbus-run-session sh -c "printf hidden | timeout 20 secret-tool store --label=Site site one && secret-tool lookup site one >&3" 3>&1 >/dev/null 2>&1'
    prints hidden login_as guest "$store"
    # With no screen to ask on, the prompt that a person gets is a failure.
    exits 1 '' login_as lab "$store"
    prints '' login_as guest 'grep -r hidden .local; :'
}
