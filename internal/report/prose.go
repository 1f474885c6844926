package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/report/plotfile"
)

// account is how a run went, as a sentence without its capital and full stop.
func (r Run) account() string {
	if r.Outcome != nil && r.Outcome.Why.Message != "" {
		return r.Outcome.Why.Message
	}
	s := r.summary()
	if s == nil {
		peak, loss := plotfile.Peak(r.Plot, 1)
		return fmt.Sprintf("the server answered up to %.0f qps, and lost %s at that point", peak, units.Percent(loss))
	}
	account := fmt.Sprintf("the server answered up to %d qps, and lost %s of %d queries",
		s.MaxThroughputQPS, s.Loss, s.Sent)
	if s.Latency != nil {
		account += "; p99 was " + string(s.Latency.P99)
	}
	return account
}

// advice is the recommendation's reasons, or why there is none.
func (t Test) advice() string {
	switch first := t.Runs[0]; {
	case first.recommendation() != nil:
		return first.Outcome.Advice()
	case first.Outcome != nil && first.Outcome.Tuning.Message != "":
		return "No recommendation: " + first.Outcome.Tuning.Message + "."
	}
	return ""
}

// caveats are those of the last run.
func (t Test) caveats() (all []string) {
	for _, c := range ptr.Deref(t.lastRun().summary(), v1alpha1.Result{}).Caveats {
		all = append(all, c.Message)
	}
	return all
}

func (r Run) rcodes() string {
	counts := ptr.Deref(r.summary(), v1alpha1.Result{}).Rcodes
	var all []string
	for _, rcode := range slices.Sorted(maps.Keys(counts)) {
		all = append(all, fmt.Sprint(rcode, " ", counts[rcode]))
	}
	return strings.Join(all, ", ")
}
