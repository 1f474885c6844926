package resolver

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/policy"
)

func TestOnlyPrivateClientsAreServedByDefault(t *testing.T) {
	defaults := policy.NewAccess(DefaultConfig().AllowFrom)
	for client, want := range map[string]bool{
		"127.0.0.2": true, "10.1.2.3": true, "172.31.0.1": true, "192.168.0.1": true, "100.127.0.1": true,
		"::1": true, "fd00::1": true,
		"172.32.0.1": false, "100.128.0.1": false, "192.0.2.1": false, "2001:db8::1": false,
	} {
		equal(t, client, defaults.Allows(netip.MustParseAddr(client)), want)
	}
}

func TestOthersAreRefusedEvenWhatIsCached(t *testing.T) {
	r := newRig(t, dnstest.Answering(address))
	r.Ask("a.test.")
	r.reload(func(c *Config) { c.AllowFrom = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")} })
	for _, network := range []string{"udp", "tcp"} {
		equal(t, network, answerOf(dnstest.Dial(t, network, r.Addr()).Ask("a.test.")), "REFUSED")
	}
}

func TestPortableIO(t *testing.T) {
	t.Setenv(udpbatch.PortableEnv, "1")
	r := newRig(t, dnstest.Answering(address))
	equal(t, "a miss and a hit", answerOf(r.Ask("a.test."))+" "+answerOf(r.Ask("a.test.")), "192.0.2.1 192.0.2.1")
}

func TestMalformedPacketsGetFormErrOrSilence(t *testing.T) {
	r := newRig(t, dnstest.Answering(address))
	whole, _ := dnstest.Query("a.test.", 1).Pack()
	for size := range whole {
		_, _ = r.Write(whole[:size])
	}
	_, _ = r.Write(append(slices.Clone(whole), make([]byte, 2000)...))
	replies := r.replies()
	equal(t, "replies", len(replies), len(whole)-12+1)
	for _, m := range replies {
		equal(t, "rcode", m.Rcode, dns.RcodeFormatError)
	}
	equal(t, "upstream queries", len(r.upstream.Requests()), 0)
}

func TestReloadKeepsTheCacheAndTheWaiters(t *testing.T) {
	r := newRig(t, dnstest.Answering(address))
	r.Ask("kept.test.")
	r.Ask("a.short.test.")
	r.upstream.Handle(nil)
	r.deliver(r.Client, burst("b.short.test.", 3)...)
	r.reload(func(c *Config) {
		forwardTo(dnstest.NewServer(t, nil).Addr.String())(c)
		override("short.test", 5*time.Second)(c)
		limits(50, 60)(c)
		c.Revision = "two"
	})
	r.upstream.Next(t, "b.short.test.").Reply(dns.RcodeSuccess, address)
	for range 3 {
		equal(t, "a waiter's TTL", ttl(t, r.Receive()), 5)
	}
	equal(t, "an untouched TTL", ttl(t, r.Ask("kept.test.")), 60)
	equal(t, "a lowered TTL", ttl(t, r.Ask("a.short.test.")), 5)

	if err := r.Reload(Config{Revision: "three"}); err == nil {
		t.Error("an empty config was accepted")
	}
	equal(t, "revision and limit", fmt.Sprint(r.Stats().Revision, " ", r.Stats().Limit), "two 50")
}

func TestReloadKeepsALimitThatWasLearnt(t *testing.T) {
	r := newRig(t, nil)
	for _, name := range []string{"a.test.", "b.test."} { // each raises the limit by five
		r.deliver(r.Client, burst(name, 40)...)
		r.upstream.Next(t, name).Reply(dns.RcodeSuccess, address)
		r.replies()
	}
	for _, step := range [][3]int{{10, 200, 20}, {10, 12, 12}, {3, 100, 3}} {
		r.reload(limits(step[0], step[1]))
		equal(t, "limit", r.Stats().Limit, step[2])
	}
}

func TestShutdownAnswersItsWaiters(t *testing.T) {
	r := newRig(t, nil)
	tcp := dnstest.Dial(t, "tcp", r.Addr())
	r.deliver(r.Client, dnstest.Query("a.test.", 1))
	r.deliver(tcp, dnstest.Query("a.test.", 2))
	idle := dnstest.Dial(t, "tcp", r.Addr())
	done := r.stop()
	wantClosed(t, idle)
	r.upstream.Next(t, "a.test.").Reply(dns.RcodeSuccess, address)
	equal(t, "answers", answerOf(r.Receive())+" "+answerOf(tcp.Receive()), "192.0.2.1 192.0.2.1")
	equal(t, "error", <-done, nil)
}

func TestAPortInUseIsRefused(t *testing.T) {
	r := newRig(t, nil)
	if _, err := Listen(r.Addr(), r.config); err == nil {
		t.Error("a second server shares the port")
	}
}

func wantClosed(t *testing.T, c *dnstest.Client) {
	t.Helper()
	_ = c.SetReadDeadline(time.Now().Add(dnstest.Timeout))
	if _, err := io.Copy(io.Discard, c.Conn.Conn); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("the connection is still open")
	}
}

func TestTCP(t *testing.T) {
	t.Run("answers out of order, and after the client has finished sending", func(t *testing.T) {
		r := newRig(t, nil)
		c := dnstest.Dial(t, "tcp", r.Addr())
		r.deliver(c, dnstest.Query("a.test.", 1), dnstest.Query("b.test.", 2))
		_ = c.Conn.Conn.(interface{ CloseWrite() error }).CloseWrite()
		a := r.upstream.Next(t, "a.test.")
		r.upstream.Next(t, "b.test.").Reply(dns.RcodeSuccess, address)
		equal(t, "ID", c.Receive().Id, 2)
		a.Reply(dns.RcodeSuccess, address)
		equal(t, "ID", c.Receive().Id, 1)
		wantClosed(t, c)
	})
	t.Run("reads a query byte by byte, and past one that is too long", func(t *testing.T) {
		c := dnstest.Dial(t, "tcp", newRig(t, dnstest.Answering(address)).Addr())
		packet, _ := dnstest.Query("a.test.", 1).Pack()
		_, _ = c.Write(append(slices.Clone(packet), make([]byte, 5000)...))
		equal(t, "answer", answerOf(c.Receive()), "FORMERR")
		for _, b := range append(binary.BigEndian.AppendUint16(nil, uint16(len(packet))), packet...) {
			_, _ = c.Conn.Conn.Write([]byte{b})
		}
		equal(t, "answer", answerOf(c.Receive()), "192.0.2.1")
	})
	t.Run("closes an idle connection, and one with half a query", func(t *testing.T) {
		r := newRig(t, nil, func(c *Config) { c.Limits.TCPIdleTimeout = 20 * time.Millisecond })
		idle, half := dnstest.Dial(t, "tcp", r.Addr()), dnstest.Dial(t, "tcp", r.Addr())
		_, _ = half.Conn.Conn.Write([]byte{0, 40, 1})
		wantClosed(t, idle)
		wantClosed(t, half)
	})
	t.Run("makes room by closing the idlest, and never a busy one", func(t *testing.T) {
		r := newRig(t, nil, func(c *Config) { c.Limits.TCPClients = 2 })
		busy := dnstest.Dial(t, "tcp", r.Addr())
		r.deliver(busy, dnstest.Query("a.test.", 1))
		idle, third := dnstest.Dial(t, "tcp", r.Addr()), dnstest.Dial(t, "tcp", r.Addr())
		wantClosed(t, idle)
		r.deliver(third, dnstest.Query("a.test.", 2))
		wantClosed(t, dnstest.Dial(t, "tcp", r.Addr()))
		r.upstream.Next(t, "a.test.").Reply(dns.RcodeSuccess, address)
		equal(t, "IDs", busy.Receive().Id+third.Receive().Id, 3)
	})
	t.Run("cuts off a client whose unread replies pass the budget", func(t *testing.T) {
		r := newRig(t, nil)
		c := dnstest.Dial(t, "tcp", r.Addr())
		r.deliver(c, burst("a.test.", 1000)...)
		q := r.upstream.Next(t, "a.test.")
		r.upstream.Handle(dnstest.Answering(slices.Repeat([]string{address}, 3000)...))
		truncated := q.Build(dns.RcodeSuccess)
		truncated.Truncated = true
		q.Send(truncated)
		dnstest.Eventually(t, "it is cut off", func() bool {
			tcp := r.tcp.Stats()
			return r.Stats().TCPRejected > 0 && tcp.Unsent == 0 && tcp.Clients == 0
		})
	})
}

func TestValidateNamesTheField(t *testing.T) {
	secondRoot := func(c *Config) { c.Upstreams = append(c.Upstreams, Upstream{".", []string{"::1"}}) }
	for want, change := range map[string]func(*Config){
		"upstreams: at least one":            func(c *Config) { c.Upstreams = nil },
		"upstreams[0].addresses: at least":   forwardTo(),
		"upstreams[0].addresses[1]":          forwardTo("127.0.0.1", "dns.example"),
		"upstreams[0].addresses[0]: \"https": forwardTo("https://127.0.0.1"),
		"upstreams[0].zone":                  func(c *Config) { c.Upstreams[0].Zone = "a..b" },
		"upstreams[1].zone: \".\" is listed": secondRoot,
		"ttls[0].ttl":                        override("test", 1500*time.Millisecond),
		"ttls[0].zone":                       override(strings.Repeat("a.", 128), time.Second),
		"limits.maxClientsPerQuery":          limits(20, 10),
		"limits.overflow":                    func(c *Config) { c.Limits.Overflow = "drop" },
		"limits.fetchTimeout":                func(c *Config) { c.Limits.FetchTimeout = time.Minute },
		"cache.memory":                       func(c *Config) { c.Cache.Memory = 128 },
		"allowFrom":                          func(c *Config) { c.AllowFrom = nil },
	} {
		config := DefaultConfig()
		forwardTo("127.0.0.1")(&config)
		change(&config)
		if err := config.Validate(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
