package export

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/gitops/export/internal/yamledit"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// Manifest sets the pool's tuned values in a YAML or JSON file. The pool may be a ResolverPool, a
// patch of one, or an entry of pools in Helm values, on their own or in a HelmRelease or an Application.
func (a Advice) Manifest(file []byte) (Edit, error) {
	return a.rewriteYAML(file, func(objects []*yamledit.Node) ([]Change, error) {
		p, err := a.locate(objects)
		if err != nil {
			return nil, err
		}
		e := specEditor{Advice: a}
		err = e.edit(p)
		return e.changes, err
	})
}

// Patch is a merge patch for Kustomize or kubectl patch.
func (a Advice) Patch() ([]byte, error) {
	text := fmt.Sprintf("apiVersion: %s\nkind: ResolverPool\nmetadata:\n  name: %s\n",
		v1alpha1.GroupVersion, yamledit.String(a.Name))
	if a.Namespace != "" && a.Namespace != "default" {
		text += fmt.Sprintf("  namespace: %s\n", yamledit.String(a.Namespace))
	}
	edit, err := a.Manifest([]byte(text))
	return edit.Text, err
}

// HelmValues is a values file to be given after the one that defines the pools.
func HelmValues(pools []Advice) ([]byte, error) {
	const header = "pools:\n"
	text := []byte(header)
	seen := map[string]bool{}
	for _, a := range pools {
		if seen[a.Name] {
			return nil, fmt.Errorf("two pools are called %s, and one release cannot hold both", a.Name)
		}
		seen[a.Name] = true
		edit, err := a.Manifest(fmt.Appendf(nil, "%s  %s:\n", header, yamledit.String(a.Name)))
		if err != nil {
			return nil, err
		}
		text = append(text, edit.Text[len(header):]...)
	}
	return text, nil
}

// place is where a pool's spec is, or would be.
type place struct {
	parent *yamledit.Node
	key    string
}

// locate prefers a pool that names its namespace to one that leaves that to Kustomize or Helm.
func (a Advice) locate(objects []*yamledit.Node) (place, error) {
	namespace := cmp.Or(a.Namespace, "default")
	var inNamespace, inAny []place
	for _, o := range objects {
		if o.Get("kind").Text() != "ResolverPool" {
			inAny = append(inAny, a.placesInHelmValues(o)...)
			continue
		}
		if !a.isPool(o) {
			continue
		}
		switch o.Get("metadata", "namespace").Text() {
		case "":
			inAny = append(inAny, place{o, "spec"})
		case namespace:
			inNamespace = append(inNamespace, place{o, "spec"})
		}
	}
	found := inNamespace
	if len(found) == 0 {
		found = inAny
	}
	switch len(found) {
	case 0:
		return place{}, fmt.Errorf("%w ResolverPool %q of namespace %s, and no Helm value pools.%s",
			ErrNotFound, a.Name, namespace, a.Name)
	case 1:
		return found[0], nil
	}
	return place{}, found[1].parent.Errorf("the pool %q is defined a second time", a.Name)
}

// isPool reports whether a ResolverPool is of Spillway's API group, and has the pool's name.
func (a Advice) isPool(o *yamledit.Node) bool {
	return o.Get("metadata", "name").Text() == a.Name &&
		strings.HasPrefix(o.Get("apiVersion").Text(), v1alpha1.GroupVersion.Group+"/")
}

func (a Advice) placesInHelmValues(o *yamledit.Node) (places []place) {
	for _, values := range helmValuesIn(o) {
		// A chart that depends on this one keeps its values under its name.
		pools := cmp.Or(values.Get("pools"), values.Get("spillway", "pools"))
		if pools.Get(a.Name) != nil {
			places = append(places, place{pools, a.Name})
		}
	}
	return places
}

func helmValuesIn(o *yamledit.Node) (values []*yamledit.Node) {
	switch o.Get("kind").Text() {
	case "":
		return []*yamledit.Node{o}
	case "HelmRelease":
		return []*yamledit.Node{o.Get("spec", "values")}
	case "Application":
		for _, source := range append(o.Get("spec", "sources").Items(), o.Get("spec", "source")) {
			values = append(values, source.Get("helm", "valuesObject"))
		}
	}
	return values
}

