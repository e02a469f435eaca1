#!/bin/sh
# A client, 10.0.1.2, and a server, 10.0.2.2, each in a namespace of its own, with this one as the router between them.
# The router sends port 7001 of its own address on to the server's 8001, and drops port 7002. VLAN 5 joins the client to the router too.
set -e
# BusyBox would run its own.
ip() { /usr/local/bin/ip "$@"; }
sysctl -qw net.ipv4.ip_forward=1
for side in client:1 server:2; do
    name=${side%:*} net=${side#*:}
    ip netns add "$name"
    ip link add "to-$name" type veth peer name "$name" netns "$name"
    ip address add "10.0.$net.1/24" dev "to-$name"
    ip address add "fd00:$net::1/64" dev "to-$name" nodad
    ip link set "to-$name" up
    ip -n "$name" address add "10.0.$net.2/24" dev "$name"
    ip -n "$name" address add "fd00:$net::2/64" dev "$name" nodad
    ip -n "$name" link set "$name" up
    ip -n "$name" route add default via "10.0.$net.1"
done
ip link add link to-client name tagged up type vlan id 5
ip address add 10.0.5.1/24 dev tagged
ip -n client link add link client name tagged up type vlan id 5
ip -n client address add 10.0.5.2/24 dev tagged
nft -f - <<'RULES'
table ip shop {
    chain doors { type nat hook prerouting priority -100; tcp dport 7001 dnat to 10.0.2.2:8001; }
    chain guard { type filter hook forward priority 0; tcp dport 7002 drop; }
}
RULES
