// Package dnsname gives zone names one spelling, so that they can be compared as strings. It is for
// names in settings, and must not be used on those in queries, which may hold any byte.
package dnsname

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/miekg/dns"
)

// Root is the zone that holds every name.
const Root = "."

// zonePattern agrees with the pattern of v1alpha1.Zone. A slash occurs in classless reverse zones.
var zonePattern = regexp.MustCompile(`^(\.|([A-Za-z0-9_/-]{1,63}\.)*[A-Za-z0-9_/-]{1,63}\.?)$`)

// Canonical is zone in lower case without a final dot. The empty zone is the root.
func Canonical(zone string) string {
	zone = strings.TrimSuffix(zone, ".")
	if zone == "" {
		return Root
	}
	return strings.ToLower(zone)
}

// Wire checks zone and returns it in lower-case wire format.
func Wire(zone string) ([]byte, error) {
	if zone != "" && !zonePattern.MatchString(zone) {
		return nil, fmt.Errorf("%q is not a zone name such as shop.example", zone)
	}
	packed := make([]byte, 255)
	end, err := dns.PackDomainName(dns.Fqdn(Canonical(zone)), packed, 0, nil, false)
	if err != nil {
		return nil, fmt.Errorf("%q is longer than a DNS name may be", zone)
	}
	return packed[:end], nil
}

// Within reports whether the canonical name is zone or lies below it.
func Within(name, zone string) bool {
	return zone == Root || name == zone || strings.HasSuffix(name, "."+zone)
}
