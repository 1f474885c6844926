package coalesce

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// rig is a table in virtual time. It is also the table's Source and Recorder.
// Names are one label under test., and are written without it.
type rig struct {
	*Table
	t      *testing.T
	zone   Zone
	limits Limits
	// script is what the Source does with a question. If it is nil, the test finishes the fetches.
	script func(name string, q Question, h Handler) bool

	mu        sync.Mutex
	started   []string
	open      map[string]openFetch
	summaries map[uint64]Summary
}

type openFetch struct {
	Question
	Handler
}

// run runs a test on a new rig, and checks that it leaves no work in progress.
func run(t *testing.T, name string, test func(*testing.T, *rig)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			now := func() time.Duration { return time.Since(start) }
			r := &rig{t: t, open: map[string]openFetch{}, summaries: map[uint64]Summary{}}
			r.Table = New(cache.New(1<<24), wire.Hop{1}, now, slog.New(slog.DiscardHandler))
			r.zone = Zone{Source: r, Apex: 1, Recorder: r}
			r.limits = Limits{ClientsPerQuery: 10, RecursiveClients: 10000, FetchesPerZone: 5000, FetchTimeout: time.Second}
			r.configure()
			test(t, r)
			synctest.Wait()
			r.Close()
			equal(t, "work left", r.Usage(), Usage{Limit: r.Usage().Limit})
		})
	})
}

func (r *rig) configure() {
	r.Configure(r.limits, func(name []byte) *Zone {
		if strings.Contains(string(name), "nowhere") {
			return new(Zone)
		}
		return &r.zone
	})
}

func (r *rig) Start(q Question, h Handler) bool {
	name := string(q.Key.Name()[1 : 1+q.Key.Name()[0]])
	r.mu.Lock()
	r.started = append(r.started, name)
	r.open[name] = openFetch{q, h}
	r.mu.Unlock()
	return r.script == nil || r.script(name, q, h)
}

func (r *rig) Record(s Summary) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summaries[s.Hash] = s
}

// fetch returns the last fetch that was started for name.
func (r *rig) fetch(name string) openFetch {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	f, ok := r.open[name]
	if !ok {
		r.t.Fatalf("%s was not fetched", name)
	}
	return f
}

// fetched lists the names that the Source has been asked for.
func (r *rig) fetched() string {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Join(r.started, " ")
}

func (r *rig) summary(name string) Summary {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.summaries[r.cache.Hash(keyOf(name))]
}

func keyOf(name string) wire.Key {
	return fmt.Appendf(nil, "\x00%c%s\x04test\x00\x00\x01\x00\x01", len(name), name)
}

// address is the Result that gives name an address for a minute.
func address(name, ip string) Result {
	query := dnstest.Request{Msg: dnstest.Query(name+".test.", 0)}
	return Result{Reply: query.Build(dns.RcodeSuccess, "@ 60 A "+ip)}
}

// describe gives a reply's first address and TTL, or else its rcode.
func describe(reply wire.Reply, name string) string {
	m := new(dns.Msg)
	if err := m.Unpack(reply.Append(nil, wire.Header{}, keyOf(name).Question(), dns.MaxMsgSize)); err != nil {
		return err.Error()
	}
	if len(m.Answer) == 0 {
		return dns.RcodeToString[m.Rcode]
	}
	return fmt.Sprint(dns.Field(m.Answer[0], 1), " ", m.Answer[0].Header().Ttl)
}

// transport is a Responder that keeps what it is to send.
type transport struct {
	retransmits, spillable bool

	mu      sync.Mutex
	replies []wire.Reply
}

func (c *transport) Retransmits() bool        { return c.retransmits }
func (c *transport) Spillable() bool          { return c.spillable }
func (c *transport) MaxReply(wire.Header) int { return dns.MaxMsgSize }

func (c *transport) Respond(_ *listen.Client, reply wire.Reply) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.replies = append(c.replies, reply)
}

func (c *transport) sent() []wire.Reply {
	synctest.Wait()
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.replies)
}

func (r *rig) request(name string, id uint16, via listen.Responder) *Request {
	key := keyOf(name)
	return &Request{
		Client: listen.Client{Header: wire.Header{ID: id}, Question: key.Question(), Responder: via},
		Key:    key, Hash: r.cache.Hash(key), Zone: &r.zone, Now: r.now(),
	}
}

// query is one query from a client of its own, which is like one on UDP.
type query struct {
	Decision
	name string
	via  *transport
}

func (r *rig) ask(name string, id uint16) query {
	via := &transport{retransmits: true, spillable: true}
	return query{Decision: r.Miss(r.request(name, id, via)), name: name, via: via}
}

// got describes all that the client has been sent through its Responder.
func (q query) got() string {
	var all []string
	for _, reply := range q.via.sent() {
		all = append(all, describe(reply, q.name))
	}
	return strings.Join(all, ", ")
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}
