# shellcheck shell=bash
# Living with the rest of the host: nscd, shells and manuals.

test_nscd_never_serves_a_stale_answer() {
    ctl init
    unpack nscd
    mkdir -p /run/nscd /var/cache/nscd
    nscd
    eventually nscd --statistics
    for _ in 1 2; do unknown passwd studio; done
    mentions '[1-9][0-9]* +current number of cached values' nscd --statistics
    ctl create-user --login studio Studio
    for database in passwd group; do mentions ^studio: getent $database studio; done
    ctl remove-user studio
    for database in passwd group; do unknown $database studio; done
}

test_every_verb_has_help_with_an_example_that_parses() {
    mapfile -t verbs < <(ctl --complete | grep -v ^-)
    ((${#verbs[@]} > 30))
    for verb in "${verbs[@]}"; do
        example=$(ctl "$verb" --help | sed -n 's/^Example: //p')
        [[ $example == "multiuserctl $verb"* ]] || die "no example for $verb"
        mentions '^parsed$|needs root|nothing is published|No such file' as nobody sh -c "$example && echo parsed; test \$? != 2"
        mentions "^\\*$verb\\*" cat /mnt/source/docs/man/multiuserctl.1.scd
    done
    present /usr/share/man/man{1/multiuserctl.1,5/multiuser.conf.5,8/{pam,nss}_multiuser.8}
}

test_the_manual_says_what_each_restriction_does() {
    ctl init
    for key in $(ctl list restrictions --json | jq -r '.[] | select(.enforced).key'); do
        mentions "^\\|.*\`$key\`" cat /mnt/source/docs/{restrictions,rights}.md
    done
    for key in $(ctl list restrictions --json | jq -r '.[] | select(.enforced | not).key'); do
        mentions "^[^|]*\`$key\`" cat /mnt/source/docs/restrictions.md
    done
}

test_each_shell_completes_users_packages_and_keys() {
    two_users
    ctl install-app --user 10 org.example.editor
    unpack zsh fish
    in_bash() {
        bash -c '. /usr/share/bash-completion/completions/multiuserctl; read -ra COMP_WORDS <<<"$1"
            COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _multiuserctl; echo "${COMPREPLY[*]}"' - "$1"
    }
    in_fish() { fish -c 'complete -C $argv[1]' "$1" 2>/dev/null; }
    in_zsh() {
        converse 'env TERM=xterm zsh -f' '# ' 'autoload compinit; compinit -uD; multiuserctl() { [[ $1 == --complete ]] && command $0 $@ || echo got $@[-1] }; echo $((6*7))' \
            '42' "$1"$'\t' 'got [a-z]' exit | grep -ao 'got [a-z].*' | cut -c5-
    }
    for shell in in_bash in_fish in_zsh; do
        prints create-user $shell 'multiuserctl crea'
        prints studio $shell 'multiuserctl stop-user stu'
        prints org.example.editor $shell 'multiuserctl run --user lab org.'
        prints no_config_vpn $shell 'multiuserctl set-user-restriction --guests no_config_vp'
    done
}

test_install_edits_no_configuration_and_uninstall_undoes_it() {
    quiet_make() { make -s -C /mnt/source BUILD=/mnt/build DEPS=/mnt/deps --old-file=/mnt/build/paths \
        --old-file=/mnt/build/{multiuserctl,pam_multiuser.so,libnss_multiuser.so.2} "$@"; }
    refused 'pam-auth-update --remove' quiet_make uninstall
    DEBIAN_FRONTEND=noninteractive pam-auth-update --force --remove multiuser multiuser-auth
    quiet_make uninstall
    installed() { find /usr/{bin,lib/*-linux-*,lib/systemd,lib/tmpfiles.d} /usr/share/{doc,man,pam-configs,polkit-1} -maxdepth 2 -name '*multiuser*'; }
    prints '' installed
    before=$(fingerprint /etc/pam.d /etc/nsswitch.conf)
    quiet_make install
    prints "$before" fingerprint /etc/pam.d /etc/nsswitch.conf
    ctl init
    mentions ^u0_a1: getent -s multiuser passwd u0_a1
    quiet_make uninstall
    prints '' installed
}
