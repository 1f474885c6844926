package decide

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/loadgen"
	"github.com/spillway-dns/spillway/tuning"
)

const (
	// likeTraffic is how far two client rates may differ for their loads to be fitted together.
	likeTraffic = 0.1
	// loadNoise allows for that difference too.
	loadNoise = 0.05

	reasonOutOfReach = "TargetsOutOfReach"
)

// question is a sound measurement, and the pool to recommend for.
type question struct {
	pool        *v1alpha1.ResolverPool
	before      *Baseline
	measurement tuning.Measurement
	ended       metav1.Time
	clientQPS   float64

	// The rest is zero for live traffic.
	test    *v1alpha1.LoadTest
	result  loadgen.Result
	earlier Trials
}

// advice is what goes with a recommendation.
type advice struct {
	// ran is all the values that were measured, and next all those that the pool would run with.
	ran, next v1alpha1.TunedValues
	// missed is how ran fell short of the targets.
	missed []string
}

// answer sets o's recommendation, its reason and its loads. It returns nil if there is no recommendation.
func (q question) answer(o *Outcome) *advice {
	spec := q.pool.Spec
	if spec.Tuning.Mode == v1alpha1.TuningDisabled {
		o.Tuning = Finding{"TuningDisabled", "the pool's tuning mode is Disabled"}
		return nil
	}
	ran := ptr.Deref(q.before.Values, translate.SpecValues(spec))
	policy, loads := q.policy(ran)
	r, err := tuning.Recommend(q.measurement, policy)
	if errors.Is(err, tuning.ErrTooShort) {
		o.Tuning = Finding{"TooShort", err.Error()}
		return nil
	} else if err != nil {
		o.Tuning = Finding{"InvalidPolicy", err.Error()}
		return nil
	}
	o.Recommendation, o.Loads, o.Tuning = q.describe(r, policy), loads, Finding{"TargetsMet", r.Reason}
	if o.Recommendation.Measured = q.measured(ran, loads); !r.Met {
		o.Tuning.Reason = reasonOutOfReach
	}
	return &advice{ran: ran, next: Overlay(WithValues(spec, ran), o.Recommendation.TunedValues), missed: r.Missed}
}

// policy also returns what was measured of each tuned zone.
func (q question) policy(ran v1alpha1.TunedValues) (policy tuning.Policy, loads []v1alpha1.MeasuredLoad) {
	policy = translate.Policy(q.pool.Spec)
	policy.Refine, policy.Curves = len(q.earlier) > 0, map[string]*tuning.Curve{}
	// Lower limits take an attempt of their own, and are tried only once.
	policy.Trim = policy.Refine && len(q.earlier) < verifications(q.pool) && q.earlier[len(q.earlier)-1].Trimmed == nil
	policy.Current = &tuning.Settings{ClientsPerQuery: int(ran.ClientsPerQuery), MaxClientsPerQuery: int(ran.MaxClientsPerQuery), TTLs: map[string]time.Duration{}}
	history := slices.Concat(q.pool.Status.Loads, q.earlier.loads())
	for _, p := range policy.TTLs {
		zone := q.measurement
		zone.Samples = slices.DeleteFunc(slices.Clone(zone.Samples), func(s tuning.Sample) bool { return s.Zone != p.Zone })
		policy.Current.TTLs[p.Zone] = translate.Duration(ttlOf(ran, v1alpha1.Zone(p.Zone)))
		load, measured := q.load(p.Zone, zone, policy.Current.TTLs[p.Zone])
		if !measured {
			continue
		}
		loads = append(loads, load)
		// Behind another cache, queries do not arrive at random, as the model of names takes them to.
		if !mostlyNamed(zone) || q.test != nil && q.test.Spec.Target.ForwardsTo != "" {
			policy.Curves[p.Zone] = fitLoads(load, history)
		}
	}
	return policy, loads
}

// load scales a zone's measured load up to the peak rate. set is the zone's TTL, or zero if it has none.
func (q question) load(name string, zone tuning.Measurement, set time.Duration) (_ v1alpha1.MeasuredLoad, measured bool) {
	point, mean := measuredPoint(zone), zone
	if mean.PeakToMean = 1; set > 0 {
		point.TTLSeconds = set.Seconds()
	}
	if point.TTLSeconds == 0 || point.QPS == 0 {
		return v1alpha1.MeasuredLoad{}, false
	}
	if atMean := tuning.Predict(mean, tuning.Settings{}).UpstreamQPS; atMean > 0 {
		point.QPS *= tuning.Predict(zone, tuning.Settings{}).UpstreamQPS / atMean
	}
	return v1alpha1.MeasuredLoad{
		Time: q.ended, Zone: name, TTLSeconds: int32(point.TTLSeconds), UpstreamQPS: units.Round(point.QPS),
		ClientQPS: units.Round(q.clientQPS), Replicas: int32(len(q.before.Replicas)), PoolGeneration: q.pool.Generation,
	}, true
}

