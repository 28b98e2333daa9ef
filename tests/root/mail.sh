# shellcheck shell=bash
# For the booted container, which starts with Exim.

# start_postfix SETTING...
start_postfix() {
    systemctl stop exim4
    unpack postfix
    ldconfig
    useradd --system postfix
    groupadd --system postdrop
    cp /usr/share/postfix/master.cf.dist /etc/postfix/master.cf
    printf '%s\n' 'compatibility_level = 3.6' 'myhostname = localhost.localdomain' 'inet_interfaces = loopback-only' \
        'inet_protocols = ipv4' 'alias_maps =' "$@" >/etc/postfix/main.cf
    postconf -F '*/*/chroot = n'
    postfix set-permissions || true
    postfix start
} >/dev/null 2>&1
