//go:build peers

package peers

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
)

const (
	address = "@ 600 A 192.0.2.1"
	warm    = "warm.shop.test."
	// quiet is how long a server must have been silent before it is taken to have sent everything.
	quiet = 150 * time.Millisecond
)

func startNamed(t *testing.T, upstream netip.AddrPort) netip.AddrPort {
	dir := t.TempDir()
	at := nextAddress()
	serve(t, at, "named", "-g", "-n", "1", "-c", write(t, dir, "named.conf", fmt.Sprintf(`
options {
	directory %q; pid-file none; session-keyfile none;
	listen-on port %d { 127.0.0.1; }; listen-on-v6 { none; };
	dnssec-validation no; forward only; forwarders { 127.0.0.1 port %d; };
};
controls {};`, dir, at.Port(), upstream.Port())))
	return at
}

// burst is clients that ask for one new name while its fetch is held up.
type burst struct {
	clients, copies int
	network         string
	rcode           int
}

// send returns how many replies the burst gets.
func (b burst) send(t *testing.T, server netip.AddrPort, upstream *dnstest.Server, name string) (replies int) {
	c := dnstest.Dial(t, b.network, server)
	for i := range b.clients * b.copies {
		c.Send(dnstest.Query(name, i/b.copies))
	}
	fetch := upstream.Next(t, name)
	c.Exchange(dnstest.Query(warm, 9999)) // once this hit is back, the burst has been read
	time.Sleep(quiet)
	if b.rcode == dns.RcodeSuccess {
		fetch.Reply(b.rcode, address)
	} else {
		fetch.Reply(b.rcode, "shop.test. 60 SOA ns.shop.test. admin.shop.test. 1 1 1 1 60")
	}
	c.Receive()
	for replies = 1; ; replies++ {
		_ = c.SetReadDeadline(time.Now().Add(quiet))
		if _, err := c.ReadMsg(); err != nil {
			return replies
		}
	}
}

func TestBurstsAreAnsweredAsBINDAnswersThem(t *testing.T) {
	bursts := slices.Concat([]burst{
		{10, 1, "udp", dns.RcodeSuccess},        // fits, so the limit stays
		{8, 3, "udp", dns.RcodeSuccess},         // duplicates
		{200, 1, "udp", dns.RcodeServerFailure}, // spills, but a failure does not raise the limit
		{200, 1, "udp", dns.RcodeNameError},     // a denial does
		{20, 1, "tcp", dns.RcodeSuccess},        // above the limit, yet none spills
	}, slices.Repeat([]burst{{200, 1, "udp", dns.RcodeSuccess}}, 20))

	answered := func(start func(upstream netip.AddrPort) netip.AddrPort) (counts []int) {
		upstream := dnstest.NewServer(t, dnstest.Answering(address))
		server := start(upstream.Addr)
		c := dnstest.Dial(t, "udp", server)
		dnstest.Eventually(t, "it resolves", func() bool { return len(c.Ask(warm).Answer) == 1 })
		upstream.Handle(nil)
		for i, b := range bursts {
			counts = append(counts, b.send(t, server, upstream, fmt.Sprintf("n%d.shop.test.", i)))
		}
		return counts
	}
	bind := answered(func(upstream netip.AddrPort) netip.AddrPort { return startNamed(t, upstream) })
	ours := answered(func(upstream netip.AddrPort) netip.AddrPort { return startSpillway(t, upstream.String()).address })
	t.Logf("BIND answered     %v", bind)
	t.Logf("Spillway answered %v", ours)
	if !slices.Equal(bind, ours) || ours[len(ours)-1] != 100 {
		t.Error("want the same numbers, ending at 100")
	}
}
