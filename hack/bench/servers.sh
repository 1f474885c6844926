# shellcheck shell=bash
# Starts each server of the benchmark in the current folder. All forward to nsd on port 5301.
# Each function takes the port to serve, and replaces its shell with the server.

serve_nsd() {
  {
    printf '%s\n' "\$TTL 3600" '@ SOA ns admin 1 3600 600 86400 60' '@ NS ns' 'ns A 127.0.0.1' '*.one A 192.0.2.1'
    printf "*.kb A %s\n" 10.0.0.{1..60}
    printf "*.huge A %s\n" 10.0.{1..15}.{1..240}
  } >bench.zone
  cat >nsd.conf <<EOF
server:
  ip-address: 127.0.0.1@$1
  username: ""
  database: ""
  pidfile: ""
  zonesdir: "$PWD"
  xfrdir: "$PWD"
  zonelistfile: zones
  xfrdfile: transfers
  rrl-ratelimit: 0
  minimal-responses: yes
remote-control:
  control-enable: no
zone:
  name: bench.test
  zonefile: bench.zone
EOF
  exec nsd -d -c nsd.conf
}

serve_floor() { exec ./flood echo "$1"; }

# The admin port, for metrics and statistics, is 1000 above.
serve_spillway() {
  exec "$SPILLWAY" resolver --listen "127.0.0.1:$1" --admin "127.0.0.1:$(($1 + 1000))" --upstream 127.0.0.1:5301 --drain 0 "${@:2}"
}

serve_dnsdist() {
  cat >dnsdist.conf <<EOF
setLocal("127.0.0.1:$1")
setSecurityPollSuffix("")
setUDPMultipleMessagesVectorSize(64)
newServer({address = "127.0.0.1:5301"}):setUp()
getPool(""):setCache(newPacketCache(1000000))
EOF
  exec dnsdist --supervised --config dnsdist.conf
}

serve_bind() {
  cat >named.conf <<EOF
options {
  directory "$PWD"; pid-file none; session-keyfile none;
  listen-on port $1 { 127.0.0.1; }; listen-on-v6 { none; };
  allow-recursion { any; }; dnssec-validation no; minimal-responses yes;
  forward only; forwarders { 127.0.0.1 port 5301; };
};
controls {};
EOF
  exec named -f -n 1 -c "$PWD/named.conf"
}

serve_unbound() {
  cat >unbound.conf <<EOF
server:
  interface: 127.0.0.1@$1
  username: ""
  chroot: ""
  pidfile: ""
  use-syslog: no
  module-config: iterator
  do-not-query-localhost: no
  local-zone: test. nodefault
  msg-cache-size: 256m
  rrset-cache-size: 256m
  so-rcvbuf: 4m
forward-zone:
  name: .
  forward-addr: 127.0.0.1@5301
EOF
  exec unbound -d -c unbound.conf
}

serve_knot() {
  cat >kresd.conf <<EOF
net.listen("127.0.0.1", $1)
trust_anchors.remove(".")
modules.unload("priming")
modules.unload("detect_time_skew")
cache.size = 256 * MB
policy.add(policy.all(policy.STUB("127.0.0.1@5301")))
EOF
  exec kresd --noninteractive --config kresd.conf .
}

serve_coredns() {
  cat >Corefile <<EOF
.:$1 {
  bind 127.0.0.1
  cache {
    success 1000000
  }
  forward . 127.0.0.1:5301
}
EOF
  exec coredns -conf Corefile
}
