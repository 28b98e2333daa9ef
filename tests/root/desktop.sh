# shellcheck shell=bash
# A person's desktop, with real servers and no screen.

app=org.example.browser
runtime=/run/user/1002000

with_desktop_app() {
    two_users
    ctl install-app --user studio --sandbox $app
    install -d -m 700 -o studio $runtime
} >/dev/null

at_desktop() { login_as studio "export XDG_RUNTIME_DIR=$runtime ${desktop:-}; $1"; }

# start_server SOCKET COMMAND
start_server() {
    ldconfig
    at_desktop "$2" >/run/server.log 2>&1 &
    (eventually test -S "$1") || die "$(cat /run/server.log)"
}

in_app() { at_desktop "multiuserctl run $app -- $1"; }
allow() { ctl grant --user studio $app "$@" >/dev/null 2>&1; }
