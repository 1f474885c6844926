package translate

import (
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/internal/format/units"
)

// Zone is the canonical spelling of zone.
func Zone(zone v1alpha1.Zone) string { return dnsname.Canonical(string(zone)) }

// Duration is zero for a value that is not set.
func Duration[T v1alpha1.Duration | v1alpha1.TTL](text T) time.Duration {
	d, _ := time.ParseDuration(string(text))
	return d
}

// TTL is the canonical spelling of a TTL.
func TTL(d time.Duration) v1alpha1.TTL { return v1alpha1.TTL(units.Seconds(d)) }

// Share is a percentage as a number from 0 to 1.
func Share(text v1alpha1.Percent) float64 {
	share, _ := units.ParsePercent(string(text))
	return share
}
