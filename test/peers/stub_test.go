//go:build peers

package peers

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/dns/stub"
)

const (
	// slack is well under the half second by which any two of the scenarios' possible times differ.
	slack    = 200 * time.Millisecond
	probeEnv = "SPILLWAY_TEST_LOOKUP"
)

//go:embed testdata/lookup.c
var lookupSource string

// With probeEnv set, this program is lookup.c for Go's own resolver.
func init() {
	if os.Getenv(probeEnv) == "" {
		return
	}
	start := time.Now()
	outcome := stub.Found
	_, err := (&net.Resolver{PreferGo: true}).LookupNetIP(context.Background(), os.Args[2], os.Args[1])
	if fault, failed := errors.AsType[*net.DNSError](err); failed && fault.IsNotFound {
		outcome = stub.NotFound
	} else if err != nil {
		outcome = stub.Failed
	}
	fmt.Println(time.Since(start).Seconds(), outcome)
	os.Exit(0)
}

func probes(t *testing.T) map[stub.Profile]string {
	dir := t.TempDir()
	write(t, dir, "lookup.c", lookupSource)
	output(t, dir, "gcc -Wall -Werror -o glibc lookup.c")
	output(t, dir, "musl-gcc -Wall -Werror -static -o musl lookup.c")
	self, err := os.Executable()
	loaders, _ := filepath.Glob("/lib/ld-musl-*.so.1")
	if err != nil || len(loaders) == 0 {
		t.Fatal("cannot find this program, or musl's loader: ", err)
	}
	banner, _ := exec.Command(loaders[0]).CombinedOutput() // it prints its version, and fails
	musl := stub.Musl124
	if regexp.MustCompile(`Version 1\.(1\.|2\.[0-3]\b)`).Match(banner) {
		musl = stub.Musl
	}
	return map[stub.Profile]string{
		stub.Glibc: filepath.Join(dir, "glibc"),
		musl:       filepath.Join(dir, "musl"),
		stub.Go:    self,
	}
}

func TestTheEmulatedStubsActAsTheRealOnes(t *testing.T) {
	var all sync.WaitGroup
	for profile, probe := range probes(t) {
		for _, s := range scenarios(profile) {
			time.Sleep(20 * time.Millisecond) // the lookups mostly wait, but starting them all at once would hold them up
			all.Go(func() {
				t.Run(string(profile)+"/"+s.name, func(t *testing.T) {
					// A stall of the machine can spoil a real lookup's timing, but a wrong emulation is wrong every time.
					var got, want trace
					for range 3 {
						got, want = s.compare(t, profile, probe)
						if got.like(want) {
							return
						}
					}
					t.Errorf("the real one:\n%v\nthe emulation:\n%v", got, want)
				})
			})
		}
	}
	all.Wait()
}

// trace is a lookup as its servers and its application saw it.
type trace struct {
	// packets are by server and type, since nothing orders two that leave together.
	packets map[string][]packet
	took    time.Duration
	outcome string
	// labels numbers the IDs and ports in the order in which they are first seen.
	labels map[string][]int
}

type packet struct {
	at   time.Duration
	what string
}

func (tr *trace) add(s stub.Send, at time.Duration, id, port int, edns uint16) {
	if tr.packets == nil {
		tr.packets = map[string][]packet{}
		tr.labels = map[string][]int{}
	}
	label := func(kind string, value int) int {
		if !slices.Contains(tr.labels[kind], value) {
			tr.labels[kind] = append(tr.labels[kind], value)
		}
		return slices.Index(tr.labels[kind], value)
	}
	key := fmt.Sprintf("server %d query %d", s.Server, s.Query)
	idLabel := label("id "+key, id)
	portLabel := label(fmt.Sprint("port ", key, s.TCP), port)
	what := fmt.Sprintf("suffix %d, tcp %t, id %d, port %d, edns %d", s.Suffix, s.TCP, idLabel, portLabel, edns)
	tr.packets[key] = append(tr.packets[key], packet{at, what})
}

func (tr trace) like(other trace) bool {
	near := func(a, b time.Duration) bool { return (a - b).Abs() < slack }
	samePacket := func(a, b packet) bool { return a.what == b.what && near(a.at, b.at) }
	samePackets := func(a, b []packet) bool { return slices.EqualFunc(a, b, samePacket) }
	return tr.outcome == other.outcome &&
		near(tr.took, other.took) &&
		maps.EqualFunc(tr.packets, other.packets, samePackets)
}

func (tr trace) String() (text string) {
	for _, key := range slices.Sorted(maps.Keys(tr.packets)) {
		for _, p := range tr.packets[key] {
			text += fmt.Sprintf("  %s at %.2fs: %s\n", key, p.at.Seconds(), p.what)
		}
	}
	return text + fmt.Sprintf("  %s after %.2fs", tr.outcome, tr.took.Seconds())
}

var lastNetwork atomic.Uint32

