// Package export writes tuned values into the files that users keep in Git, changing nothing else
// in them. It works from bytes to bytes and does no I/O, for the command line and the operator alike.
package export

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// ErrNotFound means that a file has no place for the values.
var ErrNotFound = errors.New("it holds no")

// Advice is the values that one pool should have.
type Advice struct {
	Namespace, Name string
	Values          v1alpha1.TunedValues
	// SpecTTLs is the pool's spec.ttls as it stands. A patch must repeat the zones that are not
	// tuned, since it replaces the whole list; and their records are not the tuned zones' to change.
	SpecTTLs []v1alpha1.ZoneTTL
}

// For advises a pool to take values.
func For(pool *v1alpha1.ResolverPool, values v1alpha1.TunedValues) Advice {
	return Advice{Namespace: pool.Namespace, Name: pool.Name, Values: values, SpecTTLs: pool.Spec.TTLs}
}

// Edit is a file's new text. With no changes, that is the old text.
type Edit struct {
	Text    []byte
	Changes []Change
}

// Change is one value that an edit sets. From is empty if it was not set before.
type Change struct{ What, From, To string }

func (c Change) String() string {
	return fmt.Sprintf("%s: %s -> %s", c.What, cmp.Or(c.From, "unset"), c.To)
}

var namePattern = regexp.MustCompile(`^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$`)

// check refuses what the API server would, since advice may come from a file.
func (a Advice) check() error {
	validNamespace := a.Namespace == "" || namePattern.MatchString(a.Namespace)
	if !validNamespace || !namePattern.MatchString(a.Name) {
		return fmt.Errorf("%q is not a pool's namespace and name", a.Namespace+"/"+a.Name)
	}
	limit := a.Values.ClientsPerQuery
	ceiling := a.Values.MaxClientsPerQuery
	if limit < 0 || (ceiling != 0 && ceiling < limit) {
		return fmt.Errorf("the limits %d and %d for pool %s are negative or out of order", limit, ceiling, a.Name)
	}
	if err := a.checkTTLs(a.Values.TTLs); err != nil {
		return err
	}
	return a.checkTTLs(a.SpecTTLs)
}

func (a Advice) checkTTLs(list []v1alpha1.ZoneTTL) error {
	if len(list) > 128 {
		return fmt.Errorf("pool %s has more than 128 TTLs", a.Name)
	}
	for i, t := range list {
		if _, err := dnsname.Wire(string(t.Zone)); err != nil {
			return err
		}
		if t.Zone == "" || indexOf(list, t.Zone) != i {
			return fmt.Errorf("the zone %q of pool %s is empty or listed twice", t.Zone, a.Name)
		}
		ttl := translate.Duration(t.TTL)
		if ttl < time.Second || ttl > 168*time.Hour || ttl%time.Second != 0 {
			return fmt.Errorf("%q for %s is not a TTL from 1s to 168h", t.TTL, t.Zone)
		}
	}
	return nil
}

func indexOf(list []v1alpha1.ZoneTTL, zone v1alpha1.Zone) int {
	return slices.IndexFunc(list, func(t v1alpha1.ZoneTTL) bool {
		return translate.Zone(t.Zone) == translate.Zone(zone)
	})
}

// allTTLs is the spec's list with the tuned values in place.
func (a Advice) allTTLs() []v1alpha1.ZoneTTL {
	all := slices.Clone(a.SpecTTLs)
	for _, t := range a.Values.TTLs {
		if i := indexOf(all, t.Zone); i >= 0 {
			all[i].TTL = t.TTL
		} else {
			all = append(all, t)
		}
	}
	return all
}
