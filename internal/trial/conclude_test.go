package trial

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/manifest"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
	"github.com/spillway-dns/spillway/loadgen"
)

var epoch = time.Unix(1e9, 0).UTC()

// objects are a pool that is tuned, and a test that sends it 2,000 qps for 110 s.
func objects(t *testing.T) (*v1alpha1.ResolverPool, *v1alpha1.LoadTest) {
	t.Helper()
	text := manifesttest.Pool("upstreams: [{simulated: {}}], "+
		"tuning: {mode: Apply, ttls: [{zone: Shop.Test., max: 1m, upstreamBudgetQPS: 0.2}]}") +
		manifesttest.Test("target: {pool: edge}, traffic: {maxQPS: 2000, ramp: 0s, hold: 110s}, queries: {inline: a A}")
	var set manifest.Set
	if err := set.Read("test", strings.NewReader(text)); err != nil {
		t.Fatal(err)
	}
	set.Pools[0].UID = "first"
	return set.Pools[0], set.Tests[0]
}

// counted is a replica after so many seconds of one name at 2,000 qps, with a latency of 200 ms and a TTL of 2 s.
func counted(seconds uint64) []fleet.Replica {
	queries, fetches := 2000*seconds, seconds*5/11
	return []fleet.Replica{{
		Instance:      "a",
		Revision:      "1",
		UptimeSeconds: float64(seconds),
		Queries:       fleet.Queries{Spilled: 300 * fetches},
		Upstreams:     []fleet.Upstream{{Address: "u", Queries: fetches}},
		Zones: []fleet.Zone{{
			Zone:                "cdn.shop.test",
			Queries:             queries,
			Fetches:             fetches,
			LatencyMicroseconds: []fleet.Bucket{{Value: 200_000, Count: fetches}},
			Demand:              []fleet.Bucket{{Value: 400, Count: fetches}},
			Names:               []fleet.Name{{ID: 1, Queries: queries, Fetches: fetches, TTLSeconds: 2}},
		}},
	}}
}

func sent(lost uint64) loadgen.Result {
	const all = 220_000
	return loadgen.Result{
		Planned:             all,
		Sent:                all,
		Answered:            all - lost,
		Lost:                lost,
		LatencyMicroseconds: []loadgen.Bucket{{Value: 100, Count: all - lost}},
	}
}

func sound(t *testing.T) finished {
	pool, test := objects(t)
	record := Record{Claim: claimOf(pool), Launched: &epoch, Baseline: recommend.NewBaseline(pool, counted(1100))}
	return finished{
		Trial:   Trial{Test: test, Record: record},
		Reading: Reading{Pool: pool, Measured: pool, Fleet: fleet.Snapshot{Replicas: counted(1210)}},
		Result:  sent(15_400),
		Ended:   epoch,
	}
}

func (f *finished) replica() *fleet.Replica { return &f.Fleet.Replicas[0] }

// isolate makes the measured pool a copy.
func (f *finished) isolate() {
	f.Test.Spec.Target.Isolated = true
	f.Measured = f.Pool.DeepCopy()
}

func TestASoundTrialRecommendsFromWhatHappenedDuringIt(t *testing.T) {
	o := conclude(sound(t))
	got := fmt.Sprint(*o.Result.Spilled, " ", o.Result.Spill, " ", o.Result.Loss, " ", *o.Result.UpstreamQPS)
	if got != "15000 6.82% 7% 0.455" {
		t.Errorf("spilled, spill, loss and load are %s", got)
	}
	r := o.Recommendation
	if r == nil {
		t.Fatal(o.Tuning)
	}
	if fmt.Sprint(r.TTLs) != "[{shop.test 5s}]" || r.Predicted.UpstreamQPS != 0.192 {
		t.Errorf("got %+v", r)
	}
	if r.ClientsPerQuery < 434 || r.MaxClientsPerQuery > 550 {
		t.Errorf("got %+v", r)
	}
}

