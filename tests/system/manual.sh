# shellcheck shell=bash
# The manual's examples are run, and must print what the manual shows.

# shellcheck source=tests/root/android.sh
. /mnt/source/tests/root/android.sh

# blocks_of PAGE LANGUAGE: the page's fenced blocks of that language.
blocks_of() { awk -v fence="\`\`\`$2" '/^```/ { inside = $0 == fence; next } inside' "/mnt/source/docs/$1"; }

# Times, keys and the room that files take differ from run to run, and the widths of columns follow them.
without_chance() {
    sed -E 's/20[0-9]{2}-[0-9]{2}-[0-9]{2}T[0-9:]{8}Z/TIME/g; s/[0-9]{13}/TIME/g; s/([0-9a-fA-F]{4}-){7}[0-9a-fA-F]{4}/KEY/
        s/[0-9]+\.[0-9] KiB|[0-9]+ B\b/SIZE/g; s/ +/ /g'
}

# follow PAGE: runs each command of its console blocks. Root runs those after "# ", and NAME those after "NAME$ ".
follow() {
    local line
    blocks_of "$1" console >/run/shown
    grep -Eq '^(#|[a-z]+\$) ' /run/shown
    while IFS= read -r line <&3; do
        if [[ $line == '# '* ]]; then
            echo "$line" && { stdbuf -oL bash -c "${line#\# }" 2>&1 || true; }
        elif [[ $line =~ ^([a-z]+)\$\ (.*) ]]; then
            echo "$line" && { login_as "${BASH_REMATCH[1]}" "${BASH_REMATCH[2]}" 2>&1 || true; }
        fi
    done 3</run/shown </dev/null >/run/printed
    diff <(without_chance </run/shown) <(without_chance </run/printed)
}

with_studio() {
    ctl init 2>/dev/null
    ctl create-user --login studio Studio
    chpasswd <<<studio:open-sesame
}

test_installing() { follow install.md; }
test_the_glossary() { ctl init && follow glossary.md; }
test_users_and_apps() { ctl init && follow users.md; }
test_the_guest() { ctl init && follow guest.md; }
test_hooks() { ctl init && follow hooks.md; }
test_formats() { ctl init && follow formats.md; }
test_names() { with_studio && follow names.md; }
test_backups() { with_studio && follow backups.md; }
test_restrictions() { with_studio && follow restrictions.md; }
test_starting_and_stopping() { with_studio && follow lifecycle.md; }
test_trouble() { with_studio && follow operations.md; }
test_security() { two_users && follow security.md; }
test_a_folder_is_lent_to_a_build() { with_sudoers && follow sandbox.md; }

# The page imports a home that useradd left open to others, which is Debian 12's default.
test_a_persons_account() {
    ctl init
    echo 'HOME_MODE 0755' >>/etc/login.defs
    follow people.md
}

test_a_familys_machine() {
    ctl init
    unpack sudo
    follow family.md
}

test_letting_people_manage_users() {
    two_users
    unpack sudo
    follow rights.md
}

test_removing_and_leaving() {
    with_studio
    usermod -aG sudo studio
    follow leaving.md
}

test_encryption() {
    small_disk /data 48M mkfs.ext4 -O encrypt
    ctl init
    follow encryption.md
}

test_limits() {
    with_loop_devices
    ctl init
    ctl create-user --guest Guest
    follow limits.md
}

test_android() {
    ctl init
    useradd -m desk
    tree=/srv/waydroid/data
    lay_out android-14
    with_media_provider
    as desk cp -r /mnt/source/tests/fixtures/android-14/data ~desk/phone
    follow android.md
}

test_a_class_goes_from_its_export_to_the_end_of_term() {
    ctl init
    cd /root || return
    blocks_of class.md csv >class.csv
    follow class.md
}

test_the_man_pages_examples_succeed() {
    ctl init
    awk '/^# / { here = $0 == "# EXAMPLES" } /^```/ { code = !code; next } here && code' /mnt/source/docs/man/multiuserctl.1.scd |
        sed 's/\\\\/\\/g' >/run/steps
    mentions '^Would add s1001' bash -e /run/steps
}

test_the_readme_shows_what_the_demo_prints() {
    diff <(sed -n '/^On a throw-away root/,/^```/ { /^```/!p }' /mnt/source/README.md) <(/mnt/source/tests/root/demo 2>&1)
}

test_every_page_with_an_example_is_followed_here() {
    cd /mnt/source/docs || return
    while read -r page; do mentions "follow $page" cat /mnt/source/tests/system/manual.sh; done < <(grep -l '^```console' -- *.md)
}

test_every_link_leads_to_a_page_and_a_heading() {
    anchors_of() { grep -E '^#+ ' "$1" | sed -E 's/^#+ //; s/[^[:alnum:] _-]//g; s/ /-/g' | tr '[:upper:]' '[:lower:]'; }
    for page in /mnt/source/{,docs/}*.md; do
        while IFS='#' read -r file anchor; do
            target=${file:+${page%/*}/$file}
            present "${target:=$page}"
            [[ -z $anchor ]] || mentions "^$anchor$" anchors_of "$target"
        done < <(sed '/^ *```/,/^ *```/d' "$page" | grep -oP '\]\(\K[^):]+(?=\))')
    done
}