// specEditor edits the parts of a spec that are there, and gathers those that are not.
type specEditor struct {
	Advice
	missing []yamledit.Field
	changes []Change
}

func (e *specEditor) edit(p place) error {
	spec := p.parent.Get(p.key)
	if err := e.limits(spec.Get("limits")); err != nil {
		return err
	}
	// Only a patch or an override leaves out the upstreams.
	partial := spec.Get("upstreams") == nil
	if err := e.ttls(spec.Get("ttls"), partial); err != nil {
		return err
	}
	if spec == nil {
		return p.parent.Set(yamledit.Field{Key: p.key, Value: yamledit.Mapping(e.missing...)})
	}
	return spec.Set(e.missing...)
}

func (e *specEditor) limits(limits *yamledit.Node) error {
	var fields []yamledit.Field
	wanted := []struct {
		key  string
		want int64
	}{
		{"clientsPerQuery", int64(e.Values.ClientsPerQuery)},
		{"maxClientsPerQuery", int64(e.Values.MaxClientsPerQuery)},
	}
	for _, l := range wanted {
		old := limits.Get(l.key)
		have, ok := old.Int()
		if !ok && !old.IsNull() {
			return old.Errorf("%s must be a number with no quotes, not %.40q", l.key, old.Text())
		}
		if !ok || have != l.want {
			fields = append(fields, yamledit.Field{Key: l.key, Value: yamledit.Int(l.want)})
			e.note(l.key, old.Text(), strconv.FormatInt(l.want, 10))
		}
	}
	if limits == nil {
		e.missing = append(e.missing, yamledit.Field{Key: "limits", Value: yamledit.Mapping(fields...)})
		return nil
	}
	return limits.Set(fields...)
}

func (e *specEditor) ttls(list *yamledit.Node, partial bool) error {
	wanted := e.Values.TTLs
	if len(wanted) == 0 {
		return nil
	}
	if partial && list == nil {
		wanted = e.allTTLs()
	}
	present, err := itemsByZone(list)
	if err != nil {
		return err
	}

	var more []yamledit.Value
	for _, t := range wanted {
		item := present[translate.Zone(t.Zone)]
		field := yamledit.Field{Key: "ttl", Value: yamledit.String(string(t.TTL))}
		old := item.Get("ttl")
		have := translate.Duration(v1alpha1.TTL(old.Text()))
		switch {
		case have == translate.Duration(t.TTL):
			continue
		case have == 0 && !old.IsNull():
			return old.Errorf("ttl is %.40q, which is not a TTL such as 30s", old.Text())
		case item == nil:
			zone := yamledit.Field{Key: "zone", Value: yamledit.String(string(t.Zone))}
			more = append(more, yamledit.Mapping(zone, field))
		default:
			if err := item.Set(field); err != nil {
				return err
			}
		}
		e.note("TTL of "+string(t.Zone), old.Text(), string(t.TTL))
	}
	if list.IsNull() {
		e.missing = append(e.missing, yamledit.Field{Key: "ttls", Value: yamledit.Sequence(more...)})
		return nil
	}
	return list.Append(more...)
}

func itemsByZone(list *yamledit.Node) (map[string]*yamledit.Node, error) {
	items := map[string]*yamledit.Node{}
	for _, item := range list.Items() {
		zone := v1alpha1.Zone(item.Get("zone").Text())
		if zone == "" || strings.ContainsAny(string(zone), "${") {
			return nil, item.Errorf("this entry of ttls has no plain zone")
		}
		if items[translate.Zone(zone)] != nil {
			return nil, item.Errorf("the zone %.60q is listed twice", zone)
		}
		items[translate.Zone(zone)] = item
	}
	return items, nil
}

func (e *specEditor) note(what, from, to string) {
	e.changes = append(e.changes, Change{What: e.Name + " " + what, From: from, To: to})
}
