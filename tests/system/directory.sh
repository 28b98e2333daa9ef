# shellcheck shell=bash
# Several hosts: a directory server and its clients.

base=dc=example,dc=org

add() { ldapadd -x -H ldap://127.0.0.1 -D cn=admin,$base -w test; }

start_slapd() {
    unpack slapd ldap-utils
    mkdir -p /run/ldap
    printf 'include /etc/ldap/schema/%s.schema\n' core cosine nis >/run/slapd.conf
    printf '%s\n' 'modulepath /usr/lib/ldap' 'moduleload back_mdb' 'database mdb' "suffix $base" 'directory /run/ldap' \
        "rootdn cn=admin,$base" 'rootpw test' >>/run/slapd.conf
    slapd -f /run/slapd.conf -h ldap://127.0.0.1
    eventually ldapwhoami -x -H ldap://127.0.0.1
    printf '%s\n' "dn: $base" 'objectClass: domain' 'dc: example' | add
}

# Runs a command as on a host that knows these accounts through SSSD alone.
on_client() {
    unshare --mount sh -c 'mount --bind /run/client-nsswitch /etc/nsswitch.conf; mount -t tmpfs none /var/lib/multiuser; exec "$@"' - "$@"
}

start_sssd() {
    unpack sssd-ldap libnss-sss libpam-sss
    ldconfig
    system_account sssd
    mkdir -p /etc/sssd /var/lib/sss/{db,mc,pipes/private,pubconf} /var/log/sssd /run/sssd
    printf '%s: files sss\n' passwd group shadow >/run/client-nsswitch
    printf '%s required pam_sss.so\n' auth account >/etc/pam.d/client
    printf '%s\n' '[sssd]' 'services = nss, pam' 'domains = example' '[nss]' 'memcache_timeout = 0' 'entry_negative_timeout = 0' \
        '[pam]' 'pam_id_timeout = 0' '[domain/example]' 'id_provider = ldap' 'ldap_uri = ldap://127.0.0.1' "ldap_search_base = $base" \
        'entry_cache_timeout = 1' 'access_provider = ldap' 'ldap_access_order = expire' 'ldap_account_expire_policy = shadow' \
        'ldap_id_use_start_tls = false' 'ldap_auth_disable_tls_never_use_in_production = true' |
        install -m 600 /dev/stdin /etc/sssd/sssd.conf
    # ASan cannot run with deep binding.
    LDB_MODULES_DISABLE_DEEPBIND=1 on_client sssd --interactive >/run/sssd.log 2>&1 &
    eventually test -S /var/lib/sss/pipes/pam
}

test_the_example_hook_keeps_sssds_host_current() {
    ctl init
    start_slapd
    ctl create-user --id 20 --login early Before
    ctl export --base $base | add
    ctl rename-user early After
    install -D /usr/share/doc/multiuser/examples/60-update-directory /etc/multiuser/hooks.d/60-update-directory
    printf test >/etc/multiuser/directory-password
    start_sssd
    shows() { [[ $(on_client getent passwd "$1") == "$2" ]]; }
    lets_in() { echo "$2" | on_client pamtester client "$1" authenticate acct_mgmt; }
    keeps_out() { ! lets_in "$@"; }
    prints 'Success: created user id 10' ctl create-user --login studio Studio
    eventually shows studio 'studio:*:1002000:1002000:Studio:/data/user/10/home:/bin/bash'
    mentions :After: on_client getent passwd early
    ctl remove-user early
    echo studio:open-sesame | chpasswd
    lets_in studio open-sesame
    echo studio:another-one | chpasswd
    keeps_out studio open-sesame
    lets_in studio another-one
    ctl rename-user studio Atelier
    ctl set-login studio atelier
    eventually shows 1002000 'atelier:*:1002000:1002000:Atelier:/data/user/10/home:/bin/bash'
    eventually shows studio ''
    lets_in atelier another-one
    ctl disable-user atelier
    eventually keeps_out atelier another-one
    ctl enable-user atelier
    eventually lets_in atelier another-one
    ctl remove-user atelier
    eventually shows atelier ''
    omits 'uidNumber|gidNumber' ldapsearch -x -H ldap://127.0.0.1 -b $base
}

test_changes_since_an_export_are_only_the_changes() {
    two_users
    ctl export --base $base >/run/before
    prints 'version: 1' ctl export --base $base --since /run/before
    ctl rename-user lab Läb
    ctl export --base $base --since /run/before >/run/changes
    prints $'dn: uid=lab,ou=people,'$base$'\nchangetype: modify' grep -E '^(dn|changetype):' /run/changes
    refused '/run/changes: line 4: these are changes' ctl export --base $base --since /run/changes
    refused 'the same --base' ctl export --base dc=other --since /run/before
    refused '/etc/passwd: not an earlier export' ctl export --base $base --since /etc/passwd
}

test_ldap_clients_learn_the_same_accounts() {
    two_users
    ctl rename-user lab $' :Läb\n<x> '
    ctl install-app --user all org.example.editor
    echo studio:open-sesame | chpasswd
    ctl export --format ldif --base $base >/run/accounts.ldif
    prints "$(cat /run/accounts.ldif)" ctl export --base $base
    omits 'userPassword|u0_' cat /run/accounts.ldif

    start_slapd
    unpack libnss-ldapd nslcd
    mkdir -p /run/nslcd
    ctl export --base $base --with-hashes | add
    ldapwhoami -x -H ldap://127.0.0.1 -D uid=studio,ou=people,$base -w open-sesame
    install -m 600 <(printf '%s\n' 'uri ldap://127.0.0.1' "base $base") /etc/nslcd.conf
    nslcd
    eventually getent -s ldap passwd studio
    entry() { getent -s "$1" "$2" "$3" | cut -d: -f"$4"; }
    for key in studio lab u10_a0 1110000; do
        prints "$(entry multiuser passwd $key 1,3-7)" entry ldap passwd $key 1,3-7
        prints "$(entry multiuser group $key 1,3)" entry ldap group $key 1,3
    done
    mentions 1009997 getent -s ldap initgroups u10_a0

    # The exporting host may be a client too. Its own accounts stay its own, and another's stay foreign.
    sed -Ei '/^(passwd|group):/ s/files/& ldap/' /etc/nsswitch.conf
    ctl doctor
    login_as u10_a0 'touch /sdcard/file; setsid -f sleep 1000 >/dev/null 2>&1'
    ctl remove-user studio
    no_processes 1010000
    reboot_host
    refused 'user id 10 overlaps the host account studio' ctl create-user --id 10 Next
}

test_a_lab_gets_people_and_their_groups_and_nothing_else() {
    with_guest
    ctl create-user --profile-of studio --login work Work
    ctl install-app --user studio org.example.editor
    groupadd -g 50000 cs101 && groupadd unused
    useradd -G cs101,unused desk
    for name in studio guest u10_a0; do usermod -aG cs101,sudo $name; done
    echo studio:open-sesame | chpasswd
    ctl set-account --must-change studio
    ctl export --base $base --people-only --with-host-groups --with-hashes >/run/lab.ldif
    prints 'ou=people ou=groups uid=studio cn=studio uid=lab cn=lab cn=u10_everybody cn=u11_everybody cn=cs101' \
        sh -c "sed -n 's/^dn: \([^,]*\),.*/\1/p' /run/lab.ldif | xargs"
    prints $'gidNumber: 50000\nmemberUid: studio' tail -n 2 /run/lab.ldif
    mentions '^shadowLastChange: 0$' cat /run/lab.ldif
    omits 'cs101|shadowLastChange' ctl export --base $base --with-hashes
}

test_a_server_that_is_down_holds_up_no_change_and_is_caught_up() {
    ctl init
    start_slapd
    install -D /usr/share/doc/multiuser/examples/60-update-directory /etc/multiuser/hooks.d/60-update-directory
    printf test >/etc/multiuser/directory-password
    echo 'options=--people-only' >/etc/multiuser/directory.conf
    known() { ldapsearch -xLLL -H ldap://127.0.0.1 -b ou=people,$base '(uid=*)' uid | grep -c ^uid; }
    install /dev/stdin /usr/sbin/ldapmodify <<<$'#!/bin/sh\necho sent >>/run/sendings\nexec /usr/bin/ldapmodify "$@"'
    printf '%s\n' login s{1..20} | ctl apply -
    prints '20 sent' echo "$(known) $(cat /run/sendings)"
    mentions '^ok +directory' ctl doctor

    pkill -x slapd && eventually sh -c '! pgrep -x slapd'
    mentions '60-update-directory failed' ctl remove-user s1
    finds "directory: the directory server ldap://127.0.0.1 lags by 3 changes, .*Can't contact"
    slapd -f /run/slapd.conf -h ldap://127.0.0.1
    eventually known
    ctl remove-user s2
    prints 18 known
    mentions '^ok +directory' ctl doctor
}
