package exchange

import (
	"errors"
	"slices"
	"testing"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
)

func cutShort(q dnstest.Request) {
	whole, _ := q.Build(dns.RcodeSuccess, address).Pack()
	q.Write(whole[:len(whole)-2])
}

func TestWhatAReplyLeadsTo(t *testing.T) {
	truncated := func(q dnstest.Request) {
		m := q.Build(dns.RcodeSuccess, address)
		m.Truncated = true
		q.Send(m)
	}
	refused := func(q dnstest.Request) { q.Reply(dns.RcodeRefused) }
	formErr := func(q dnstest.Request) { q.Reply(dns.RcodeFormatError) }
	formErrWithOPT := func(q dnstest.Request) { q.Send(q.Build(dns.RcodeFormatError).SetEdns0(1232, false)) }
	long := dnstest.Answering(slices.Repeat([]string{address}, 100)...)
	for name, c := range map[string]struct {
		mode    Mode
		handler func(dnstest.Request)
		want    string
	}{
		"addresses are read in place":    {Mode{}, dnstest.Answering(address), "plain"},
		"other records are unpacked":     {Mode{}, dnstest.Answering("@ 60 CNAME b.test."), "NOERROR"},
		"an rcode is not judged":         {Mode{}, refused, "REFUSED"},
		"truncation calls for TCP":       {Mode{}, truncated, "again: stream true, EDNS true"},
		"truncation keeps EDNS off":      {Mode{NoEDNS: true}, truncated, "again: stream true, EDNS false"},
		"an oversized reply needs TCP":   {Mode{}, long, "again: stream true, EDNS true"},
		"a long reply comes over TCP":    {Mode{Stream: true}, long, "NOERROR"},
		"truncation over TCP is a fault": {Mode{Stream: true}, truncated, "malformed"},
		"a broken reply over TCP is too": {Mode{Stream: true}, cutShort, "malformed"},
		"FORMERR turns EDNS off":         {Mode{}, formErr, "again: stream false, EDNS false"},
		"FORMERR keeps TCP":              {Mode{Stream: true}, formErr, "again: stream true, EDNS false"},
		"FORMERR without EDNS is final":  {Mode{NoEDNS: true}, formErr, "FORMERR"},
		"FORMERR with an OPT is final":   {Mode{}, formErrWithOPT, "FORMERR"},
	} {
		t.Run(name, func(t *testing.T) {
			upstream := dnstest.NewServer(t, c.handler)
			newCall(serverAt(dnsaddr.UDP, upstream.Addr), "a", c.mode).sendWith(t, newClient(t)).want(t, c.want)
			requests := upstream.Requests()
			equal(t, "queries", len(requests), 1)
			equal(t, "over TCP", requests[0].TCP, c.mode.Stream)
			equal(t, "without EDNS", requests[0].IsEdns0() == nil, c.mode.NoEDNS)
		})
	}
}

func TestAPacketThatIsNotTheReplyIsCountedAndPassedOver(t *testing.T) {
	changed := func(change func(*dns.Msg)) func(dnstest.Request) {
		return func(q dnstest.Request) {
			m := q.Build(dns.RcodeSuccess, address)
			change(m)
			q.Send(m)
		}
	}
	both := []dnsaddr.Transport{dnsaddr.UDP, dnsaddr.TCP}
	for name, c := range map[string]struct {
		over  []dnsaddr.Transport
		forge func(dnstest.Request)
	}{
		"another ID":         {both, changed(func(m *dns.Msg) { m.Id++ })},
		"another name":       {both, changed(func(m *dns.Msg) { m.Question[0].Name = "b.test." })},
		"another type":       {both, changed(func(m *dns.Msg) { m.Question[0].Qtype = dns.TypeAAAA })},
		"no question":        {both, changed(func(m *dns.Msg) { m.Question = nil })},
		"a query":            {both, changed(func(m *dns.Msg) { m.Response = false })},
		"less than a header": {both, func(q dnstest.Request) { q.Write([]byte{byte(q.Id >> 8), byte(q.Id)}) }},
		"a broken reply":     {both[:1], cutShort},
	} {
		for _, transport := range c.over {
			t.Run(name+" over "+string(transport), func(t *testing.T) {
				upstream := dnstest.NewServer(t, func(q dnstest.Request) {
					c.forge(q)
					q.Reply(dns.RcodeNameError)
				})
				server := serverAt(transport, upstream.Addr)
				send(t, newClient(t), server, "a").want(t, "NXDOMAIN")
				equal(t, "ignored", server.Ignored(), 1)
			})
		}
	}
}

func TestAClosedPortIsUnreachable(t *testing.T) {
	for _, transport := range []dnsaddr.Transport{dnsaddr.UDP, dnsaddr.TCP} {
		server := serverAt(transport, dnstest.ClosedPort(t, string(transport)))
		send(t, newClient(t), server, "a").want(t, "unreachable")
	}
}

func TestAQueryEndsOnlyOnce(t *testing.T) {
	upstream := dnstest.NewServer(t, nil)
	client := newClient(t)
	server := serverAt(dnsaddr.TCP, upstream.Addr)
	answered := send(t, client, server, "answered")
	cancelled := send(t, client, server, "cancelled")
	first := upstream.Next(t, "answered.test.")
	second := upstream.Next(t, "cancelled.test.")
	cancelled.Cancel()
	for _, q := range []dnstest.Request{first, first, second} {
		q.Reply(dns.RcodeSuccess, address)
	}
	dnstest.Eventually(t, "two replies are ignored", func() bool { return server.Ignored() == 2 })
	answered.fail(errors.New("an error that raced with the reply"))
	equal(t, "results of the answered query", len(answered.results), 1)
	equal(t, "results of the cancelled query", len(cancelled.results), 0)
}
