package autotune

import (
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

const maxLoads = 32

// Unlearned reports whether test has a recommendation that pool, by its status, has yet to take in.
// The test's status must then be left as it is, since the pool learns from nothing else.
func Unlearned(pool *v1alpha1.ResolverPool, test *v1alpha1.LoadTest) bool {
	return teaches(pool, test, ptr.Deref(pool.Status.LastTestTime, metav1.Time{}).Time)
}

// AdvisedPool names the pool that the recommendation in a test's status is for. It is empty if that is not known.
// An edit to the test may have aimed it at another pool since.
func AdvisedPool(test *v1alpha1.LoadTest) string {
	switch r := test.Status.Recommendation; {
	case r == nil:
		return ""
	case r.Pool == "" && test.Status.ObservedGeneration == test.Generation:
		return translate.TunedPool(test)
	default:
		return r.Pool
	}
}

// teaches reports whether test ended after learned, with a recommendation for the pool as it is now.
func teaches(pool *v1alpha1.ResolverPool, test *v1alpha1.LoadTest, learned time.Time) bool {
	r, ended := test.Status.Recommendation, test.Status.CompletionTime
	if r == nil || ended == nil || test.Namespace != pool.Namespace || AdvisedPool(test) != pool.Name {
		return false
	}
	return r.PoolGeneration == pool.Generation && ended.After(learned) && !ended.Before(&pool.CreationTimestamp)
}

// learnFromTests takes in the tests that have ended since the last step, in order.
func (s *step) learnFromTests() {
	tests := slices.DeleteFunc(slices.Clone(s.seen.Tests), func(t v1alpha1.LoadTest) bool {
		return !teaches(s.seen.Pool, &t, s.Learned)
	})
	slices.SortFunc(tests, func(a, b v1alpha1.LoadTest) int {
		return a.Status.CompletionTime.Compare(b.Status.CompletionTime.Time)
	})
	for _, test := range tests {
		s.adopt(test.Status.Recommendation)
		s.addLoads(test.Status.Loads)
		s.Learned = test.Status.CompletionTime.UTC()
	}
}

// learnFromWindow recommends from the pool's own traffic, or else says why it cannot.
func (s *step) learnFromWindow() condition.Finding {
	before := s.seen.Window
	if before == nil {
		return condition.Finding{}
	}
	evidence, err := recommend.Gather(s.seen.Pool, before, s.seen.Fleet.Replicas)
	if err != nil {
		return condition.Because(v1alpha1.ReasonPoolChanged, "%v", err)
	}
	if fault := evidence.Fault(); fault.Found() {
		return fault
	}
	advice, why := recommend.Advise(recommend.Request{
		Pool:        s.seen.Pool,
		Measurement: evidence.Measurement(time.Duration(evidence.Seconds*float64(time.Second)), 1),
		Values:      before.Values,
		Ended:       metav1.NewTime(s.seen.Now).Rfc3339Copy(),
		ClientQPS:   float64(evidence.Queries) / max(evidence.Seconds, 1),
	})
	if advice == nil {
		return why
	}
	s.addLoads(advice.Loads)
	if !s.hasVerifiedValuesWaiting() { // those are the better advice
		s.adopt(advice.Recommendation)
	}
	return condition.Finding{}
}

func (s *step) hasVerifiedValuesWaiting() bool {
	r := s.Recommendation
	if r == nil || r.Verified == nil || s.MeasuredSpec == "" {
		return false
	}
	return !tuned.Same(r.Verified.TunedValues, s.Effective(s.spec)) && s.refusal() == nil
}

// adopt makes r the recommendation. It changes no value.
func (s *step) adopt(r *v1alpha1.Recommendation) {
	s.Recommendation = r
	s.MeasuredSpec = measuredHash(s.spec)
}

func (s *step) addLoads(loads []v1alpha1.MeasuredLoad) {
	all := slices.Concat(s.Loads, loads)
	s.Loads = all[max(len(all)-maxLoads, 0):]
	s.LoadsSpec = loadsHash(s.spec)
}
