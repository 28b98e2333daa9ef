# shellcheck shell=bash
# The permission internet. "far" is a network namespace that stands for the router and all that lies beyond it.

app=org.example.browser

# serve [NAMESPACE]: answers on port 8080 of every address there.
serve() {
    ${1:+ip netns exec "$1"} perl -MIO::Socket::IP -e '$s = IO::Socket::IP->new(LocalHost => "::", V6Only => 0, LocalPort => 8080, Listen => 9) or die;
        while ($c = $s->accept) { print $c "reached\n"; close $c }' &
}

# Gives every name the address 198.51.100.7.
serve_names() {
    ${2:+ip netns exec "$2"} perl -MIO::Socket::IP -e '$s = IO::Socket::IP->new(LocalHost => shift, LocalPort => 53, Proto => "udp") or die;
        while ($from = $s->recv($query, 512)) {
            ($question) = substr($query, 12) =~ /^(.*?\0....)/s;
            $answer = $question =~ /\x00\x01\x00\x01$/ ? pack("n3 N n C4", 0xc00c, 1, 1, 60, 4, 198, 51, 100, 7) : "";
            $s->send(substr($query, 0, 2) . pack("n5", 0x8180, 1, $answer ? 1 : 0, 0, 0) . $question . $answer, 0, $from);
        }' "$1" &
}

with_a_network() {
    local address
    two_users
    unpack slirp4netns nftables
    ldconfig
    mkdir -p /dev/net && mknod -m 666 /dev/net/tun c 10 200
    ctl install-app --user studio --sandbox "$@" $app
    ip netns add far
    ip link add near type veth peer name far netns far
    ip link set near up && ip -n far link set far up && ip -n far link set lo up
    for address in 192.0.2.%s/24 '2001:db8:1::%s/64 nodad'; do
        # shellcheck disable=SC2046,SC2059
        ip address add $(printf "$address" 1) dev near && ip -n far address add $(printf "$address" 2) dev far
    done
    for address in 198.51.100.7 203.0.113.9 10.1.2.3 192.168.1.5 169.254.7.7 100.64.1.1 2001:db8:7::7 fd12::7; do ip -n far address add $address dev lo; done
    ip route add default via 192.0.2.2 && ip route add default via 2001:db8:1::2
    serve && serve far
    for address in 127.0.0.1 198.51.100.7 2001:db8:7::7 fd12::7; do eventually bash -c ": </dev/tcp/$address/8080"; done
} >/dev/null

reach() { login_as studio "multiuserctl run $app -- bash -c 'for to in $*; do echo \$to \$(timeout 5 cat 2>&1 </dev/tcp/\$to/8080); done 2>/dev/null'"; }

test_it_reaches_the_internet_and_neither_the_host_nor_its_networks() {
    with_a_network
    nearby=(127.0.0.1 ::1 192.0.2.1 192.0.2.2 2001:db8:1::1 2001:db8:1::2 10.1.2.3 192.168.1.5 169.254.7.7 100.64.1.1 fd12::7 ::ffff:10.1.2.3)
    omits reached reach 198.51.100.7
    ctl grant --user studio $app internet
    prints $'198.51.100.7 reached\n2001:db8:7::7 reached' reach 198.51.100.7 2001:db8:7::7
    omits reached reach "${nearby[@]}" 10.0.2.2 fd00::2
    perl -MIO::Socket::UNIX -e '$s = IO::Socket::UNIX->new(Local => "\0hosts", Listen => 9); 1 while $s->accept' &
    eventually grep @hosts /proc/net/unix
    omits @hosts login_as u10_a0 'cat /proc/net/unix'
    refused 'not permitted' login_as u10_a0 '/usr/sbin/nft flush ruleset'
    refused 'not permitted' login_as u10_a0 'unshare -r /usr/sbin/nft flush ruleset'
    # The control: each of those answers an app that has the host's own network.
    ctl grant --user studio $app network
    prints "${#nearby[@]}" grep -c reached <(reach "${nearby[@]}")
}

test_names_are_looked_up_wherever_the_hosts_server_is() {
    with_a_network --closed
    ctl grant --user studio $app internet
    sed -i 's/^hosts:.*/hosts: files dns/' /etc/nsswitch.conf
    serve_names 127.0.0.53
    serve_names 192.0.2.2 far
    serve_names 2001:db8:1::2 far
    mkdir /run/resolver && ln -sf /run/resolver/resolv.conf /etc/resolv.conf
    for server in 127.0.0.53 192.0.2.2 2001:db8:1::2; do
        echo "nameserver $server" >/run/resolver/resolv.conf
        eventually getent hosts site.example
        prints 'site.example reached' reach site.example
    done
}

test_the_firewall_follows_the_hosts_addresses_and_the_helper_ends_with_the_app() {
    with_a_network
    ctl grant --user studio $app internet
    mkfifo -m 666 /run/gate
    # This goes on after its login has ended.
    login_as u10_a0 'setsid -f bash -c "while read -r _ </run/gate; do cat </dev/tcp/203.0.113.9/8080 >new 2>&1 || echo refused >new; mv new answer; done" >/dev/null 2>&1'
    answers() { rm -f /data/user/10/$app/answer && echo >/run/gate && eventually test -e /data/user/10/$app/answer && grep "$1" /data/user/10/$app/answer; }
    answers reached
    prints 1099999 sh -c 'ps -o uid= -C slirp4netns | xargs'
    ip address add 203.0.113.1/24 dev near
    ip -n far address add 203.0.113.2/24 dev far
    cat </dev/tcp/203.0.113.9/8080
    eventually answers refused
    ctl revoke --user studio $app internet
    eventually sh -c '! pgrep -r R,S -x "slirp4netns|multiuserctl"'
}

test_without_its_tools_it_is_refused() {
    with_a_network
    ctl grant --user studio $app internet
    chmod 600 /dev/net/tun
    refused 'login refused.*/dev/net/tun' login_as u10_a0 :
    chmod 666 /dev/net/tun
    printf '#!/bin/sh\nexit 1\n' >/usr/sbin/nft
    refused "login refused.*cannot set up the box's firewall" login_as u10_a0 :
    rm /usr/bin/slirp4netns
    refused 'needs slirp4netns and nftables' ctl grant --user studio $app internet
}
