# shellcheck shell=bash
# The table of verbs decides what --as-caller may do.

# The callers of rights.matrix, each with a profile. The two that are bound have every restriction.
with_every_kind_of_caller() {
    local name key
    with_guest
    useradd desk
    ctl create-user --login bound Bound
    ctl create-user --admin --login chief Chief
    ctl create-user --admin --login deputy Deputy
    for name in studio lab bound chief deputy; do ctl create-user --profile-of $name Work; done
    for key in $(ctl list restrictions --json | jq -r '.[].key'); do
        for name in bound deputy; do restrict $name "$key"; done
    done
} >/dev/null

test_every_verb_and_option_is_open_to_the_callers_in_the_matrix_and_no_others() {
    with_every_kind_of_caller
    /mnt/build/rights_probe matrix app=1010001:10:16 guest=1202000:12:16 "host=$(id -u desk):10:16" person=1002000:10:16 \
        restricted=1302000:13:18 admin=1402000:14:19 restr.admin=1502000:15:20 o=lab q=17 g=guest 0=0 >/run/matrix
    diff <(grep -v '^#' /mnt/source/tests/system/rights.matrix) /run/matrix
}

test_the_manual_has_the_table_as_it_is() {
    diff <(sed -n '/^| Command | Who /,/^$/ {/./p}' /mnt/source/docs/rights.md) <(/mnt/build/rights_probe manual)
}

# Through real sudo, with the verbs' real work behind the table.
test_no_verb_lets_a_person_change_another_user() {
    with_sudoers
    ctl install-app --user studio --sandbox org.example.a
    login_as studio 'echo kept | tee note /sdcard/note'
    login_as u10_a0 'echo kept >note'
    rm -f /usr/bin/dbus-daemon
    state() { fingerprint /data/system /data/{user,media}/10 /etc/{passwd,shadow,group,subuid}; }
    before=$(state)
    for verb in in-box $(grep -oP '^[a-z-]+(?=  )' /mnt/source/tests/system/rights.matrix); do
        # Anyone may switch, which starts the target.
        [[ $verb != switch-user ]] || continue
        for words in '' studio '10 name' '--user studio org.example.a' '--user studio org.example.a network' '--user 10 no_fun 1' \
            '0 -- touch /data/user/10/mark' '--user 10 org.example.a -- touch mark'; do
            # shellcheck disable=SC2086
            printf 'another-one-2\0' | by lab "$verb" $words >/dev/null 2>&1 || true
        done
        [[ $(state) == "$before" ]] || die "lab changed something with $verb"
    done
    by lab rename-user lab Bench
    [[ $(state) != "$before" ]]
}

test_no_internal_verb_runs_under_as_caller_even_for_root() {
    with_sudoers
    exits 2 'unknown command "in-box"' by lab in-box 0 -- id
    exits 1 'is internal' by root pam-prepare 10
    refused 'password is required' as lab sudo -n /usr/libexec/multiuser-box enter 0 id
}

test_the_target_is_the_user_that_was_checked() {
    with_sudoers
    ctl switch-user studio
    cp /mnt/source/docs/greeter.png /srv
    # The dispatcher has allowed "current" by the time that it copies the picture.
    SUDO_UID=1002000 strace -f -o /run/trace -e trace=memfd_create -e inject=memfd_create:signal=STOP \
        multiuserctl --as-caller set-user-icon current /srv/greeter.png &
    eventually grep -q 'stopped by SIGSTOP' /run/trace
    ctl switch-user lab
    pkill -CONT -x multiuserctl
    wait $!
    present /data/system/users/10/photo.png
    absent /data/system/users/11/photo.png
}

test_an_admin_flag_on_a_profile_gives_nothing() {
    with_sudoers
    ctl create-user --profile-of studio Work
    ctl install-app --user 12 org.example.a
    sed -i 's/flags="32"/flags="34"/' /data/system/users/12.xml
    exits 1 'only an admin' by u12_shell disable-user lab
    exits 1 "another's menu" by u12_shell install-app --launcher /mnt/source/tests/fixtures/small-formats/browser.desktop org.example.a
}

test_an_admin_escapes_no_restriction_or_limit_through_a_user_that_it_makes() {
    with_sudoers
    ctl grant-admin studio
    restrict studio no_physical_media
    sed -i 's/<user /&taskLimit="100" /' /data/system/users/10.xml
    by studio create-user --admin Second
    ctl set-login 12 second
    ctl has-restriction --user second no_physical_media
    mentions 'taskLimit="100"' cat /data/system/users/12.xml
    for pair in 'studio second' 'second studio'; do
        read -r caller target <<<"$pair"
        exits 1 'has the restriction no_physical_media' by "$caller" set-user-restriction --user "$target" no_physical_media 0
        for tasks in none 101; do exits 1 'more than your own limit' by "$caller" set-limits --tasks $tasks "$target"; done
    done
}

test_a_file_named_like_standard_input_is_not_opened_as_root() {
    with_sudoers
    cd /tmp || exit
    samples=/mnt/source/tests/fixtures/small-formats
    while read -r sample complaint verb; do
        install -m 600 "$sample" /srv/roots
        ln -sf /srv/roots ./-
        # shellcheck disable=SC2086
        {
            exits 1 "standard input: .*$complaint" by lab $verb </dev/null
            by lab $verb <"$sample"
        }
    done <<END
/mnt/source/docs/greeter.png PNG set-user-icon lab -
$samples/browser.desktop desktop install-app --launcher - org.example.a
$samples/key.pub key set-account --ssh-key - lab
END
}

test_an_admin_cannot_outlast_its_expiry_through_a_user_that_it_makes() {
    small_disk /data 96M mkfs.ext4 -m 0 -O encrypt
    with_sudoers
    ctl grant-admin studio
    ctl set-account --expires 2100-01-01 studio
    by studio create-user --admin --encrypt Second <<<open-sesame
    by studio unlock-user 12 <<<open-sesame
    prints 2100-01-01 field 12 expires
    for date in never 2100-01-02; do exits 1 'later than your own' by u12_shell set-account --expires $date studio; done
    by studio set-account --expires 2099-01-01 lab
}
