package autotune

import (
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

const (
	// linger is how long workers may go on sending after their test was deleted, was edited or broke off.
	linger = 10 * time.Second
	// startNotice is how old a reading may be for a test that still shows as Starting to have sent nothing since.
	startNotice = 10 * time.Second
)

// TestLoad is the traffic that tests send to a pool's own pods, which says nothing of its live clients.
type TestLoad struct {
	// Test names one that is sending, or is about to. Sending means that some test has been told to start.
	Test    string
	Sending bool
	// Until is the latest time at which a test that is past sending may have sent.
	Until time.Time
}

// LoadOn is the load of those tests that send to pool. An isolated test sends to a copy, as every verification does.
func LoadOn(pool *v1alpha1.ResolverPool, tests []v1alpha1.LoadTest) (load TestLoad) {
	for _, test := range tests {
		if test.Spec.Target.Isolated && tunes(&test, pool) {
			continue
		}
		switch status := test.Status; {
		case status.Phase == v1alpha1.PhaseStarting || status.Phase == v1alpha1.PhaseRunning:
			load.Test = max(load.Test, test.Name) // the same one, whatever their order
			load.Sending = load.Sending || status.Phase == v1alpha1.PhaseRunning
		case status.StartTime != nil:
			load.Until = later(load.Until, lastSent(status))
		}
	}
	return load
}

// lastSent is for a test that has started and is past sending. While it verifies, only its start is known.
func lastSent(status v1alpha1.LoadTestStatus) time.Time {
	switch {
	case status.CompletionTime == nil:
		return status.StartTime.Time
	case status.Verdict == v1alpha1.VerdictError:
		return status.CompletionTime.Add(linger)
	}
	return status.CompletionTime.Time
}

// Since reports whether any test may have sent to the pool since then, or is about to.
func (l TestLoad) Since(then time.Time) bool { return l.Test != "" || l.Until.After(then) }

func tunes(test *v1alpha1.LoadTest, pool *v1alpha1.ResolverPool) bool {
	return test.Namespace == pool.Namespace && translate.TunedPool(test) == pool.Name
}

// underWay reports whether a test is measuring a pool, or about to, so that new values would spoil it.
func underWay(test v1alpha1.LoadTest) bool {
	phase := test.Status.Phase
	return phase == v1alpha1.PhaseStarting || phase == v1alpha1.PhaseRunning || phase == v1alpha1.PhaseVerifying
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
