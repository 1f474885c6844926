//go:build peers

package peers

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/stub"
)

// scenario is a lookup against scripted servers, whose addresses its file has as $1 to $4.
type scenario struct {
	name, file, host string
	paired           bool
	script           script
	// used lists the servers that a client takes from the file, if that is not the first ones in order.
	used func(stub.Profile) []int
	// vague compares only whether an address was found, where a race or a quirk picks the error.
	vague bool
}

// script is told how often its server has had this query before.
type script func(s stub.Send, before int) (stub.Reply, time.Duration)

func (f script) counted() stub.Script {
	seen := map[stub.Send]int{}
	return func(s stub.Send) (stub.Reply, time.Duration) {
		s.ID = 0
		s.Port = 0
		seen[s]++
		return f(s, seen[s]-1)
	}
}

// by picks an answer by some part of the query. The last one holds for the rest.
func by(part func(stub.Send, int) int, answers ...stub.Answer) script {
	return func(s stub.Send, before int) (stub.Reply, time.Duration) {
		return stub.Reply{Answer: answers[min(part(s, before), len(answers)-1)]}, 0
	}
}

func byServer(answers ...stub.Answer) script {
	return by(func(s stub.Send, _ int) int { return int(s.Server) }, answers...)
}

func byQuery(answers ...stub.Answer) script {
	return by(func(s stub.Send, _ int) int { return int(s.Query) }, answers...)
}

func bySuffix(answers ...stub.Answer) script {
	return by(func(s stub.Send, _ int) int { return int(s.Suffix) }, answers...)
}

func slow(delay time.Duration) script {
	return func(s stub.Send, _ int) (stub.Reply, time.Duration) {
		if s.Server > 0 {
			return stub.Reply{}, 0
		}
		return stub.Reply{Answer: stub.Data}, delay
	}
}

func truncating(overUDP, overTCP stub.Answer) script {
	return func(s stub.Send, _ int) (stub.Reply, time.Duration) {
		if s.TCP {
			return stub.Reply{Answer: overTCP}, 0
		}
		// Both queries are out before either is answered.
		return stub.Reply{Answer: overUDP, Truncated: true}, 20 * time.Millisecond
	}
}

