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
	text := fmt.Sprintf("apiVersion: %s\nkind: ResolverPool\nmetadata:\n  name: %s\n", v1alpha1.GroupVersion, yamledit.String(a.Name))
	if a.Namespace != "" && a.Namespace != "default" {
		text += fmt.Sprintf("  namespace: %s\n", yamledit.String(a.Namespace))
	}
	edit, err := a.Manifest([]byte(text))
	return edit.Text, err
}

// HelmValues is a values file to be given after the one that defines the pools.
func HelmValues(pools []Advice) ([]byte, error) {
	text, seen := []byte("pools:\n"), map[string]bool{}
	for _, a := range pools {
		if seen[a.Name] {
			return nil, fmt.Errorf("two pools are called %s, and one release cannot hold both", a.Name)
		}
		edit, err := a.Manifest(fmt.Appendf(nil, "pools:\n  %s:\n", yamledit.String(a.Name)))
		if err != nil {
			return nil, err
		}
		text, seen[a.Name] = append(text, edit.Text[len("pools:\n"):]...), true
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
	var exact, open []place
	for _, o := range objects {
		if o.Get("kind").Text() != "ResolverPool" {
			for _, values := range helmValuesIn(o) {
				// A chart that depends on this one keeps its values under its name.
				if pools := cmp.Or(values.Get("pools"), values.Get("spillway", "pools")); pools.Get(a.Name) != nil {
					open = append(open, place{pools, a.Name})
				}
			}
		} else if o.Get("metadata", "name").Text() == a.Name && strings.HasPrefix(o.Get("apiVersion").Text(), v1alpha1.GroupVersion.Group+"/") {
			switch o.Get("metadata", "namespace").Text() {
			case "":
				open = append(open, place{o, "spec"})
			case cmp.Or(a.Namespace, "default"):
				exact = append(exact, place{o, "spec"})
			}
		}
	}
	if len(exact) == 0 {
		exact = open
	}
	switch len(exact) {
	case 0:
		return place{}, fmt.Errorf("%w ResolverPool %q of namespace %s, and no Helm value pools.%s", ErrNotFound, a.Name, cmp.Or(a.Namespace, "default"), a.Name)
	case 1:
		return exact[0], nil
	}
	return place{}, exact[1].parent.Errorf("the pool %q is defined a second time", a.Name)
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
	if err := e.ttls(spec.Get("ttls"), spec.Get("upstreams") == nil); err != nil {
		return err
	}
	if spec == nil {
		return p.parent.Set(yamledit.Field{Key: p.key, Value: yamledit.Mapping(e.missing...)})
	}
	return spec.Set(e.missing...)
}

func (e *specEditor) limits(limits *yamledit.Node) error {
	var fields []yamledit.Field
	for _, l := range []struct {
		key  string
		want int64
	}{{"clientsPerQuery", int64(e.Values.ClientsPerQuery)}, {"maxClientsPerQuery", int64(e.Values.MaxClientsPerQuery)}} {
		old := limits.Get(l.key)
		if have, ok := old.Int(); !ok && !old.IsNull() {
			return old.Errorf("%s must be a number with no quotes, not %.40q", l.key, old.Text())
		} else if !ok || have != l.want {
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
	} else if partial && list == nil {
		wanted = e.allTTLs()
	}
	present := map[string]*yamledit.Node{}
	for _, item := range list.Items() {
		zone := v1alpha1.Zone(item.Get("zone").Text())
		if zone == "" || strings.ContainsAny(string(zone), "${") {
			return item.Errorf("this entry of ttls has no plain zone")
		} else if present[translate.Zone(zone)] != nil {
			return item.Errorf("the zone %.60q is listed twice", zone)
		}
		present[translate.Zone(zone)] = item
	}

	var more []yamledit.Value
	for _, t := range wanted {
		item, field := present[translate.Zone(t.Zone)], yamledit.Field{Key: "ttl", Value: yamledit.String(string(t.TTL))}
		old := item.Get("ttl")
		switch have := translate.Duration(v1alpha1.TTL(old.Text())); {
		case have == translate.Duration(t.TTL):
			continue
		case have == 0 && !old.IsNull():
			return old.Errorf("ttl is %.40q, which is not a TTL such as 30s", old.Text())
		case item == nil:
			more = append(more, yamledit.Mapping(yamledit.Field{Key: "zone", Value: yamledit.String(string(t.Zone))}, field))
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

func (e *specEditor) note(what, from, to string) {
	e.changes = append(e.changes, Change{e.Name + " " + what, from, to})
}
