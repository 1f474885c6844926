//go:build peers

package peers

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// startNSD serves the signed zone shop.test from dir, and leaves its key there as a trust anchor.
func startNSD(t *testing.T, dir string) netip.AddrPort {
	zone := "$ORIGIN shop.test.\n$TTL 300\n@ SOA ns admin 1 3600 600 86400 60\n@ NS ns\nns A 127.0.0.1\n" +
		"www A 192.0.2.1\nwww AAAA 2001:db8::1\nalias CNAME www\n*.wild A 192.0.2.2\nmoved DNAME wild\n"
	for i := range 200 {
		zone += fmt.Sprintf("big A 198.51.100.%d\n", i)
	}
	write(t, dir, "zone", zone)
	key := output(t, dir, "ldns-keygen -k -a ECDSAP256SHA256 shop.test")
	output(t, dir, "ldns-signzone zone "+key)
	record, err := os.ReadFile(filepath.Join(dir, key+".key"))
	if err != nil {
		t.Fatal(err)
	}
	publicKey := strings.Fields(string(record))[6]
	write(t, dir, "anchor", fmt.Sprintf("trust-anchors { shop.test. static-key 257 3 13 %q; };", publicKey))

	at := nextAddress()
	serve(t, at, "nsd", "-d", "-c", write(t, dir, "nsd.conf", fmt.Sprintf(`
server:
  ip-address: 127.0.0.1@%d
  username: ""
  database: ""
  pidfile: ""
  zonesdir: %q
  xfrdir: %[2]q
  zonelistfile: zones
  xfrdfile: transfers
  rrl-ratelimit: 0
remote-control:
  control-enable: no
zone:
  name: shop.test
  zonefile: zone.signed
`, at.Port(), dir)))
	return at
}

func TestRealToolsResolveASignedZone(t *testing.T) {
	dir := t.TempDir()
	nsd := startNSD(t, dir)
	var queries strings.Builder
	for i := range 500 {
		fmt.Fprintf(&queries, "n%d.wild.shop.test A\nwww.shop.test AAAA\nalias.shop.test A\nn%[1]d.shop.test A\n", i)
	}
	write(t, dir, "queries", queries.String())

	const (
		delv    = "delv -a anchor +root=shop.test "
		dnsperf = "dnsperf -s 127.0.0.1 -d queries -n 2 -q 10 -t 20 "
		perfect = `(?s)completed: +4000 \(100.*NOERROR 3000 .*NXDOMAIN 1000 `
	)
	for _, scheme := range []string{"udp://", "tcp://"} {
		port := startSpillway(t, scheme+nsd.String()).address.Port()
		cases := []struct{ line, want string }{
			{"dig +short www.shop.test", `^192.0.2.1$`},
			{"dig +short +tcp +noedns alias.shop.test AAAA", `^www.shop.test.\n2001:db8::1$`},
			{"dig +noall +answer WwW.Shop.Test", `^WwW.Shop.Test.\s+\d+\s+IN\s+A\s+192.0.2.1$`},
			{"dig big.shop.test", `(?s)Truncated, retrying in TCP mode.*ANSWER: 200,`},
			{"dig absent.shop.test", `(?s)NXDOMAIN.*AUTHORITY: 1,.*shop.test.\s+(60|[1-5]\d)\s+IN\s+SOA`},
			{"dig +edns=1 www.shop.test", `(?s)BADVERS, retrying with EDNS version 0.*192.0.2.1`},
			{"dig elsewhere.test", `(?s)SERVFAIL.*EDE: .*the upstream (answered REFUSED|failed a moment ago)`},
			{"kdig +short +dnssec www.shop.test", `^192.0.2.1\nA 13 3 300 `},
			{"kdig +short +tcp www.shop.test", `^192.0.2.1$`},
			{delv + "alias.shop.test", `(?s)^; fully validated.*192.0.2.1`},
			{delv + "x.wild.shop.test", `(?s)^; fully validated.*192.0.2.2`},
			{delv + "x.moved.shop.test", `(?s)^; fully validated.*DNAME.*192.0.2.2`},
			{delv + "absent.shop.test", `negative response, fully validated`},
			{delv + "www.shop.test MX", `negative response, fully validated`},
			{dnsperf + "-D", perfect},
			{dnsperf + "-m tcp", perfect},
		}
		for _, c := range cases {
			tool, args, _ := strings.Cut(c.line, " ")
			line := fmt.Sprintf("%s -p %d %s", tool, port, args)
			if tool != "dnsperf" {
				line += " @127.0.0.1"
			}
			for _, from := range []string{"the upstream", "the cache"} {
				if got := output(t, dir, line); !regexp.MustCompile(c.want).MatchString(got) {
					t.Errorf("%s, from %s over %s: want %s, got\n%s", c.line, from, scheme, c.want, got)
				}
			}
		}
	}
}