func (s scenario) compare(t *testing.T, profile stub.Profile, probe string) (got, want trace) {
	network := lastNetwork.Add(1)
	file := s.file
	addresses := make([]netip.Addr, 4)
	for i := range addresses {
		addresses[i] = netip.AddrFrom4([4]byte{127, byte(16 + network>>8), byte(network), byte(i + 1)})
		file = strings.ReplaceAll(file, fmt.Sprint("$", i+1), addresses[i].String())
	}
	client, _, err := stub.New(profile, []byte(file), stub.Settings{})
	question, nameErr := stub.ParseQuestion(s.host)
	if err != nil || nameErr != nil {
		t.Fatal(err, nameErr)
	}
	if s.used != nil {
		used := make([]netip.Addr, 0, 3)
		for _, number := range s.used(profile) {
			used = append(used, addresses[number-1])
		}
		addresses = used
	}
	got, question.Turn = s.run(t, probe, file, addresses, client)
	question.Paired = s.paired
	script := s.script.counted()
	timeline := client.Simulate(question, script)
	want = trace{took: timeline.Took, outcome: timeline.Outcome.String()}
	for _, sent := range timeline.Sends {
		if !s.closed(sent.Server) {
			want.add(sent.Send, sent.At, int(sent.ID), int(sent.Port), client.EDNS)
		}
	}
	if s.vague && timeline.Outcome != stub.Found && got.outcome != stub.Found.String() {
		want.outcome = got.outcome
	}
	return got, want
}

func (s scenario) closed(server uint8) bool {
	reply, _ := s.script(stub.Send{Server: server}, 0)
	return reply.Answer == stub.Unreachable
}

// run makes a real lookup with a resolv.conf of its own. It also returns the first server asked, for rotate.
func (s scenario) run(
	t *testing.T, probe, file string, servers []netip.Addr, client *stub.Client,
) (got trace, first uint8) {
	var mu sync.Mutex
	var start time.Time
	script := s.script.counted()
	for i, address := range servers {
		if s.closed(uint8(i)) {
			continue
		}
		dnstest.Listen(t, netip.AddrPortFrom(address, 53), nil, func(r dnstest.Request) {
			mu.Lock()
			defer mu.Unlock()
			if start.IsZero() {
				start = time.Now()
				first = uint8(i)
			}
			sent := stub.Send{Server: uint8(i), TCP: r.TCP, Suffix: suffixOf(r.Question[0].Name, s.host, client.Search)}
			if r.Question[0].Qtype == dns.TypeAAAA {
				sent.Query = 1
			}
			var edns uint16
			if opt := r.IsEdns0(); opt != nil {
				edns = opt.UDPSize()
			}
			got.add(sent, time.Since(start), int(r.Id), int(r.From.Port()), edns)
			if reply, delay := script(sent); delay > 0 {
				time.AfterFunc(delay, func() { answer(r, reply) })
			} else {
				answer(r, reply)
			}
		})
	}
	dir := t.TempDir()
	family := "ip4"
	if s.paired {
		family = "ip"
	}
	// Without a search line, the domain of the host's name would be searched.
	const isolate = `hostname lookup; mount --bind "$1" /etc/resolv.conf; mount --bind "$2" /etc/nsswitch.conf; ` +
		`shift 2; exec timeout 100 "$@"`
	resolvConf := write(t, dir, "resolv.conf", file)
	nsswitch := write(t, dir, "nsswitch.conf", "hosts: dns\n")
	c := exec.CommandContext(t.Context(), "unshare", "--mount", "--uts", "sh", "-ec", isolate, "sh",
		resolvConf, nsswitch, probe, s.host, family)
	c.Env = []string{probeEnv + "=1", "PATH=" + os.Getenv("PATH")}
	out, err := c.CombinedOutput()
	seconds, outcome, _ := strings.Cut(strings.TrimSpace(string(out)), " ")
	took, parseErr := time.ParseDuration(seconds + "s")
	if err = cmp.Or(err, parseErr); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	time.Sleep(slack) // for the packets that the lookup did not wait for
	mu.Lock()
	defer mu.Unlock()
	got.took = took
	got.outcome = outcome
	return got, first
}

func suffixOf(asked, host string, search []stub.Domain) uint8 {
	if asked == dns.Fqdn(host) {
		return uint8(1 + slices.IndexFunc(search, func(d stub.Domain) bool {
			return d.Text == "" && host[len(host)-1] != '.'
		}))
	}
	i := slices.IndexFunc(search, func(d stub.Domain) bool {
		suffix, _, _ := dns.UnpackDomainName(d.Wire, 0)
		return asked == host+"."+suffix
	})
	if i < 0 {
		return 255
	}
	return uint8(i + 1)
}

func answer(r dnstest.Request, reply stub.Reply) {
	var m *dns.Msg
	switch reply.Answer {
	case stub.Silence:
		return
	case stub.Data:
		records := map[uint16]string{dns.TypeA: "@ 1 A 192.0.2.1", dns.TypeAAAA: "@ 1 AAAA 2001:db8::1"}
		m = r.Build(dns.RcodeSuccess, records[r.Question[0].Qtype])
	default:
		m = r.Build(map[stub.Answer]int{
			stub.NXDomain:   dns.RcodeNameError,
			stub.ServFail:   dns.RcodeServerFailure,
			stub.Refused:    dns.RcodeRefused,
			stub.OtherError: dns.RcodeFormatError,
		}[reply.Answer])
	}
	m.Truncated = reply.Truncated
	m.RecursionAvailable = reply.Answer != stub.Lame
	r.Send(m)
}