func TestABadMeasurementNeverTunes(t *testing.T) {
	for name, c := range map[string]struct {
		reason string
		spoil  func(*finished)
	}{
		"late queries":      {"GeneratorLimited", func(f *finished) { f.Result.Delayed = 10_000 }},
		"dropped replies":   {"GeneratorLimited", func(f *finished) { f.Result.SocketDrops = 100 }},
		"a restart":         {"PoolChanged", func(f *finished) { f.replica().Instance = "restarted" }},
		"a pod less":        {"PoolChanged", func(f *finished) { f.Fleet.Replicas = nil }},
		"a reload":          {"PoolChanged", func(f *finished) { f.replica().Revision = "2" }},
		"an edit":           {"PoolChanged", func(f *finished) { f.Pool.Generation++ }},
		"a namesake":        {"PoolChanged", func(f *finished) { f.isolate(); f.Pool.UID = "second" }},
		"no pool":           {"PoolUnreadable", func(f *finished) { f.isolate(); f.Pool = nil }},
		"no copy":           {"PoolUnreadable", func(f *finished) { f.isolate(); f.Measured = nil }},
		"a pod unread":      {"PoolUnreadable", func(f *finished) { f.Fleet.Unread = []fleet.Unread{{Cause: errors.New("no")}} }},
		"a warm-up":         {"PoolUnreadable", func(f *finished) { f.Record.IncludesWarmUp = true }},
		"failed fetches":    {"UpstreamFailing", func(f *finished) { f.replica().Zones[0].Failures = 2 }},
		"upstream timeouts": {"UpstreamFailing", func(f *finished) { f.replica().Upstreams[0].Timeouts = 20 }},
		"too few arrived":   {"QueriesUnseen", func(f *finished) { f.Fleet.Replicas = counted(1150) }},
		"shed queries":      {"PoolOverloaded", func(f *finished) { f.replica().Queries.Shed = 5000 }},
		"other clients":     {"OtherTraffic", func(f *finished) { f.Fleet.Replicas = counted(1500) }},
		"one fetch":         {"TooShort", func(f *finished) { f.replica().Zones[0].Fetches = 501 }},
		"tuning off":        {"TuningDisabled", func(f *finished) { f.Pool.Spec.Tuning.Mode = v1alpha1.TuningDisabled }},
		"another target":    {"NotAPool", func(f *finished) { f.Test.Spec.Target.Pool = "" }},
		"the file's end":    {"StoppedEarly", func(f *finished) { f.runOutAt(50) }},
	} {
		f := sound(t)
		c.spoil(&f)
		if o := conclude(f); o.Recommendation != nil || o.Tuning.Reason != c.reason {
			t.Errorf("%s: got %+v, want %s", name, o.Tuning, c.reason)
		}
	}
}

func (f *finished) runOutAt(seconds float64) {
	f.Result.Planned = 1e6
	f.Result.Stop = &loadgen.Stop{Reason: loadgen.StopOutOfQueries, AtSeconds: seconds, QPS: 2000}
}

