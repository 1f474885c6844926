// Package configfile reads and writes the resolver's config file. It must not refuse a file that an earlier
// release wrote, and it leaves checking the values to the resolver.
package configfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"k8s.io/apimachinery/pkg/api/resource"
	strictjson "sigs.k8s.io/json"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/internal/format/textfile"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/format/yamldocs"
	"github.com/spillway-dns/spillway/resolver"
)

const (
	version = 1
	maxSize = 1 << 20
)

type file struct {
	Version    int        `json:"version"`
	Revision   scalar     `json:"revision,omitempty"`
	Upstreams  []upstream `json:"upstreams"`
	TTLs       []zoneTTL  `json:"ttls,omitempty"`
	StatsZones []string   `json:"statsZones,omitempty"`
	AllowFrom  []string   `json:"allowFrom"`
	Limits     struct {
		ClientsPerQuery    int               `json:"clientsPerQuery"`
		MaxClientsPerQuery int               `json:"maxClientsPerQuery"`
		RecursiveClients   int               `json:"recursiveClients"`
		FetchesPerZone     int               `json:"fetchesPerZone"`
		Overflow           resolver.Overflow `json:"overflow"`
		FetchTimeout       scalar            `json:"fetchTimeout"`
		TCPClients         int               `json:"tcpClients"`
		TCPIdleTimeout     scalar            `json:"tcpIdleTimeout"`
	} `json:"limits"`
	Cache struct {
		Memory     scalar `json:"memory"`
		Prefetch   bool   `json:"prefetch"`
		ServeStale scalar `json:"serveStale"`
	} `json:"cache"`
}

type upstream struct {
	Zone      string   `json:"zone,omitempty"`
	Addresses []string `json:"addresses"`
}

type zoneTTL struct {
	Zone string `json:"zone"`
	TTL  scalar `json:"ttl"`
}

// scalar is text that YAML may have taken for a number. It is parsed later, where its field is known.
type scalar string

func (s *scalar) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*string)(s)) != nil {
		*s = scalar(data)
	}
	return nil
}

// Render writes config in full, apart from its RootCAs and Logger.
func Render(config resolver.Config) ([]byte, error) { return yaml.Marshal(fromConfig(config)) }

// Read reads the named file. The result is not yet validated, since flags may add to it.
func Read(name string) (resolver.Config, error) {
	text, err := textfile.ReadFile(name, maxSize)
	if err != nil {
		return resolver.Config{}, err
	}
	config, err := Parse(text)
	if err != nil {
		return config, fmt.Errorf("%s: %w", name, err)
	}
	return config, nil
}

// Parse reads a file's text. Whatever it omits keeps its default.
func Parse(text []byte) (resolver.Config, error) {
	data, err := onlyDocument(text)
	if err != nil {
		return resolver.Config{}, err
	}
	f := fromConfig(resolver.DefaultConfig())
	unknown, err := strictjson.UnmarshalStrict(data, &f)
	if f.Version != version {
		return resolver.Config{}, fmt.Errorf("version: %d is not supported; this release reads version %d",
			f.Version, version)
	}
	if err := errors.Join(append(unknown, err)...); err != nil {
		return resolver.Config{}, err
	}
	return f.config()
}

// onlyDocument returns the text as JSON. A second document is refused, where YAML would ignore it.
func onlyDocument(text []byte) ([]byte, error) {
	only := []byte(yamldocs.Empty)
	for document, err := range yamldocs.AsJSON(text) {
		switch {
		case err != nil:
			return nil, err
		case string(document) == yamldocs.Empty:
			continue
		case string(only) != yamldocs.Empty:
			return nil, errors.New("there is a second YAML document; a config is just one")
		default:
			only = document
		}
	}
	return only, nil
}

func fromConfig(c resolver.Config) file {
	f := file{Version: version, Revision: scalar(c.Revision), StatsZones: c.StatsZones}
	for _, u := range c.Upstreams {
		f.Upstreams = append(f.Upstreams, upstream(u))
	}
	for _, t := range c.TTLs {
		f.TTLs = append(f.TTLs, zoneTTL{Zone: t.Zone, TTL: scalar(units.Seconds(t.TTL))})
	}
	for _, prefix := range c.AllowFrom {
		f.AllowFrom = append(f.AllowFrom, prefix.String())
	}
	f.Limits.ClientsPerQuery = c.Limits.ClientsPerQuery
	f.Limits.MaxClientsPerQuery = c.Limits.MaxClientsPerQuery
	f.Limits.RecursiveClients = c.Limits.RecursiveClients
	f.Limits.FetchesPerZone = c.Limits.FetchesPerZone
	f.Limits.Overflow = c.Limits.Overflow
	f.Limits.FetchTimeout = scalar(c.Limits.FetchTimeout.String())
	f.Limits.TCPClients = c.Limits.TCPClients
	f.Limits.TCPIdleTimeout = scalar(c.Limits.TCPIdleTimeout.String())
	f.Cache.Memory = scalar(resource.NewQuantity(c.Cache.Memory, resource.BinarySI).String())
	f.Cache.Prefetch = c.Cache.Prefetch
	f.Cache.ServeStale = scalar(c.Cache.ServeStale.String())
	return f
}

func (f file) config() (resolver.Config, error) {
	var problems []error
	note := func(field string, err error) {
		if err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", field, err))
		}
	}
	duration := func(field string, text scalar) time.Duration {
		d, err := units.ParseDuration(string(text))
		note(field, err)
		return d
	}

	memory, err := units.ParseBytes(string(f.Cache.Memory))
	note("cache.memory", err)
	c := resolver.Config{
		Revision:   string(f.Revision),
		StatsZones: f.StatsZones,
		Cache: resolver.Cache{
			Memory:     memory,
			Prefetch:   f.Cache.Prefetch,
			ServeStale: duration("cache.serveStale", f.Cache.ServeStale),
		},
		Limits: resolver.Limits{
			ClientsPerQuery:    f.Limits.ClientsPerQuery,
			MaxClientsPerQuery: f.Limits.MaxClientsPerQuery,
			RecursiveClients:   f.Limits.RecursiveClients,
			FetchesPerZone:     f.Limits.FetchesPerZone,
			Overflow:           f.Limits.Overflow,
			FetchTimeout:       duration("limits.fetchTimeout", f.Limits.FetchTimeout),
			TCPClients:         f.Limits.TCPClients,
			TCPIdleTimeout:     duration("limits.tcpIdleTimeout", f.Limits.TCPIdleTimeout),
		},
	}
	for _, u := range f.Upstreams {
		c.Upstreams = append(c.Upstreams, resolver.Upstream(u))
	}
	for i, t := range f.TTLs {
		ttl := duration(fmt.Sprintf("ttls[%d].ttl", i), t.TTL)
		c.TTLs = append(c.TTLs, resolver.ZoneTTL{Zone: t.Zone, TTL: ttl})
	}
	if f.AllowFrom == nil { // a key with nothing after it
		c.AllowFrom = resolver.DefaultConfig().AllowFrom
	}
	for i, text := range f.AllowFrom {
		prefix, err := ParseRange(text)
		note(fmt.Sprintf("allowFrom[%d]", i), err)
		c.AllowFrom = append(c.AllowFrom, prefix)
	}
	return c, errors.Join(problems...)
}

// ParseRange reads an address range, or one address.
func ParseRange(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return netip.PrefixFrom(address, address.BitLen()), nil
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, fmt.Errorf("%q is not an address range such as 10.0.0.0/8", text)
	}
	return prefix, nil
}
