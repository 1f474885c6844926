package wire

import (
	"flag"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"
	"pgregory.net/rapid"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
)

var now = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func init() { _ = flag.Set("rapid.seed", "1") } // the command line can still choose another

type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func mustPack(t failer, m *dns.Msg) []byte {
	t.Helper()
	packet, err := m.Pack()
	if err != nil {
		t.Fatalf("pack: %v", err)
	}
	return packet
}

func mustUnpack(t failer, packet []byte) *dns.Msg {
	t.Helper()
	m := new(dns.Msg)
	if err := m.Unpack(packet); err != nil {
		t.Fatalf("miekg/dns cannot read %x: %v", packet, err)
	}
	return m
}

func mustParse(t failer, m *dns.Msg) (*Query, Key) {
	t.Helper()
	q := new(Query)
	if rcode, ok := q.Parse(mustPack(t, m)); !ok || rcode != dns.RcodeSuccess {
		t.Fatalf("got rcode %d for\n%v", rcode, m)
	}
	return q, q.Key(new([MaxKey]byte))
}

var queries = rapid.Custom(func(t *rapid.T) *dns.Msg {
	labels := rapid.SliceOfN(rapid.StringMatching(`([a-zA-Z0-9_-]|\\\.|\\200){1,40}`), 0, 5).Draw(t, "labels")
	m := new(dns.Msg).SetQuestion(dns.Fqdn(strings.Join(labels, ".")), dns.TypeA)
	m.Id = rapid.Uint16().Draw(t, "id")
	m.RecursionDesired = rapid.Bool().Draw(t, "rd")
	m.CheckingDisabled = rapid.Bool().Draw(t, "cd")
	m.AuthenticatedData = rapid.Bool().Draw(t, "ad")
	if rapid.Bool().Draw(t, "edns") {
		m.SetEdns0(rapid.Uint16Range(0, 4096).Draw(t, "size"), rapid.Bool().Draw(t, "do"))
		padding := make([]byte, rapid.IntRange(0, 99).Draw(t, "padding"))
		m.IsEdns0().Option = []dns.EDNS0{&dns.EDNS0_PADDING{Padding: padding}}
	}
	return m
})

func TestForwardedQueriesAgreeWithMiekg(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		asked := queries.Draw(t, "query")
		_, key := mustParse(t, asked)
		hop := Hop{1, 2, 3}
		packet := AppendForward(nil, 7, key, Via{}.Then(hop), true)
		got, do := mustUnpack(t, packet), asked.IsEdns0() != nil && asked.IsEdns0().Do()
		if got.Question[0].Name != strings.ToLower(asked.Question[0].Name) || got.Id != 7 || !got.RecursionDesired ||
			got.CheckingDisabled != asked.CheckingDisabled || got.IsEdns0().Do() != do ||
			got.IsEdns0().UDPSize() != MaxUDP {
			t.Fatalf("forwarded as\n%v", got)
		}
		if next, _ := mustParse(t, got); !next.Via.Loops(hop) || next.Via.Loops(Hop{9}) {
			t.Fatalf("the hops read back as %x", next.Via)
		}
	})
}

