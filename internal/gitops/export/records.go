package export

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/gitops/export/internal/yamledit"
	"github.com/spillway-dns/spillway/internal/gitops/export/internal/zonefile"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// ErrNoOrigin means that a zone file has relative names and no $ORIGIN.
var ErrNoOrigin = zonefile.ErrNoOrigin

// structural records hold a zone and its keys together. Tests do not measure them, so they keep their TTLs.
var structural = []string{"SOA", "NS", "DS", "DNSKEY", "CDS", "CDNSKEY", "NSEC", "NSEC3", "NSEC3PARAM", "ZONEMD"}

// Endpoints sets recordTTL for the tuned zones' names in a file's external-dns DNSEndpoints.
func (a Advice) Endpoints(file []byte) (Edit, error) {
	return a.rewriteYAML(file, func(objects []*yamledit.Node) (changes []Change, _ error) {
		r := a.records()
		for _, o := range objects {
			if o.Get("kind").Text() != "DNSEndpoint" {
				continue
			}
			for _, endpoint := range o.Get("spec", "endpoints").Items() {
				name := endpoint.Get("dnsName").Text()
				kind := endpoint.Get("recordType").Text()
				old := endpoint.Get("recordTTL")
				ttl, tuned := r.ttl(name, kind)
				have, ok := old.Int()
				if !tuned || (ok && have == int64(ttl)) {
					continue
				}
				if !ok && !old.IsNull() {
					return nil, old.Errorf("recordTTL must be a number with no quotes, not %.40q", old.Text())
				}
				if err := endpoint.Set(yamledit.Field{Key: "recordTTL", Value: yamledit.Int(int64(ttl))}); err != nil {
					return nil, err
				}
				changes = append(changes, Change{"TTL of " + name + " " + kind, old.Text(), number(ttl)})
			}
		}
		return changes, r.found("DNSEndpoint record")
	})
}

// Zone sets the TTL of the tuned zones' records in a zone file and, if that changes any, raises the
// serial as of now. Origin may be empty if the file gives it.
func (a Advice) Zone(file []byte, origin string, now time.Time) (Edit, error) {
	return a.rewrite(file, func(text string) (_ string, changes []Change, _ error) {
		r := a.records()
		text, made, err := zonefile.SetTTLs(text, origin, now, r.ttl)
		if err != nil {
			return "", nil, err
		}
		for _, c := range made {
			what := "TTL of " + c.Name + " " + c.Type
			if c.Type == "SOA" {
				what = "serial of " + c.Name
			}
			changes = append(changes, Change{what, number(c.From), number(c.To)})
		}
		return text, changes, r.found("record")
	})
}

// records gives a name the TTL of the longest zone that holds it, as the pool does.
type records struct {
	// ttls is zero for a zone that has a TTL of its own and is not tuned.
	ttls  map[string]uint32
	tuned []string
	used  bool
}

func (a Advice) records() *records {
	r := &records{ttls: map[string]uint32{}}
	for _, t := range a.SpecTTLs {
		r.ttls[dns.CanonicalName(string(t.Zone))] = 0
	}
	for _, t := range a.Values.TTLs {
		r.ttls[dns.CanonicalName(string(t.Zone))] = uint32(translate.Duration(t.TTL) / time.Second)
		r.tuned = append(r.tuned, string(t.Zone))
	}
	return r
}

func (r *records) ttl(name, kind string) (uint32, bool) {
	if name == "" || slices.Contains(structural, strings.ToUpper(kind)) {
		return 0, false
	}
	name = dns.CanonicalName(name)
	for _, at := range append(dns.Split(name), len(name)-1) {
		if ttl, listed := r.ttls[name[at:]]; listed {
			r.used = r.used || ttl != 0
			return ttl, ttl != 0
		}
	}
	return 0, false
}

func (r *records) found(what string) error {
	if r.used {
		return nil
	}
	return fmt.Errorf("%w %s in a tuned zone (%s)", ErrNotFound, what, strings.Join(r.tuned, ", "))
}

func number(n uint32) string { return strconv.FormatUint(uint64(n), 10) }