func mostlyNamed(m tuning.Measurement) bool {
	var named, all uint64
	for _, s := range m.Samples {
		all += s.Queries
		for _, n := range s.Names {
			named += n.Queries
		}
	}
	return 2*named >= all
}

// fitLoads is nil unless like traffic has been measured at another TTL, with loads that caches could give.
func fitLoads(now v1alpha1.MeasuredLoad, history []v1alpha1.MeasuredLoad) *tuning.Curve {
	var points []tuning.Observation
	for _, l := range append(history, now) {
		if l.Zone == now.Zone && l.Replicas == now.Replicas && math.Abs(l.ClientQPS-now.ClientQPS) <= likeTraffic*now.ClientQPS {
			points = append(points, tuning.Observation{TTL: time.Duration(l.TTLSeconds) * time.Second, QPS: l.UpstreamQPS, Noise: loadNoise})
		}
	}
	curve, _ := tuning.FitTotals(points)
	return curve
}

func (q question) describe(r tuning.Recommendation, policy tuning.Policy) *v1alpha1.Recommendation {
	out := &v1alpha1.Recommendation{
		TunedValues: v1alpha1.TunedValues{ClientsPerQuery: int32(r.Settings.ClientsPerQuery), MaxClientsPerQuery: int32(r.Settings.MaxClientsPerQuery)},
		Predicted:   v1alpha1.Prediction{Spill: v1alpha1.Percent(units.Percent(r.Prediction.Spill)), UpstreamQPS: units.Round(r.Prediction.UpstreamQPS)},
		Reason:      r.Reason, MeetsTargets: r.Met, PoolGeneration: q.pool.Generation, Time: q.ended,
	}
	var clients []loadgen.Client
	if q.test != nil {
		out.LoadTest, clients = q.test.Name, translate.Clients(q.test)
	}
	var cost string
	out.Predicted.SpillCosts, cost = spillCost(r.Prediction.Spill, clients, q.result)
	out.Reason += " " + cost
	for _, p := range policy.TTLs {
		if load, measured := r.Loads[p.Zone]; measured {
			out.TTLs = append(out.TTLs, v1alpha1.ZoneTTL{Zone: v1alpha1.Zone(p.Zone), TTL: translate.TTL(r.Settings.TTLs[p.Zone])})
			out.Predicted.Zones = append(out.Predicted.Zones, v1alpha1.ZonePrediction{
				Zone: p.Zone, UpstreamQPS: units.Round(load.QPS), Low: units.Round(load.Low), High: units.Round(load.High), Uncertainty: load.Uncertainty,
			})
		}
	}
	return out
}

func (q question) measured(ran v1alpha1.TunedValues, loads []v1alpha1.MeasuredLoad) *v1alpha1.Measured {
	var queries, fetches uint64
	for _, s := range q.measurement.Samples {
		queries, fetches = queries+s.Queries, fetches+s.Fetches
	}
	m := &v1alpha1.Measured{
		TunedValues: *ran.DeepCopy(), Spill: percent(q.measurement.Spilled, queries), UpstreamQPS: units.Round(float64(fetches) / q.measurement.Duration.Seconds()),
	}
	for _, l := range loads {
		if zone := v1alpha1.Zone(l.Zone); ttlOf(ran, zone) == "" {
			m.TTLs = append(m.TTLs, v1alpha1.ZoneTTL{Zone: zone, TTL: translate.TTL(min(time.Duration(l.TTLSeconds)*time.Second, 168*time.Hour))})
		}
	}
	return m
}

// source names what a recommendation came from.
func source(r *v1alpha1.Recommendation) string {
	if r.LoadTest == "" {
		return "live traffic"
	}
	return fmt.Sprintf("LoadTest %q", r.LoadTest)
}

// Announce says what is recommended, and by what.
func Announce(r *v1alpha1.Recommendation) string {
	return "from " + source(r) + ": " + Describe(r.TunedValues)
}
