package export

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/equality"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/gitops/export/internal/yamledit"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// Source is pools and tests with their status.
type Source struct {
	Pools []v1alpha1.ResolverPool
	Tests []v1alpha1.LoadTest
}

// ParseSource reads UTF-8 JSON or YAML as kubectl and spillway run print it. Other kinds are passed over.
func ParseSource(text []byte) (s Source, _ error) {
	for decoder := yaml.NewYAMLOrJSONDecoder(bytes.NewReader(text), 4096); ; {
		var object json.RawMessage
		if err := decoder.Decode(&object); errors.Is(err, io.EOF) {
			return s, nil
		} else if err != nil {
			return Source{}, yamledit.Explain(string(text), err)
		}
		var list struct{ Items []json.RawMessage }
		_ = json.Unmarshal(object, &list) // what is no list has no items
		for _, item := range append(list.Items, object) {
			if err := s.add(item); err != nil {
				return Source{}, err
			}
		}
	}
}

func (s *Source) add(object json.RawMessage) (err error) {
	var head struct {
		metav1.TypeMeta
		Status struct {
			Recommendation *struct{ ClientsPerQuery, MaxClientsPerQuery json.RawMessage }
		}
	}
	_ = json.Unmarshal(object, &head) // decoding the whole object reports any fault that matters
	if !strings.HasPrefix(head.APIVersion, v1alpha1.GroupVersion.Group+"/") {
		return nil
	}
	switch head.Kind {
	case "ResolverPool":
		s.Pools = append(s.Pools, v1alpha1.ResolverPool{})
		err = json.Unmarshal(object, &s.Pools[len(s.Pools)-1])
	case "LoadTest":
		s.Tests = append(s.Tests, v1alpha1.LoadTest{})
		err = json.Unmarshal(object, &s.Tests[len(s.Tests)-1])
	}
	// A limit that is left out must not be taken for zero, which turns spilling off.
	absent := func(value json.RawMessage) bool { return value == nil || string(value) == "null" }
	if r := head.Status.Recommendation; err == nil && r != nil && (absent(r.ClientsPerQuery) || absent(r.MaxClientsPerQuery)) {
		err = errors.New("its recommendation lacks clientsPerQuery or maxClientsPerQuery")
	}
	if err != nil {
		return fmt.Errorf("a %s: %w", head.Kind, err)
	}
	return nil
}

// Advice is one recommendation for each pool, or for the one named: the pool's own, or else that of
// its latest test. The warnings are what to know before using them.
func (s Source) Advice(only string) (all []Advice, warnings []string, _ error) {
	reasons := []error{errors.New("it holds no recommendation")}
	if only != "" {
		reasons[0] = fmt.Errorf("it holds no recommendation for pool %q", only)
	}
	var candidates []candidate
	for _, pool := range s.Pools {
		candidates = append(candidates, candidate{pool.Namespace, pool.Name, pool.Status.Recommendation})
	}
	ended := func(t v1alpha1.LoadTest) metav1.Time {
		return cmp.Or(t.Status.Recommendation, &v1alpha1.Recommendation{}).Time
	}
	latestFirst := func(a, b v1alpha1.LoadTest) int { return ended(b).Compare(ended(a).Time) }
	for _, test := range slices.SortedStableFunc(slices.Values(s.Tests), latestFirst) {
		if test.Status.Recommendation != nil && test.Status.ObservedGeneration >= test.Generation {
			candidates = append(candidates, candidate{test.Namespace, translate.TunedPool(&test), test.Status.Recommendation})
		} else if c := condition.OfTest(&test).Get(v1alpha1.ConditionRecommended); c.Status == metav1.ConditionFalse {
			reasons = append(reasons, fmt.Errorf("LoadTest %q gave none (%s): %s", test.Name, c.Reason, c.Message))
		} else {
			reasons = append(reasons, fmt.Errorf("LoadTest %q has not ended", test.Name))
		}
	}
	for _, c := range candidates {
		taken := slices.ContainsFunc(all, func(a Advice) bool { return a.Namespace == c.namespace && a.Name == c.name })
		if taken || c.Recommendation == nil || only != "" && only != c.name {
			continue
		}
		a, doubts := s.advise(c)
		if err := a.check(); err != nil {
			return nil, nil, err
		}
		all, warnings = append(all, a), append(warnings, doubts...)
	}
	if len(all) == 0 {
		return nil, nil, errors.Join(reasons...)
	}
	return all, warnings, nil
}

type candidate struct {
	namespace, name string
	*v1alpha1.Recommendation
}

func (s Source) advise(c candidate) (_ Advice, warnings []string) {
	if !c.MeetsTargets {
		warnings = append(warnings, fmt.Sprintf("the values for pool %s do not meet its targets: %s", c.name, c.Reason))
	}
	if c.Verified == nil {
		warnings = append(warnings, fmt.Sprintf("the values for pool %s have not been verified", c.name))
	}
	i := slices.IndexFunc(s.Pools, func(p v1alpha1.ResolverPool) bool { return p.Namespace == c.namespace && p.Name == c.name })
	if i < 0 {
		if len(c.TTLs) > 0 {
			warnings = append(warnings, fmt.Sprintf("pool %s itself is not given, so any zone that has an untuned TTL in its spec is left out of a patch, and not spared in records", c.name))
		}
		return Advice{Namespace: c.namespace, Name: c.name, Values: c.TunedValues}, warnings
	}
	pool := &s.Pools[i]
	a, tuned := For(pool, c.TunedValues), pool.Spec
	tuned.TTLs, tuned.Limits.ClientsPerQuery, tuned.Limits.MaxClientsPerQuery = a.allTTLs(), &c.ClientsPerQuery, &c.MaxClientsPerQuery
	if pool.Generation > c.PoolGeneration && !equality.Semantic.DeepEqual(translate.SpecValues(tuned), translate.SpecValues(pool.Spec)) {
		warnings = append(warnings, fmt.Sprintf("pool %s has been edited since it was measured", c.name))
	}
	return a, warnings
}
