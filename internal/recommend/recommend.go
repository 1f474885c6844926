// Package recommend turns what a pool counted into a recommendation, by way of the models in package tuning.
// Tests and live traffic both come through it, so they cannot disagree. It does no I/O, and neither
// verifies values nor applies them.
package recommend

import (
	"errors"
	"fmt"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
	"github.com/spillway-dns/spillway/loadgen"
	"github.com/spillway-dns/spillway/tuning"
)

// longestTTL is the most that the API's TTL can hold.
const longestTTL = 168 * time.Hour

// Request is a sound measurement, and the pool to recommend for.
type Request struct {
	Pool        *v1alpha1.ResolverPool
	Measurement tuning.Measurement
	// Values are those that were measured. Nil stands for the spec's own.
	Values *v1alpha1.TunedValues
	Ended  metav1.Time
	// ClientQPS is the peak rate.
	ClientQPS float64

	// The rest is zero for live traffic. Lookups is what each of the test's stub clients did.
	Test    *v1alpha1.LoadTest
	Lookups []loadgen.Lookups
	// EarlierLoads are from earlier trials of the same run, which the pool has yet to hear of.
	EarlierLoads []v1alpha1.MeasuredLoad
	// Refine means that Values were themselves recommended. Trim then allows lower limits.
	Refine, Trim bool
}

// Advice is a recommendation, and what it rests on.
type Advice struct {
	Recommendation *v1alpha1.Recommendation
	// Loads is what was measured of each tuned zone.
	Loads []v1alpha1.MeasuredLoad
	// Ran is all the values that were measured, and Next all those that the pool would run with.
	Ran, Next v1alpha1.TunedValues
	// Missed is how Ran fell short of the targets.
	Missed []string
}

// Advise says why there is a recommendation, or why it returns nil.
func Advise(request Request) (*Advice, condition.Finding) {
	spec := request.Pool.Spec
	if spec.Tuning.Mode == v1alpha1.TuningDisabled {
		return nil, condition.Because(v1alpha1.ReasonTuningDisabled, "the pool's tuning mode is Disabled")
	}
	ran := ptr.Deref(request.Values, translate.SpecValues(spec))
	policy, loads := request.policy(ran)
	result, err := tuning.Recommend(request.Measurement, policy)
	switch {
	case errors.Is(err, tuning.ErrTooShort):
		return nil, condition.Because(v1alpha1.ReasonTooShort, "%v", err)
	case err != nil:
		return nil, condition.Because(v1alpha1.ReasonInvalidPolicy, "%v", err)
	}

	recommendation := request.describe(result, policy)
	recommendation.Measured = request.measured(ran, loads)
	why := condition.Finding{Reason: v1alpha1.ReasonTargetsMet, Message: result.Reason}
	if !result.Met {
		why.Reason = v1alpha1.ReasonTargetsOutOfReach
	}
	return &Advice{
		Recommendation: recommendation,
		Loads:          loads,
		Ran:            ran,
		Next:           tuned.Overlay(tuned.Spec(spec, ran), recommendation.TunedValues),
		Missed:         result.Missed,
	}, why
}

// policy also returns what was measured of each tuned zone.
func (r Request) policy(ran v1alpha1.TunedValues) (policy tuning.Policy, loads []v1alpha1.MeasuredLoad) {
	policy = translate.Policy(r.Pool.Spec)
	policy.Refine = r.Refine
	policy.Trim = r.Trim
	policy.Curves = map[string]*tuning.Curve{}
	policy.Current = &tuning.Settings{
		ClientsPerQuery:    int(ran.ClientsPerQuery),
		MaxClientsPerQuery: int(ran.MaxClientsPerQuery),
		TTLs:               map[string]time.Duration{},
	}
	// Behind another cache, queries do not arrive at random, as the model of names takes them to.
	behindCache := r.Test != nil && r.Test.Spec.Target.ForwardsTo != ""
	history := slices.Concat(r.Pool.Status.Loads, r.EarlierLoads)
	for _, bounds := range policy.TTLs {
		zone := onlyZone(r.Measurement, bounds.Zone)
		ttl := translate.Duration(tuned.TTL(ran, v1alpha1.Zone(bounds.Zone)))
		policy.Current.TTLs[bounds.Zone] = ttl
		load, measured := r.load(bounds.Zone, zone, ttl)
		if !measured {
			continue
		}
		loads = append(loads, load)
		if behindCache || !mostlyNamed(zone) {
			policy.Curves[bounds.Zone] = fitLoads(load, history)
		}
	}
	return policy, loads
}

func (r Request) describe(result tuning.Recommendation, policy tuning.Policy) *v1alpha1.Recommendation {
	out := &v1alpha1.Recommendation{
		TunedValues: v1alpha1.TunedValues{
			ClientsPerQuery:    int32(result.Settings.ClientsPerQuery),
			MaxClientsPerQuery: int32(result.Settings.MaxClientsPerQuery),
		},
		Predicted: v1alpha1.Prediction{
			Spill:       v1alpha1.Percent(units.Percent(result.Prediction.Spill)),
			UpstreamQPS: units.Round(result.Prediction.UpstreamQPS),
		},
		MeetsTargets:   result.Met,
		Pool:           r.Pool.Name,
		PoolGeneration: r.Pool.Generation,
		Time:           r.Ended,
	}
	var clients []loadgen.Client
	if r.Test != nil {
		out.LoadTest = r.Test.Name
		clients = translate.Clients(r.Test)
	}
	costs, sentence := spillCost(result.Prediction.Spill, clients, r.Lookups)
	out.Predicted.SpillCosts = costs
	out.Reason = result.Reason + " " + sentence

	for _, bounds := range policy.TTLs {
		load, measured := result.Loads[bounds.Zone]
		if !measured {
			continue
		}
		ttl := translate.TTL(result.Settings.TTLs[bounds.Zone])
		out.TTLs = append(out.TTLs, v1alpha1.ZoneTTL{Zone: v1alpha1.Zone(bounds.Zone), TTL: ttl})
		out.Predicted.Zones = append(out.Predicted.Zones, v1alpha1.ZonePrediction{
			Zone:        bounds.Zone,
			UpstreamQPS: units.Round(load.QPS),
			Low:         units.Round(load.Low),
			High:        units.Round(load.High),
			Uncertainty: load.Uncertainty,
		})
	}
	return out
}

func (r Request) measured(ran v1alpha1.TunedValues, loads []v1alpha1.MeasuredLoad) *v1alpha1.Measured {
	var queries, fetches uint64
	for _, sample := range r.Measurement.Samples {
		queries += sample.Queries
		fetches += sample.Fetches
	}
	m := &v1alpha1.Measured{
		TunedValues: *ran.DeepCopy(),
		Spill:       translate.Percent(r.Measurement.Spilled, queries),
		UpstreamQPS: units.Round(float64(fetches) / r.Measurement.Duration.Seconds()),
	}
	for _, load := range loads {
		zone := v1alpha1.Zone(load.Zone)
		if tuned.TTL(ran, zone) == "" {
			upstreams := min(time.Duration(load.TTLSeconds)*time.Second, longestTTL)
			m.TTLs = append(m.TTLs, v1alpha1.ZoneTTL{Zone: zone, TTL: translate.TTL(upstreams)})
		}
	}
	return m
}

// Source names what a recommendation came from.
func Source(r *v1alpha1.Recommendation) string {
	if r.LoadTest == "" {
		return "live traffic"
	}
	return fmt.Sprintf("LoadTest %q", r.LoadTest)
}
