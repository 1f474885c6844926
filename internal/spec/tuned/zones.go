package tuned

import (
	"cmp"
	"slices"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// Tunes reports whether the spec lets the TTL of zone, in its canonical spelling, be tuned.
func Tunes(spec v1alpha1.ResolverPoolSpec, zone v1alpha1.Zone) bool {
	return slices.ContainsFunc(spec.Tuning.TTLs, func(t v1alpha1.TTLTuning) bool {
		return translate.Zone(t.Zone) == string(zone)
	})
}

// RuleZone is the zone whose TTL rule applies to name: the longest that holds it and has a TTL, set or tuned.
// It is empty if there is none.
func RuleZone(spec v1alpha1.ResolverPoolSpec, name string) v1alpha1.Zone {
	var zones []v1alpha1.Zone
	for _, t := range spec.TTLs {
		zones = append(zones, t.Zone)
	}
	for _, t := range spec.Tuning.TTLs {
		zones = append(zones, t.Zone)
	}
	return longestZone(name, zones)
}

// longestZone is the canonical spelling of the longest of zones that holds name, or empty.
func longestZone(name string, zones []v1alpha1.Zone) v1alpha1.Zone {
	var longest string
	for _, z := range zones {
		zone := translate.Zone(z)
		if dnsname.Within(name, zone) && dnsname.Within(zone, cmp.Or(longest, dnsname.Root)) {
			longest = zone
		}
	}
	return v1alpha1.Zone(longest)
}
