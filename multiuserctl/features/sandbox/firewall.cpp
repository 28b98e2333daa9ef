#include "multiuserctl/features/sandbox/firewall.h"

#include <arpa/inet.h>
#include <linux/rtnetlink.h>
#include <sys/socket.h>
#include <array>
#include <set>

#include "common/os/fd.h"

namespace multiuser {
namespace {

// Private, shared, link-local, multicast and reserved addresses. Of IPv6, only global addresses are let
// through, and these two ranges among them hold an IPv4 address that could be a private one.
constexpr std::array kLocalRanges{"0.0.0.0/8",      "10.0.0.0/8",    "100.64.0.0/10", "127.0.0.0/8",
                                  "169.254.0.0/16", "172.16.0.0/12", "192.0.0.0/24",  "192.168.0.0/16",
                                  "198.18.0.0/15",  "224.0.0.0/3",   "2001::/32",     "2002::/16"};

// A VPN sends half of the internet to its interface with one route, which does not make that a local network.
constexpr size_t kWidestLocalPrefix = 8;

// All of the app's questions to a name server go to slirp4netns, which asks the host's. So the host's
// resolv.conf works as it is, even if it names an address that the box cannot reach.
constexpr std::string_view kFirstRules = R"(flush ruleset
table inet box {
chain names { type nat hook output priority -100;
    meta nfproto ipv4 meta l4proto { tcp, udp } th dport 53 dnat ip to 10.0.2.3
    meta nfproto ipv6 meta l4proto { tcp, udp } th dport 53 dnat ip6 to fd00::3
}
chain source { type nat hook postrouting priority 100;
    ct status dnat masquerade
}
chain refuse {
    meta l4proto tcp reject with tcp reset
    reject
}
chain out { type filter hook output priority 0; policy drop;
    ct status dnat accept
    ip daddr 10.0.2.3 meta l4proto { tcp, udp } th dport 53 accept
    oifname "lo" accept
    icmpv6 type { nd-router-solicit, nd-neighbor-solicit, nd-neighbor-advert } accept
    ip6 daddr != 2000::/3 goto refuse
)";

std::string range_of(int family, std::string address, size_t prefix) {
    for (size_t bit = prefix; bit < 8 * address.size(); ++bit) {
        address[bit / 8] = static_cast<char>(address[bit / 8] & ~(0x80 >> bit % 8));
    }
    std::array<char, INET6_ADDRSTRLEN> text{};
    return concat(inet_ntop(family, address.data(), text.data(), text.size()), '/', prefix);
}

// Every table counts, and so the routes to the host's own addresses are among them.
void add_local_ranges(const nlmsghdr* message, std::set<std::string>& ranges) {
    const auto* route = static_cast<const rtmsg*>(NLMSG_DATA(message));
    if (route->rtm_family != AF_INET && route->rtm_family != AF_INET6) return;
    const size_t size = route->rtm_family == AF_INET ? sizeof(in_addr) : sizeof(in6_addr);
    std::string destination, gateway;
    bool goes_elsewhere = false;
    auto left = RTM_PAYLOAD(message);
    for (const rtattr* part = RTM_RTA(route); RTA_OK(part, left); part = RTA_NEXT(part, left)) {
        const std::string value(static_cast<const char*>(RTA_DATA(part)), RTA_PAYLOAD(part));
        if (part->rta_type == RTA_DST) destination = value;
        if (part->rta_type == RTA_GATEWAY) gateway = value;
        goes_elsewhere = goes_elsewhere || part->rta_type == RTA_GATEWAY || part->rta_type == RTA_VIA ||
                         part->rta_type == RTA_MULTIPATH;
    }
    if (gateway.size() == size) ranges.insert(range_of(route->rtm_family, gateway, 8 * size));
    if (!goes_elsewhere && destination.size() == size &&
        (route->rtm_dst_len >= kWidestLocalPrefix || route->rtm_type == RTN_LOCAL)) {
        ranges.insert(range_of(route->rtm_family, destination, route->rtm_dst_len));
    }
}

Status add_hosts_ranges(std::set<std::string>& ranges) {
    const Fd kernel(socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE));
    const struct {
        nlmsghdr header;
        rtmsg route;
    } request{{sizeof request, RTM_GETROUTE, NLM_F_REQUEST | NLM_F_DUMP, 0, 0}, {}};
    if (send(kernel.get(), &request, sizeof request, 0) < 0) {
        return fail_errno("cannot ask for the host's routes");
    }
    for (std::array<nlmsghdr, 4096> answer{};;) {
        ssize_t left = TEMP_FAILURE_RETRY(recv(kernel.get(), answer.data(), sizeof answer, 0));
        if (left <= 0) return fail_errno("cannot read the host's routes");
        for (const nlmsghdr* message = answer.data(); NLMSG_OK(message, left);
             message = NLMSG_NEXT(message, left)) {
            if (message->nlmsg_type == NLMSG_DONE) return {};
            if (message->nlmsg_type != RTM_NEWROUTE) return fail("cannot read the host's routes");
            add_local_ranges(message, ranges);
        }
    }
}

}  // namespace

Result<std::string> firewall_rules() {
    std::set<std::string> ranges(kLocalRanges.begin(), kLocalRanges.end());
    TRY(add_hosts_ranges(ranges));
    std::string rules(kFirstRules);
    for (const std::string& range : ranges) {
        rules +=
            concat(range.find(':') == std::string::npos ? "ip" : "ip6", " daddr ", range, " goto refuse\n");
    }
    return rules + "accept\n}\n}\n";
}

}  // namespace multiuser
