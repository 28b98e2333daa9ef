# shellcheck shell=bash
# User types, names, passwords and listings.

test_listings_show_types_and_profiles_under_their_parent() {
    two_users
    ctl create-user --profile-of studio Work
    ctl create-user --guest Guest
    ctl create-user --restricted Child
    ctl grant-admin lab
    login_as studio :
    prints 'ID    SERIAL  FLAGS  TYPE        PARENT  STATE     LOGIN   NAME    STATUS  EXPIRES  MAX_DAYS  ENCRYPTED  ANDROID_TYPE
0     0       0x13   owner       -       RUNNING   -       Owner   -       -        -         no         -
10    10      0x10   secondary   -       RUNNING   studio  Studio  -       -        -         no         -
  12  12      0x20   profile     10      SHUTDOWN  -       Work    -       -        -         no         -
11    11      0x2    admin       -       SHUTDOWN  lab     Lab     -       -        -         no         -
13    13      0x4    guest       -       SHUTDOWN  guest   Guest   -       -        -         no         -
14    14      0x8    restricted  -       SHUTDOWN  -       Child   -       -        -         no         -' ctl list users
    mentions '^  \{"id":12,"serial":12,"flags":32,"type":"profile","parent":10,"state":"SHUTDOWN","login":null,"name":"Work","status":\[\],"expires":null,"max_days":null,"encrypted":false,"androidType":null,"uid":1202000,"home":"/data/user/12/home","shell":"/bin/bash","groups":\[\],"labels":\[\],"last_login":(null|"[^"]+")\},$' ctl list users --json
    for id in 10 12; do mentions 'profileGroupId="10"' cat /data/system/users/$id.xml; done
}

test_times_are_recorded_and_dumped_as_android_does() {
    attribute() { xmllint --xpath "string(/user/@$1)" /data/system/users/10.xml; }
    before=$(date +%s%3N)
    two_users
    (($(attribute created) >= before && $(attribute created) <= $(date +%s%3N)))
    mentions '^  UserInfo\{0:Owner:13\} serialNo=0$' ctl dump
    mentions '^    Last logged in: <unknown>$' ctl dump
    login_as studio :
    first=$(attribute lastLoggedIn)
    ((first >= before))
    login_as studio :
    mentions '^    Last logged in: \+([0-9]+s)?[0-9]+ms ago$' ctl dump
    ctl stop-user 10
    (($(attribute lastLoggedIn) > first))
    refused 'needs root' as lab multiuserctl dump
}

test_any_display_name_stays_text_everywhere() {
    two_users
    name=$' <b>&"x":\n\t\\ \u009b31m \u202e機 😀 '
    ctl rename-user 10 "$name"
    prints "$name" field 10 name
    prints "$name" xmllint --xpath 'string(/user/name)' /data/system/users/10.xml
    ctl sync
    prints "$name" field 10 name
    prints 7 sh -c "getent passwd studio | awk -F: '{print NF}'"
    for verb in 'list users' 'list users --json' dump 'whois studio' 'cat /data/system/users/10.xml'; do
        # shellcheck disable=SC2086
        omits $'\t|\u009b|\u202e' ctl $verb
    done
    ctl rename-user 10 -- --help
    prints --help field 10 name
    refused 'control character' ctl rename-user 10 $'\e[2J'
    refused '\\x1b' ctl remove-user $'\e[2J'
}

test_a_login_name_must_be_free_and_harmless() {
    two_users
    refused 'taken by user 10' ctl set-login 11 studio
    refused 'taken by the host account daemon' ctl create-user --login daemon X
    refused 'taken by the host group audio' ctl set-login 11 audio
    for name in wheel admin sudo u12_a1 'a b'; do refused 'cannot be a login name' ctl set-login 11 "$name"; done
    refused 'no login account' ctl set-login 0 owner
    install -D -o lab /dev/null /var/spool/cron/crontabs/lab
    ctl set-login lab bench
    prints bench ls /var/spool/cron/crontabs
    ctl set-login bench ''
    prints u11_shell id -nu 1102000
    prints u11_shell ls /var/spool/cron/crontabs
    ctl set-login 11 lab
    prints lab ls /var/spool/cron/crontabs
}

test_admin_is_granted_and_revoked() {
    two_users
    ctl create-user --guest Guest
    ctl revoke-admin 10
    prints 0 field 10 flags
    ctl grant-admin 10
    prints 2 field 10 flags
    ctl revoke-admin 10
    prints 0 field 10 flags
    refused 'cannot be an admin' ctl grant-admin guest
    refused 'always an admin' ctl revoke-admin 0
}

