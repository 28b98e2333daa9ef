# shellcheck shell=bash
# What every script that runs inside a VM starts with.
[[ -e /etc/throw-away-vm ]] || exit 2
# shellcheck source=tests/root/assertions.sh
. /opt/assertions.sh
# An emulated machine is slow.
PATIENCE=120

# The machine is gone when the run ends, so a failure must say what it can at once.
describe_failure() {
    loginctl list-sessions --no-legend
    ps -e --sort=-pcpu -o pcpu,user:16,comm | head -n 4
    journalctl -b --no-hostname --facility=auth,authpriv --lines=30
}

# verify TITLE: runs the function of that name. A title may start with a label, as in "sddm: ".
verify() {
    local output step=${1#*: }
    # Not in a condition, where bash would switch -e off.
    output=$(
        set -eo pipefail
        "${step// /_}" 2>&1
    )
    # shellcheck disable=SC2181
    if (($? == 0)); then
        echo "ok   vm: $1"
    else
        echo "FAIL vm: $1"
        { tail -n 12 <<<"$output" && describe_failure; } 2>&1 | sed 's/^/    | /'
    fi
}
