# shellcheck shell=bash
# What system tests assert with. Any command that fails also fails the test.

die() {
    local frame=1
    while [[ ${BASH_SOURCE[frame]} == */assertions.sh ]]; do ((++frame)); done
    echo "${BASH_SOURCE[frame]##*/}:${BASH_LINENO[frame - 1]}: $*" >&2
    exit 1
}

skip() {
    echo "$*"
    exit 77
}

# prints EXPECTED COMMAND...: it succeeds, and prints exactly this on its two streams together.
prints() {
    local output
    output=$("${@:2}" 2>&1) || die "failed: ${*:2}: $output"
    [[ $output == "$1" ]] || die "${*:2}: expected '$1', got '$output'"
}

# mentions PATTERN COMMAND...: it succeeds, and some line of its output matches.
mentions() {
    local output
    output=$("${@:2}" 2>&1) || die "failed: ${*:2}: $output"
    grep -aEq -- "$1" <<<"$output" || die "${*:2}: no '$1' in '$output'"
}

# omits PATTERN COMMAND...: it succeeds, and no line of its output matches.
omits() {
    local output
    output=$("${@:2}" 2>&1) || die "failed: ${*:2}: $output"
    if grep -aEq -- "$1" <<<"$output"; then die "${*:2}: unwanted '$1' in '$output'"; fi
}

# exits STATUS PATTERN COMMAND...: STATUS may be a glob.
exits() {
    local output status=0
    output=$("${@:3}" 2>&1) || status=$?
    # shellcheck disable=SC2053
    [[ $status == $1 ]] || die "${*:3}: expected status $1, got $status: $output"
    grep -aEq -- "$2" <<<"$output" || die "${*:3}: no '$2' in '$output'"
}

# refused PATTERN COMMAND...: any status but 0. A pattern that any failure would match is itself a failure.
refused() {
    [[ ${#1} -gt 1 ]] || die "name the failure that you expect of: ${*:2}"
    exits '[1-9]*' "$@"
}
unknown() { exits 2 '^$' getent "$@"; }

# What doctor says.
finds() { exits 1 "^problem $1" multiuserctl doctor; }
advises() { mentions "^advice  $1" multiuserctl doctor; }

absent() {
    local path
    for path; do [[ ! -e $path && ! -L $path ]] || die "$path exists"; done
}

present() {
    local path
    for path; do [[ -e $path || -L $path ]] || die "$path is missing"; done
}

eventually() {
    local deadline=$((SECONDS + ${PATIENCE:-30}))
    until "$@" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || die "never came true: $*"
        sleep 0.02
    done
}

# Names, owners, modes and contents, to compare before and after.
fingerprint() {
    { find "$@" -printf '%p %U:%G %m %l\n' && find "$@" -type f -exec sha256sum {} +; } | sort | sha256sum
}
