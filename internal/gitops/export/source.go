package export

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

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
	decoder := yaml.NewYAMLOrJSONDecoder(bytes.NewReader(text), 4096)
	for {
		var object json.RawMessage
		err := decoder.Decode(&object)
		if errors.Is(err, io.EOF) {
			return s, nil
		}
		if err != nil {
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
	if err != nil {
		return fmt.Errorf("a %s: %w", head.Kind, err)
	}
	// A limit that is left out must not be taken for zero, which turns spilling off.
	limits := head.Status.Recommendation
	if limits != nil && (isAbsent(limits.ClientsPerQuery) || isAbsent(limits.MaxClientsPerQuery)) {
		return fmt.Errorf("a %s: its recommendation lacks clientsPerQuery or maxClientsPerQuery", head.Kind)
	}
	return nil
}

func isAbsent(value json.RawMessage) bool { return value == nil || string(value) == "null" }

// Advice is one recommendation for each pool, or for the one named: the pool's own, or else that of
// its latest test. The warnings are what to know before using them.
func (s Source) Advice(only string) (all []Advice, warnings []string, _ error) {
	candidates, reasons := s.candidates()
	for _, c := range candidates {
		if c.Recommendation == nil || (only != "" && only != c.name) {
			continue
		}
		samePool := func(a Advice) bool { return a.Namespace == c.namespace && a.Name == c.name }
		if slices.ContainsFunc(all, samePool) {
			continue
		}
		a, doubts := s.advise(c)
		if err := a.check(); err != nil {
			return nil, nil, err
		}
		all = append(all, a)
		warnings = append(warnings, doubts...)
	}
	if len(all) > 0 {
		return all, warnings, nil
	}
	none := errors.New("it holds no recommendation")
	if only != "" {
		none = fmt.Errorf("it holds no recommendation for pool %q", only)
	}
	return nil, nil, errors.Join(none, errors.Join(reasons...))
}

// candidates lists the pools' recommendations and then the tests', the latest first. The reasons say why
// the other tests have none.
func (s Source) candidates() (candidates []candidate, reasons []error) {
	for _, pool := range s.Pools {
		candidates = append(candidates, candidate{pool.Namespace, pool.Name, pool.Status.Recommendation})
	}
	for _, test := range slices.SortedStableFunc(slices.Values(s.Tests), latestFirst) {
		recommendation := test.Status.Recommendation
		recommended := condition.OfTest(&test).Get(v1alpha1.ConditionRecommended)
		switch {
		case recommendation != nil && test.Status.ObservedGeneration >= test.Generation:
			candidates = append(candidates, candidate{test.Namespace, translate.TunedPool(&test), recommendation})
		case recommended.Status == metav1.ConditionFalse:
			reason := fmt.Errorf("LoadTest %q gave none (%s): %s", test.Name, recommended.Reason, recommended.Message)
			reasons = append(reasons, reason)
		default:
			reasons = append(reasons, fmt.Errorf("LoadTest %q has not ended", test.Name))
		}
	}
	return candidates, reasons
}

func latestFirst(a, b v1alpha1.LoadTest) int {
	return recommendedAt(b).Compare(recommendedAt(a))
}

func recommendedAt(test v1alpha1.LoadTest) time.Time {
	if test.Status.Recommendation == nil {
		return time.Time{}
	}
	return test.Status.Recommendation.Time.Time
}

type candidate struct {
	namespace, name string
	*v1alpha1.Recommendation
}

func (s Source) advise(c candidate) (_ Advice, warnings []string) {
	if c.Warning != "" {
		warnings = append(warnings, fmt.Sprintf("for pool %s, %s", c.name, c.Warning))
	}
	if !c.MeetsTargets {
		warnings = append(warnings, fmt.Sprintf("the values for pool %s do not meet its targets: %s", c.name, c.Reason))
	}
	if c.Verified == nil {
		warnings = append(warnings, fmt.Sprintf("the values for pool %s have not been verified", c.name))
	}
	i := slices.IndexFunc(s.Pools, func(p v1alpha1.ResolverPool) bool {
		return p.Namespace == c.namespace && p.Name == c.name
	})
	if i < 0 {
		if len(c.TTLs) > 0 {
			warnings = append(warnings, fmt.Sprintf("pool %s itself is not given, so any zone that has an untuned TTL "+
				"in its spec is left out of a patch, and not spared in records", c.name))
		}
		return Advice{Namespace: c.namespace, Name: c.name, Values: c.TunedValues}, warnings
	}
	pool := &s.Pools[i]
	a := For(pool, c.TunedValues)
	tuned := pool.Spec
	tuned.TTLs = a.allTTLs()
	tuned.Limits.ClientsPerQuery = &c.ClientsPerQuery
	tuned.Limits.MaxClientsPerQuery = &c.MaxClientsPerQuery
	alreadyTuned := equality.Semantic.DeepEqual(translate.SpecValues(tuned), translate.SpecValues(pool.Spec))
	if pool.Generation > c.PoolGeneration && !alreadyTuned {
		warnings = append(warnings, fmt.Sprintf("pool %s has been edited since it was measured", c.name))
	}
	return a, warnings
}
