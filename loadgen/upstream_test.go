package loadgen

import (
	"fmt"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
)

func simulate(t *testing.T, s Simulation) *Upstream {
	t.Helper()
	u, err := ListenUpstream(dnstest.Loopback, s)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = u.Close() })
	return u
}

func TestUpstreamAnswersItsZoneAfterItsLatency(t *testing.T) {
	u := simulate(t, Simulation{
		Zone:    "Shop.Test",
		Latency: 30 * time.Millisecond,
		Jitter:  10 * time.Millisecond,
		TTL:     7 * time.Second,
	})
	for _, network := range []string{"udp", "tcp"} {
		c := dnstest.Dial(t, network, u.Addr())
		for question, want := range map[dns.Question]string{
			{Name: "X.shop.test.", Qtype: dns.TypeA}:   "0 [X.shop.test.\t7\tIN\tA\t192.0.2.1] 0",
			{Name: "shop.test.", Qtype: dns.TypeAAAA}:  "0 [shop.test.\t7\tIN\tAAAA\t2001:db8::1] 0",
			{Name: "shop.test.", Qtype: dns.TypeMX}:    "0 [] 1",
			{Name: "workshop.test.", Qtype: dns.TypeA}: "5 [] 0",
		} {
			asked := time.Now()
			m := c.Exchange(new(dns.Msg).SetQuestion(question.Name, question.Qtype))
			got := fmt.Sprint(m.Rcode, m.Answer, len(m.Ns))
			if got != want || time.Since(asked) < 20*time.Millisecond {
				t.Errorf("%s over %s: got %q after %s", &question, network, got, time.Since(asked))
			}
		}
	}
}

func TestUpstreamLosesQueries(t *testing.T) {
	u := simulate(t, Simulation{Loss: 1})
	p := plan(u.Addr(), list(t, "a A"))
	p.Timeout = time.Second
	if r, err := Run(t.Context(), p); err != nil || r.Lost != 120 {
		t.Errorf("%d of 120 were lost: %v", r.Lost, err)
	}
	dnstest.Eventually(t, "it has counted them all", func() bool { return u.Queries() == 120 })
}