func scenarios(profile stub.Profile) (all []scenario) {
	const (
		one     = "nameserver $1\n"
		two     = one + "nameserver $2\n"
		three   = two + "nameserver $3\n"
		quick   = "options timeout:1\n"
		search  = "search a.test b.test\n"
		silence = stub.Silence
	)
	silent := byServer(silence)
	missing := byServer(stub.NXDomain)
	lookups := []scenario{
		{name: "three dead servers by default", file: three, script: silent},
		{name: "a timeout of 4", file: three + "options timeout:4 attempts:1\n", script: silent},
		{
			name:   "two dead servers of three",
			file:   three + "options timeout:2\n",
			script: byServer(silence, silence, stub.Data),
		},
		{
			name:   "one drop",
			file:   one,
			script: by(func(_ stub.Send, before int) int { return before }, silence, stub.Data),
		},
		{
			name:   "a fourth server",
			file:   three + "nameserver $4\n" + quick,
			script: byServer(silence, silence, silence, stub.Data),
		},
		{name: "attempts past the cap", file: one + "options attempts:12 timeout:2\n", script: byServer(stub.Refused)},
		{name: "a closed port", file: two + quick, script: byServer(stub.Unreachable, stub.Data)},
		{name: "a slow server", file: one + "options timeout:2\n", script: slow(2500 * time.Millisecond)},
		{name: "a slow server and a dead one", file: two + "options timeout:2\n", script: slow(2500 * time.Millisecond)},
		{name: "SERVFAIL", file: one + quick, script: byServer(stub.ServFail)},
		{name: "SERVFAIL and a dead server", file: two + quick, script: byServer(stub.ServFail, silence)},
		{name: "REFUSED", file: two + quick, script: byServer(stub.Refused)},
		{name: "REFUSED and then an answer", file: two + quick, script: byServer(stub.Refused, stub.Data)},
		{name: "FORMERR", file: two + quick, script: byServer(stub.OtherError), vague: true},
		{name: "a lame server", file: one + quick, script: byServer(stub.Lame)},
		{name: "NXDOMAIN", file: two, script: missing},
		{name: "truncation", file: one, script: truncating(stub.Data, stub.Data)},
		{name: "truncation to nothing", file: one, script: truncating(stub.NoData, stub.Data), vague: true},
		{name: "SERVFAIL over TCP", file: one, script: truncating(stub.Data, stub.ServFail), vague: true},
		{name: "use-vc and edns0", file: one + "options use-vc edns0\n", script: byServer(stub.Data)},
		{name: "a short name", file: one + search, host: "host", script: missing},
		{name: "a name with ndots dots", file: one + search, host: "host.test", script: missing},
		{
			name:   "a name with fewer",
			file:   one + search + "options ndots:5\n",
			host:   "host.test",
			script: bySuffix(stub.Data, stub.NXDomain),
		},
		{name: "a final dot", file: one + search + "options ndots:5\n", script: missing},
		{name: "no-tld-query", file: one + search + "options no-tld-query\n", host: "host", script: missing},
		{
			name:   "searching past NODATA",
			file:   one + search,
			host:   "host",
			script: bySuffix(stub.NXDomain, stub.NoData, stub.Data),
		},
		{
			name:   "searching past SERVFAIL",
			file:   one + search + quick,
			host:   "host",
			script: bySuffix(stub.NXDomain, stub.ServFail, stub.Data),
		},
		{
			name:   "searching past REFUSED",
			file:   one + search + quick,
			host:   "host",
			script: bySuffix(stub.Data, stub.Refused),
		},
		{name: "searching dead servers", file: one + search + quick, host: "host", script: silent},
		{name: "searching them with a dot", file: one + search + quick, host: "host.test", script: silent},
		{name: "the last search line wins", file: one + search + "domain c.test d.test\n", host: "host", script: missing},
		{name: "a comment after a search list", file: one + "search a.test # b.test\n", host: "host", script: missing},
		{name: "options add up", file: one + "options timeout:3\noptions attempts:1 # timeout:1\n", script: silent},
		{name: "an indented line", file: one + quick + " options attempts:1\n", script: silent},
		{name: "a byte-order mark", file: "\ufeffoptions attempts:1\n" + one + quick, script: silent},
		{name: "a space before a value", file: one + "options attempts:1 timeout: 2\n", script: silent},
		{
			name:   "CRLF",
			file:   "nameserver $1\r\nnameserver $2\nsearch a.test\r\noptions timeout:1\r\n",
			host:   "host",
			script: missing,
			used: func(p stub.Profile) []int {
				if p == stub.Glibc {
					return []int{2}
				}
				return []int{1, 2}
			},
		},
		{name: "a bad address", file: "nameserver dns.test\nnameserver $2:53\n" + one + quick, script: silent},
	}
	for _, s := range lookups {
		if s.host == "" {
			s.host = "host.test."
		}
		paired := s
		paired.name = s.name + ", paired"
		paired.paired = true
		all = append(all, s, paired)
	}
	all = append(all, scenario{
		name:   "rotate",
		file:   three + "options rotate timeout:2 attempts:1\n" + search,
		host:   "host",
		script: bySuffix(silence, stub.NXDomain),
	})
	for _, option := range []string{"edns0", "single-request", "single-request-reopen", "no-aaaa"} {
		cases := map[string]script{
			"answers":           byServer(stub.Data),
			"no AAAA reply":     byQuery(stub.Data, silence),
			"no A reply":        byQuery(silence, stub.Data),
			"SERVFAIL for AAAA": byQuery(stub.Data, stub.ServFail),
			"SERVFAIL for A":    byQuery(stub.ServFail, stub.Data),
		}
		for name, script := range cases {
			all = append(all, scenario{
				name:   option + " with " + name,
				file:   one + quick + "options " + option + "\n",
				host:   "host.test.",
				paired: true,
				script: script,
			})
		}
	}
	for seed := range uint64(40) {
		all = append(all, randomScenario(profile, seed))
	}
	return all
}

func randomScenario(profile stub.Profile, seed uint64) scenario {
	random := rand.New(rand.NewPCG(seed, 0))
	servers := 1 + random.IntN(3)
	paired := random.IntN(3) > 0
	if strings.HasPrefix(string(profile), "musl") {
		servers = 1 // it would take whichever of several replies came first
	}
	s := scenario{
		name:   fmt.Sprint("seed ", seed),
		host:   []string{"host", "host.test"}[random.IntN(2)],
		paired: paired,
		vague:  profile == stub.Go && paired,
	}
	for i := range servers {
		s.file += fmt.Sprintf("nameserver $%d\n", i+1)
	}
	option := []string{"", "", "single-request", "single-request-reopen"}[random.IntN(4)]
	s.file += "search a.test b.test\noptions timeout:1 " + option + "\n"
	s.script = func(sent stub.Send, before int) (stub.Reply, time.Duration) {
		answers := []stub.Answer{
			stub.Silence, stub.Silence, stub.Data, stub.NoData, stub.NXDomain, stub.NXDomain, stub.ServFail,
			stub.ServFail, stub.Refused,
		}
		key := uint64(sent.Server)<<24 | uint64(sent.Suffix)<<16 | uint64(sent.Query)<<8 | uint64(before)
		return stub.Reply{Answer: answers[rand.New(rand.NewPCG(seed, key)).IntN(len(answers))]}, 0
	}
	return s
}
