package configfile

import (
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/resolver"
)

// version1 sets every field of that format. It must stay readable as it is.
const version1 = `
version: 1
revision: "1e5"
upstreams: [{zone: shop.example, addresses: [192.0.2.53]}]
ttls: [{zone: shop.example, ttl: 90}]
statsZones: [cdn.example]
allowFrom: [192.0.2.0/24, "::1"]
limits:
  {clientsPerQuery: 0, maxClientsPerQuery: 2, recursiveClients: 3, fetchesPerZone: 4, overflow: Stale,
   fetchTimeout: 500ms, tcpClients: 6, tcpIdleTimeout: 7s}
cache: {memory: 1Gi, prefetch: false, serveStale: 1h}
`

func TestEveryFieldIsReadAndWritten(t *testing.T) {
	want := resolver.Config{
		Revision:   "1e5",
		Upstreams:  []resolver.Upstream{{Zone: "shop.example", Addresses: []string{"192.0.2.53"}}},
		TTLs:       []resolver.ZoneTTL{{Zone: "shop.example", TTL: 90 * time.Second}},
		StatsZones: []string{"cdn.example"},
		AllowFrom:  []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24"), netip.MustParsePrefix("::1/128")},
		Limits: resolver.Limits{
			MaxClientsPerQuery: 2,
			RecursiveClients:   3,
			FetchesPerZone:     4,
			Overflow:           resolver.Stale,
			FetchTimeout:       500 * time.Millisecond,
			TCPClients:         6,
			TCPIdleTimeout:     7 * time.Second,
		},
		Cache: resolver.Cache{Memory: 1 << 30, ServeStale: time.Hour},
	}
	rendered, _ := Render(want)
	for _, text := range []string{version1, string(rendered)} {
		if got, err := Parse([]byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s\ngot %+v, %v", text, got, err)
		}
	}
}

func TestWhatIsOmittedKeepsItsDefault(t *testing.T) {
	for _, text := range []string{"", "# none\n---\nversion: 1\n---\n", "limits:\ncache: {memory: null}\nallowFrom:\n"} {
		if got, err := Parse([]byte(text)); err != nil || !reflect.DeepEqual(got, resolver.DefaultConfig()) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

func TestFaultsNameTheField(t *testing.T) {
	cases := map[string]string{
		"version: 2\nnovel: 1":            "version: 2 is not supported",
		"limits: {clientsperquery: 1}":    `unknown field "limits.clientsperquery"`,
		"limits: {clientsPerQuery: lots}": "limits.clientsPerQuery",
		"cache: {memory: 128MB}":          "cache.memory",
		"ttls: [{zone: a, ttl: soon}]":    "ttls[0].ttl",
		"cache: {}\n---\nlimits: {}":      "a second YAML document",
		"allowFrom: [all]":                "allowFrom[0]",
		"cache: {}\ncache: {}":            `key "cache" already set`,
	}
	for text, want := range cases {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
