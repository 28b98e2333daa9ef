# shellcheck shell=bash
# The manual's examples are run, and must print what the manual shows.

# blocks_of PAGE LANGUAGE: the page's fenced blocks of that language.
blocks_of() { awk -v fence="\`\`\`$2" '/^```/ { inside = $0 == fence; next } inside' "/mnt/source/docs/$1"; }

# Times, and numbers that hold one, differ from run to run.
without_times() { sed -E 's/20[0-9]{2}-[0-9]{2}-[0-9]{2}T[0-9:]{8}Z/TIME/g; s/[0-9]{13}/TIME/g'; }

# follow PAGE: runs each command of its console blocks. Root runs those after "# ", and NAME those after "NAME$ ".
follow() {
    local line
    blocks_of "$1" console >/run/shown
    grep -Eq '^(#|[a-z]+\$) ' /run/shown
    while IFS= read -r line <&3; do
        if [[ $line == '# '* ]]; then
            echo "$line" && { bash -c "${line#\# }" 2>&1 || true; }
        elif [[ $line =~ ^([a-z]+)\$\ (.*) ]]; then
            echo "$line" && { login_as "${BASH_REMATCH[1]}" "${BASH_REMATCH[2]}" 2>&1 || true; }
        fi
    done 3</run/shown </dev/null >/run/printed
    diff <(without_times </run/shown) <(without_times </run/printed)
}

test_a_class_goes_from_its_export_to_the_end_of_term() {
    ctl init
    cd /root || return
    blocks_of class.md csv >class.csv
    follow class.md
}

test_a_folder_is_lent_to_a_build() {
    with_sudoers
    follow sandbox.md
}