func TestVerdicts(t *testing.T) {
	type thresholds = v1alpha1.Thresholds
	stop := func(reason loadgen.StopReason) func(*finished) {
		return func(f *finished) {
			f.Result.Planned = 1e6
			f.Result.Stop = &loadgen.Stop{Reason: reason}
		}
	}
	runOut := func(ramp v1alpha1.Duration, at float64) func(*finished) {
		return func(f *finished) {
			f.Test.Spec.Traffic.Ramp = ramp
			f.runOutAt(at)
		}
	}
	same := func(*finished) {}
	errs := func(f *finished) { f.Result.Failed = 20_000 }
	for name, c := range map[string]struct {
		thresholds thresholds
		change     func(*finished)
		want       string
	}{
		"at the thresholds":        {thresholds{MaxLoss: "7%", MaxP99: "100us"}, same, "Passed Passed: 220000 queries, 7% lost"},
		"none":                     {thresholds{}, same, "Passed Passed: nothing was judged"},
		"none for the loss":        {thresholds{MaxP99: "1s"}, same, "Passed Passed: the loss was not judged"},
		"loss":                     {thresholds{MaxLoss: "6.999%"}, same, "Failed ThresholdMissed"},
		"latency":                  {thresholds{MaxP99: "99us"}, same, "Failed ThresholdMissed"},
		"errors count as loss":     {thresholds{MaxLoss: "7%"}, errs, "Failed ThresholdMissed"},
		"unless they have a bound": {thresholds{MaxLoss: "7%", MaxFailed: "10%"}, errs, "Passed Passed"},
		"latency from late queries": {
			thresholds{MaxP99: "99us"}, func(f *finished) { f.Result.Delayed = 2000 }, "Inconclusive GeneratorLimited",
		},
		"too many outstanding": {thresholds{}, stop(loadgen.StopOutstanding), "Failed ThresholdMissed"},
		"an interrupt":         {thresholds{}, stop(loadgen.StopCancelled), "Inconclusive Interrupted"},
		"only errors": {
			thresholds{}, func(f *finished) { f.Result.Failed = f.Result.Answered }, "Failed NoAnswers",
		},
		"a query unsent":               {thresholds{}, func(f *finished) { f.Result.Planned++ }, "Inconclusive GeneratorLimited"},
		"a file that ends in the hold": {thresholds{MaxLoss: "7%"}, runOut("10s", 11), "Passed Passed"},
		"one that ends on the ramp":    {thresholds{MaxLoss: "7%"}, runOut("10s", 9), "Inconclusive RateNotReached"},
		"or at once, with no ramp":     {thresholds{MaxLoss: "7%"}, runOut("0s", 0.01), "Inconclusive RateNotReached"},
		"loss before the file's end":   {thresholds{MaxLoss: "1%"}, runOut("10s", 9), "Failed ThresholdMissed"},
	} {
		f := sound(t)
		f.Test.Spec.Thresholds = c.thresholds
		c.change(&f)
		o := conclude(f)
		if got := fmt.Sprint(o.Verdict, " ", o.Why.Reason, ": ", o.Why.Message); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestAGatePassesOnlyForThePoolThatItTested(t *testing.T) {
	edit := func(f *finished) {
		f.Pool.Generation++
		f.Pool.Spec.Cache.Prefetch = new(false)
	}
	scale := func(f *finished) {
		f.Pool.Generation++
		f.Pool.Spec.Replicas = new(int32(5))
	}
	onlyGeneration := func(change func(*finished)) func(*finished) {
		return func(f *finished) {
			f.Record.Claim = Claim{PoolGeneration: f.Pool.Generation}
			change(f)
		}
	}
	for name, c := range map[string]struct {
		maxLoss v1alpha1.Percent
		change  func(*finished)
		verdict v1alpha1.Verdict
		says    string
	}{
		"untouched":        {"50%", func(*finished) {}, "Passed", "with 1 replica"},
		"scaled":           {"50%", scale, "Passed", "with 1 replica"},
		"edited":           {"50%", edit, "Inconclusive", "was edited"},
		"deleted":          {"50%", func(f *finished) { f.Pool = nil }, "Inconclusive", "was deleted"},
		"replaced":         {"50%", func(f *finished) { f.Pool.UID = "second" }, "Inconclusive", "was replaced"},
		"its copy edited":  {"50%", func(f *finished) { f.Measured.Generation++ }, "Inconclusive", "copy was changed"},
		"its copy deleted": {"50%", func(f *finished) { f.Measured = nil }, "Inconclusive", "copy was changed"},
		"rolled back": {"50%", func(f *finished) {
			f.Record.PoolValues = &v1alpha1.TunedValues{ClientsPerQuery: 400}
			f.Pool.Status.Effective = &defaults
		}, "Inconclusive", "other values"},
		"a miss stays a miss":       {"1%", edit, "Failed", "above maxLoss"},
		"a test that judges nought": {"", edit, "Passed", "nothing was judged"},

		"an old record, untouched": {"50%", onlyGeneration(func(*finished) {}), "Passed", ""},
		"an old record, scaled":    {"50%", onlyGeneration(scale), "Inconclusive", "was edited"},
		"an old record, replaced": {"50%", onlyGeneration(func(f *finished) {
			f.Pool.CreationTimestamp = metav1.NewTime(epoch.Add(time.Second))
		}), "Inconclusive", "was replaced"},
	} {
		f := sound(t)
		f.isolate()
		f.Test.Spec.Thresholds.MaxLoss = c.maxLoss
		c.change(&f)
		if o := conclude(f); o.Verdict != c.verdict || !strings.Contains(o.Why.Message, c.says) || o.Result.Replicas != 1 {
			t.Errorf("%s: got %s: %s", name, o.Verdict, o.Why.Message)
		}
	}
}

func TestAGateOnThePoolItselfAllowsOnlyForScaling(t *testing.T) {
	for replicas, want := range map[int32]string{1: "Inconclusive 1", 3: "Passed 3"} {
		f := sound(t)
		f.Test.Spec.Thresholds.MaxLoss = "50%"
		f.Pool.Generation += 2
		f.Pool.Spec.Replicas = &replicas
		f.Fleet.Replicas = slices.Repeat(f.Fleet.Replicas, int(replicas))
		if o := conclude(f); fmt.Sprint(o.Verdict, " ", o.Result.Replicas) != want {
			t.Errorf("with %d replicas at the end: got %s for %d: %s", replicas, o.Verdict, o.Result.Replicas, o.Why.Message)
		}
	}
}

func TestLookupThresholds(t *testing.T) {
	latencies := []loadgen.Bucket{{Value: 100, Count: 95}, {Value: 5e6, Count: 5}}
	lookups := loadgen.Lookups{Started: 100, Found: 99, Failed: 1, Stalled: 5, Packets: 210, LatencyMicroseconds: latencies}
	r := loadgen.Result{Planned: 100, Sent: 210, Answered: 200, Lost: 10, Clients: []loadgen.Lookups{lookups}}
	for want, bounds := range map[string]v1alpha1.LookupThresholds{
		"Passed: 100 lookups of 2.1 packets each, 5% stalled, 1% failed": {
			MaxStalled: "5%", MaxFailed: "1%", MaxPackets: 2.1, MaxP99: "6s",
		},
		"Failed: 5% of lookups stalled":     {MaxStalled: "4.9%"},
		"Failed: 1% of lookups failed":      {MaxFailed: "0%"},
		"Failed: a lookup took 2.1 packets": {MaxPackets: 2},
		"Failed: the lookups' p99 of 50":    {MaxP99: "1s"},
	} {
		verdict, why := judge(r, v1alpha1.Thresholds{Lookups: &bounds})
		if !strings.HasPrefix(string(verdict)+": "+why.Message, want) {
			t.Errorf("got %s: %s, want %s", verdict, why.Message, want)
		}
	}
}

func TestASearchGivesReplicasAndDoesNotTune(t *testing.T) {
	f := sound(t)
	f.Test.Spec.Thresholds.MaxLoss = "1%"
	f.Test.Spec.Capacity = &v1alpha1.CapacitySearch{PeakQPS: 1000, Replicas: 2}
	f.Result.IntervalSeconds = 1
	f.Result.IntervalsPerWindow = 1
	for _, rate := range []uint64{100, 200, 300, 400, 500} {
		f.Result.Intervals = append(f.Result.Intervals, loadgen.Interval{Planned: rate, Sent: rate, Answered: min(rate, 300)})
	}
	if o := conclude(f); fmt.Sprint(o.Verdict, *o.Result.Capacity, o.Tuning.Reason) != "Passed{300 Server 7}CapacitySearch" {
		t.Errorf("got %+v and %+v", o, o.Result.Capacity)
	}
}

func TestAPoolsOwnCountersDecideItsCaveats(t *testing.T) {
	for _, c := range []struct {
		cpuSeconds float64
		hits       uint64
		want       string
	}{
		{200, 0, "[]"},
		{55, 0, "[{ServerNotBusy the pool was not near full CPU: at the peak it used about 25% of its 2 cores}]"},
		{0, 219_000, "[{SmallWorkingSet 220000 queries asked only about 1 different questions, " +
			"so nearly all could hit a cache}]"},
	} {
		f := sound(t)
		f.Result.Questions = []byte{1}
		f.replica().Cores = 2
		f.replica().CPUSeconds = c.cpuSeconds
		f.replica().Queries.Hit = c.hits
		if got := fmt.Sprint(conclude(f).Result.Caveats); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestTheCurvePassesThroughWhatWasMeasured(t *testing.T) {
	c := conclude(sound(t)).Insight.Curves[0]
	got := fmt.Sprint(c.Zone, c.Measured, c.Predicted[1], c.Predicted[len(c.Predicted)-1].TTLSeconds, c.BudgetQPS)
	if got != "shop.test{2 0.455} {2 0.454} 60 0.2" {
		t.Errorf("got %s", got)
	}
}