func TestRepliesAgreeWithMiekg(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		asked, udp := queries.Draw(t, "query"), rapid.Bool().Draw(t, "udp")
		q, key := mustParse(t, asked)
		age, name := rapid.Uint32Range(0, 99).Draw(t, "age"), asked.Question[0].Name

		// want is what miekg/dns builds for this client from the same records.
		want, upstream := new(dns.Msg).SetReply(asked), new(dns.Msg).SetReply(asked)
		want.RecursionAvailable, want.Compress, upstream.AuthenticatedData = true, true, true
		for i, ttl := range rapid.SliceOfN(rapid.Uint32Range(100, 1000), 1, 90).Draw(t, "ttls") {
			record := func(ttl uint32) dns.RR {
				header := dns.RR_Header{Name: name, Rrtype: dns.TypeA, Class: dns.ClassINET, Ttl: ttl}
				return &dns.A{Hdr: header, A: net.IP{192, 0, 2, byte(i)}}
			}
			upstream.Answer = append(upstream.Answer, record(ttl))
			want.Answer = append(want.Answer, record(ttl-age))
		}
		limit, opt := dns.MinMsgSize, asked.IsEdns0()
		want.AuthenticatedData = asked.AuthenticatedData || opt != nil && opt.Do()
		if opt != nil {
			want.SetEdns0(MaxUDP, opt.Do())
			limit = min(max(int(opt.UDPSize()), limit), MaxUDP)
		}
		if udp && len(mustPack(t, want)) > limit {
			want.Truncated, want.Answer = true, nil
		}

		response, err := NewResponse(key, mustUnpack(t, mustPack(t, upstream)), 0, now)
		if err != nil {
			t.Fatalf("response: %v", err)
		}
		maxReply := dns.MaxMsgSize
		if udp {
			maxReply = q.UDPSize()
		}
		got := (&Reply{Answer: response.Answer, Age: age}).Append(nil, q.Header, q.Question, maxReply)
		if !slices.Equal(got, mustPack(t, want)) {
			t.Fatalf("got\n%v\nwant\n%v", mustUnpack(t, got), want)
		}
	})
}

func TestQueriesThatAreTurnedDown(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*dns.Msg)
		want   int
	}{
		"no question":     {func(m *dns.Msg) { m.Question = nil }, dns.RcodeFormatError},
		"two questions":   {func(m *dns.Msg) { m.Question = append(m.Question, m.Question[0]) }, dns.RcodeFormatError},
		"two OPT records": {func(m *dns.Msg) { m.SetEdns0(512, false) }, dns.RcodeFormatError},
		"an answer":       {func(m *dns.Msg) { m.Answer = []dns.RR{dnstest.RR("a. 1 A 192.0.2.1")} }, dns.RcodeFormatError},
		"EDNS version 1":  {func(m *dns.Msg) { m.IsEdns0().SetVersion(1) }, dns.RcodeBadVers},
		"an update":       {func(m *dns.Msg) { m.Opcode = dns.OpcodeUpdate }, dns.RcodeNotImplemented},
		"a zone transfer": {func(m *dns.Msg) { m.Question[0].Qtype = dns.TypeAXFR }, dns.RcodeNotImplemented},
		"another class":   {func(m *dns.Msg) { m.Question[0].Qclass = dns.ClassCHAOS }, dns.RcodeRefused},
	} {
		m := dnstest.Query("a.test.", 1)
		c.change(m)
		var q Query
		rcode, _ := q.Parse(mustPack(t, m))
		got := mustUnpack(t, (&Reply{Rcode: rcode}).Append(nil, q.Header, q.Question, q.UDPSize()))
		if got.Rcode != c.want || got.Opcode != m.Opcode {
			t.Errorf("%s: got\n%v", name, got)
		}
	}
}