test_the_limit_is_reported_and_kept() {
    two_users
    prints 'Maximum supported users: unlimited' ctl get-max-users
    setting 'max_users = 3'
    prints 'Maximum supported users: 3' as nobody multiuserctl get-max-users
    refused 'limit of 3' ctl create-user Fourth
    ctl create-user --guest Guest
}

test_an_icon_is_stored_as_android_does() {
    two_users
    printf '\x89PNG\r\n\x1a\nrest' >/run/icon.png
    ctl set-user-icon studio /run/icon.png
    cmp /run/icon.png /data/system/users/10/photo.png
    mentions 'icon="/data/system/users/10/photo.png"' cat /data/system/users/10.xml
    refused 'not a PNG' ctl set-user-icon studio /etc/passwd
}

test_a_disabled_user_gets_in_by_no_route() {
    two_users
    ctl create-user --login work --profile-of studio Work
    unpack sudo
    start_sshd
    echo 'session required pam_multiuser.so' >>/etc/pam.d/runuser
    ctl disable-user studio
    for name in studio u10_a24 work; do
        refused 'expired|disabled' login_as $name 'touch /tmp/ran'
        refused 'session initialization' sudo -u $name touch /tmp/ran
        refused disabled runuser -u $name touch /tmp/ran
        refused 'expired|disabled' over_ssh $name 'touch /tmp/ran'
    done
    absent /tmp/ran
    refused 'parent is disabled' ctl enable-user work
    ctl enable-user studio
    prints work over_ssh work whoami
    ctl remove-user --force studio
    prints '0 11' user_ids
}

test_passwords_are_set_and_changed_with_the_stock_tools() {
    two_users
    refused 'failure' sh -c 'echo | pamtester login studio authenticate'
    converse 'passwd studio' 'New password' first-secret Retype first-secret
    echo first-secret | pamtester login studio authenticate
    own_passwd="setpriv --reuid studio --regid studio --init-groups passwd"
    refused 'current password is wrong' converse "$own_passwd" Current guess
    converse "$own_passwd" Current first-secret 'New password' second-secret Retype second-secret
    mentions 'home$' converse 'exec login studio' Password second-secret '\$ $' 'pwd; exit'
    # As a screen locker does it: without privilege.
    echo second-secret | as studio pamtester login studio authenticate acct_mgmt
    refused failure sh -c 'echo first-secret | pamtester login studio authenticate'
    refused 'only a login account' sh -c 'echo u10_a1:secret | chpasswd'
    ctl set-user-restriction --user studio no_config_credentials 1
    refused no_config_credentials converse "$own_passwd"
}

test_hashes_stay_private_and_die_with_their_user() {
    two_users
    echo studio:open-sesame | strace -f -s 200 -e trace=execve -o /run/trace chpasswd
    mentions pam-set-password cat /run/trace
    omits 'open-sesame|\$y\$' cat /run/trace
    mentions '^studio:\$y\$' getent shadow studio
    exits 2 '^$' as studio getent shadow studio
    exits 1 '^$' as studio sh -c 'grep -rlsF "\$y\$" /var/lib/multiuser /data /run/multiuser || exit 1'
    ctl remove-user studio
    reboot_host
    ctl create-user --login studio Again
    prints 'studio:*:::::::' getent shadow studio
    omits '\$y\$' strings /var/lib/multiuser/shadow
}

test_host_passwords_work_as_before() {
    two_users
    useradd -m desk
    echo desk:first-secret | chpasswd
    own_passwd="setpriv --reuid desk --regid desk --init-groups passwd"
    converse "$own_passwd" Current first-secret 'New password' other-horse-42 Retype other-horse-42
    refused 'unchanged' converse "$own_passwd" Current guess
    mentions '/home/desk$' converse 'exec login' 'login: ' desk Password other-horse-42 '\$ $' 'pwd; exit'
    refused failure sh -c 'echo first-secret | pamtester login desk authenticate'
}

test_whois_explains_every_kind_of_key() {
    two_users
    ctl install-app --user 10 --app-id 10024 org.example.editor
    for key in 1010024 u10_a24 u10a24 org.example.editor; do
        prints 'uid:        1010024
name:       u10_a24
kind:       app
user:       10
user name:  Studio
app id:     10024
packages:   org.example.editor
homes:      /data/user/10/org.example.editor
storage:    /data/media/10' as nobody multiuserctl whois $key
    done
    mentions '"uid":99020,"name":"u0_i9020"' ctl whois --json u0i20
    mentions 'name: +u10_radio' ctl whois u10s1001
    mentions 'homes: +/data/user/11/home' ctl whois lab
    mentions 'packages: +org.example.editor' ctl whois 1020024
    mentions 'host: +the host account root' ctl whois 0
    exits 1 'u2_radio, but there is no such user' ctl whois u2s1001
}