func TestResponse(t *testing.T) {
	const (
		a     = "a.test. 60 A 192.0.2.1"
		alias = "a.test. 90 CNAME b.example."
		soa   = "test. 300 SOA ns.test. admin.test. 1 1 1 1 20"
		sig   = "a.test. 60 RRSIG A 13 2 60 20300101000140 20290101000000 1 test. AAAA" // 100 seconds from now
	)
	for name, c := range map[string]struct {
		records  []string
		do, ad   bool
		override uint32
		want     string
	}{
		"the lowest TTL of a chain": {records: []string{alias, "b.example. 30 A 192.0.2.1"}, want: "30: CNAME 90, A 30"},
		"unrelated records are dropped": {
			records: []string{a, "b.test. 1 A 192.0.2.2", "a.test. 1 TXT x", soa},
			want:    "60: A 60",
		},
		"a DNAME stays": {
			records: []string{"test. 90 DNAME example.", alias, "b.example. 90 A 192.0.2.1"},
			want:    "90: DNAME 90, CNAME 90, A 90",
		},
		"a denial takes the minimum":   {records: []string{soa}, override: 999, want: "20: SOA 20"},
		"a denial needs its own SOA":   {records: []string{alias, soa}, want: "0: CNAME 90"},
		"no signatures without DO":     {records: []string{a, sig}, override: 999, want: "999: A 999"},
		"no override past a signature": {records: []string{a, sig}, do: true, override: 999, want: "100: A 100, RRSIG 100"},
		"nor past an unseen signature": {records: []string{a}, ad: true, override: 999, want: "60: A 60"},
		"the top bit means zero":       {records: []string{"a.test. 2147483648 A 192.0.2.1"}, want: "0: A 0"},
		"a week at most":               {records: []string{"a.test. 99999999 A 192.0.2.1"}, want: "604800: A 604800"},
	} {
		asked := new(dns.Msg).SetQuestion("a.test.", dns.TypeA).SetEdns0(1232, c.do)
		q, key := mustParse(t, asked)
		reply := dnstest.Request{Msg: asked}.Build(dns.RcodeSuccess, c.records...)
		reply.AuthenticatedData = c.ad
		response, err := NewResponse(key, reply, c.override, now)
		if err != nil {
			t.Fatal(err)
		}
		served := mustUnpack(t, (&Reply{Answer: response.Answer}).Append(nil, q.Header, q.Question, q.UDPSize()))
		var records []string
		for _, rr := range slices.Concat(served.Answer, served.Ns) {
			records = append(records, fmt.Sprint(dns.Type(rr.Header().Rrtype), " ", rr.Header().Ttl))
		}
		if got := fmt.Sprintf("%d: %s", response.TTL, strings.Join(records, ", ")); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestRecordsThatAreCutShortAreRefused(t *testing.T) {
	for rrtype, data := range map[uint16]string{
		dns.TypeA: "", dns.TypeMX: "0001", dns.TypeSRV: "000100020003",
		dns.TypeSOA: "00", dns.TypeHTTPS: "0001", dns.TypeRRSIG: "0001",
	} {
		m := new(dns.Msg).SetQuestion("a.test.", rrtype)
		header := dns.RR_Header{Name: "a.test.", Rrtype: rrtype, Class: dns.ClassINET}
		m.Answer = []dns.RR{&dns.RFC3597{Hdr: header, Rdata: data}}
		if _, err := Unpack(mustPack(t, m)); err == nil {
			t.Errorf("%s with the data %q was taken", dns.Type(rrtype), data)
		}
	}
}

// FuzzQuery checks that any packet gets silence or a well-formed reply, and that a question which
// is taken is the one that miekg/dns reads.
func FuzzQuery(f *testing.F) {
	for seed := range 8 {
		f.Add(mustPack(f, queries.Example(seed)))
	}
	f.Fuzz(func(t *testing.T, packet []byte) {
		var q Query
		rcode, ok := q.Parse(packet)
		if !ok {
			return
		}
		reply := (&Reply{Rcode: rcode}).Append(nil, q.Header, q.Question, q.UDPSize())
		if got := mustUnpack(t, reply); got.Rcode != rcode || len(reply) > len(packet) {
			t.Fatalf("%d bytes got %d back:\n%v", len(packet), len(reply), got)
		}
		if rcode != dns.RcodeSuccess {
			return
		}
		name, _, err := dns.UnpackDomainName(packet, headerLen)
		forwarded := mustUnpack(t, AppendForward(nil, 1, q.Key(new([MaxKey]byte)), nil, true))
		if err != nil || forwarded.Question[0].Name != dns.CanonicalName(name) {
			t.Fatalf("%q (%v) is forwarded as %q", name, err, forwarded.Question[0].Name)
		}
	})
}

// FuzzReply checks that whatever could enter the cache is served as a well-formed reply.
func FuzzReply(f *testing.F) {
	asked := new(dns.Msg).SetQuestion("a.test.", dns.TypeANY).SetEdns0(1232, true)
	q, key := mustParse(f, asked)
	for _, records := range [][]string{
		{"@ 60 A 192.0.2.1", "@ 60 MX 1 mail.a.test.", `@ 60 TXT "x"`},
		{"@ 60 CNAME b.test.", "test. 9 SOA ns.test. admin.test. 1 1 1 1 20"},
		{
			"@ 60 HTTPS 1 . alpn=h2", "@ 60 NSEC b.test. A",
			"@ 60 RRSIG A 13 2 60 20310101000000 20290101000000 1 test. AAAA",
		},
	} {
		f.Add(mustPack(f, dnstest.Request{Msg: asked}.Build(dns.RcodeSuccess, records...)))
	}
	f.Fuzz(func(t *testing.T, packet []byte) {
		if replies, _ := RepliesTo(packet, key); !replies {
			return
		}
		m, err := Unpack(packet)
		if err != nil {
			return
		}
		response, err := NewResponse(key, m, 0, now)
		if err != nil {
			return
		}
		reply := Reply{Answer: response.Answer.Cap(9), Age: 2}
		served := mustUnpack(t, reply.Append(nil, q.Header, q.Question, dns.MaxMsgSize))
		if !response.Answer.Is(key) || len(served.Answer) != len(m.Answer) || len(served.Ns) != len(m.Ns) {
			t.Fatalf("kept\n%v\nand served\n%v", m, served)
		}
		for _, rr := range slices.Concat(served.Answer, served.Ns) {
			if rr.Header().Ttl > 7 {
				t.Fatalf("the TTL of %v was not counted down", rr)
			}
		}
	})
}

// FuzzPlain checks the shortcut for plain replies against the general path.
func FuzzPlain(f *testing.F) {
	for i, records := range [][]string{
		{"@ 60 A 192.0.2.1"}, {"@ 60 AAAA 2001:db8::1", "@ 9999999 AAAA 2001:db8::2"},
		{"@ 0 A 192.0.2.1", "@ 5 A 192.0.2.2"},
		{"@ 2147483648 AAAA 2001:db8::1", "test. 9 SOA ns.test. admin.test. 1 1 1 1 20"},
	} {
		for _, override := range []uint16{0, 7, 999} {
			for _, ad := range []bool{false, true} {
				asked := new(dns.Msg).SetQuestion("a.test.", []uint16{dns.TypeA, dns.TypeAAAA}[i%2])
				_, key := mustParse(f, asked)
				reply := dnstest.Request{Msg: asked}.Build(dns.RcodeSuccess, records...).SetEdns0(1232, false)
				reply.AuthenticatedData = ad
				if _, ok := ReadPlain(mustPack(f, reply), key); !ok {
					f.Fatalf("%v is not taken as plain", records)
				}
				f.Add(mustPack(f, reply), asked.Question[0].Qtype, override)
			}
		}
	}
	f.Fuzz(func(t *testing.T, packet []byte, qtype, override uint16) {
		key := Key(append([]byte("\x00\x01a\x04test\x00"), byte(qtype>>8), byte(qtype), 0, dns.ClassINET))
		if replies, _ := RepliesTo(packet, key); !replies {
			return
		}
		plain, ok := ReadPlain(packet, key)
		if !ok {
			return
		}
		m, err := Unpack(packet)
		if err != nil { // the fault lies in a section that is dropped, or the answer itself fails here
			cut := slices.Clone(packet[:atKey+len(key)+len(plain.records)])
			clear(cut[8:headerLen])
			m = mustUnpack(t, cut)
		}
		want, err := NewResponse(key, m, uint32(override), now)
		serve := func(d Response) string {
			header := Header{flags: [2]byte{0, bitAD}}
			reply := (&Reply{Answer: d.Answer, Age: 1}).Append(nil, header, key.Question(), dns.MaxMsgSize)
			return fmt.Sprintf("%d %t %t %t %x", d.TTL, d.Negative, d.Validated, d.Answer.Is(key), reply)
		}
		got := plain.Response(key, uint32(override))
		if err != nil || m.Rcode != dns.RcodeSuccess || serve(got) != serve(want) {
			t.Fatalf("got %s, want %s (%v)", serve(got), serve(want), err)
		}
	})
}
