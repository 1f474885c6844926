package trial

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
	"github.com/spillway-dns/spillway/loadgen"
)

// world is a cluster in memory, and a Driver whose every call can fail before or after it has its effect.
// It keeps its own account of what happened, which shares nothing with the records.
type world struct {
	*testing.T
	random *rand.Rand
	now    time.Time
	// calm means that nothing goes wrong any more.
	calm bool

	test *v1alpha1.LoadTest
	pool *v1alpha1.ResolverPool
	// version changes with all that bears on a verdict: the pool's identity, its values, and its spec but for the scale.
	version int
	// leased is the version that the last lease was for.
	leased     int
	own        server
	unreadable bool

	records map[int][]byte
	jobs    map[int]*job
	// history has every job that there has been, by its trial's number.
	history map[int][]*job
	stages  map[Stage]bool
}

// server is the one pod of a pool or a copy.
type server struct {
	instance int
	// took is the job whose traffic its counters hold, if any.
	took *job
}

type job struct {
	created time.Time
	running bool
	starts  []time.Time // by worker; zero until it is told
	failed  bool

	copied *v1alpha1.ResolverPool
	server *server
	values v1alpha1.TunedValues
	// tested is the pool's version that its traffic speaks for, and judged the one at the last reading.
	tested, judged int
	sent           bool
	// measured means that the last reading had all of its traffic.
	measured bool
}

func newWorld(t *testing.T, seed uint64) *world {
	w := &world{
		T:       t,
		random:  rand.New(rand.NewPCG(seed, 0)),
		now:     epoch,
		records: map[int][]byte{},
		jobs:    map[int]*job{},
		history: map[int][]*job{},
		stages:  map[Stage]bool{},
	}
	w.pool, w.test = objects(t)
	serving(w.pool, defaults)
	w.test.Spec.Workers = 2
	w.test.Spec.Target.Isolated = w.chance(2)
	w.test.Spec.Thresholds.MaxLoss = []v1alpha1.Percent{"1%", "50%", "50%"}[w.random.IntN(3)]
	if w.chance(3) {
		w.test.Spec.Traffic.WarmUp = &v1alpha1.WarmUp{Duration: "10s"}
	}
	return w
}

func (w *world) chance(oneIn int) bool { return w.random.IntN(oneIn) == 0 }

// mishap is one thing that users, nodes and autoscalers do at the worst time.
func (w *world) mishap() {
	number := w.random.IntN(3)
	j := w.jobs[number]
	switch kind := w.random.IntN(11); {
	case kind == 0:
		w.unreadable = !w.unreadable
	case kind == 1:
		w.own = server{instance: w.own.instance + 1}
	case kind == 2:
		w.recreatePool()
	case kind == 3:
		w.pool = nil
		w.version++
	case kind == 4 && w.pool != nil:
		w.pool.Spec.Replicas = new(w.random.Int32N(9) + 1)
		w.pool.Generation++
	case kind == 5 && w.pool != nil:
		w.version++
		w.pool.Spec.Limits.TCPClients += int32(w.version)
		w.pool.Generation++
	case kind == 6 && w.pool != nil: // as by a rollback
		w.version++
		w.pool.Status.Effective = &v1alpha1.TunedValues{ClientsPerQuery: 10, MaxClientsPerQuery: 100 + int32(w.version)}
		w.own.instance++
	case j == nil:
	case kind == 7:
		*j.server = server{instance: j.server.instance + 1}
	case kind == 8:
		j.failed = true
	case kind == 9 && w.records[number] != nil: // with both gone, nothing could know of the trial
		delete(w.jobs, number)
	case kind == 10:
		delete(w.records, number)
	}
}

func (w *world) recreatePool() {
	w.version++
	w.pool, _ = objects(w.T)
	w.pool.UID = types.UID(fmt.Sprint("pool-", w.version))
	w.pool.Status.Effective = &defaults
	w.own = server{instance: w.own.instance + 1}
}

// pass lets time go by, in which workers come up and those that have been told send their traffic.
func (w *world) pass(d time.Duration) {
	w.now = w.now.Add(d)
	for _, j := range w.jobs {
		j.running = true
		told := !j.starts[0].IsZero() && !j.starts[1].IsZero()
		if told && !j.sent && w.now.After(j.starts[0].Add(110*time.Second)) {
			j.sent = true
			j.server.took = j
		}
	}
}

// call does what a request to the API server would, with its chances of failure.
func (w *world) call(effect func()) error {
	if !w.calm && w.chance(40) {
		w.mishap()
	}
	if !w.calm && w.chance(20) {
		return errors.New("the request was lost")
	}
	effect()
	if !w.calm && w.chance(20) {
		return errors.New("the reply was lost")
	}
	return nil
}

func (w *world) Now() time.Time { return w.now }

func (w *world) Load(_ context.Context, t Trial) (Record, error) {
	if err := w.call(func() {}); err != nil || w.records[t.Number()] == nil {
		return NewRecord(), err
	}
	record, err := DecodeRecord(w.records[t.Number()])
	if err != nil {
		w.Fatal(err)
	}
	return record, nil
}

func (w *world) Save(_ context.Context, t Trial) error {
	return w.call(func() {
		if old, err := DecodeRecord(w.records[t.Number()]); err == nil && old.Stage == Ended {
			w.Fatalf("trial %d had ended, and is now %s", t.Number(), t.Record.Stage)
		}
		w.records[t.Number()], _ = t.Record.Encode()
		w.stages[t.Record.Stage] = true
	})
}

func (w *world) Workers(_ context.Context, t Trial) (workers Workers, _ error) {
	err := w.call(func() {})
	j := w.jobs[t.Number()]
	if err != nil || j == nil {
		return workers, err
	}
	workers.Created = j.created
	workers.Delay = condition.Waiting(time.Second, v1alpha1.ReasonStarting, "not yet")
	for _, start := range j.starts {
		if !start.IsZero() {
			workers.Released++
		}
	}
	switch {
	case j.sent:
		workers.Finished = len(j.starts)
	case j.failed:
		workers.Fault = condition.Because(v1alpha1.ReasonWorkerFailed, "killed")
	case j.running:
		workers.Running = len(j.starts)
	}
	return workers, nil
}

// poolNow is a copy of the pool as its reconciler shows it, or nil.
func (w *world) poolNow() *v1alpha1.ResolverPool {
	if w.pool == nil {
		return nil
	}
	return serving(w.pool.DeepCopy(), *w.pool.Status.Effective)
}

func (w *world) TakeLease(_ context.Context, t Trial) (Lease, error) {
	if err := w.call(func() {}); err != nil {
		return Lease{}, err
	}
	if w.pool == nil && !t.Verifies() {
		return Lease{}, condition.Waiting(time.Second, v1alpha1.ReasonPoolNotFound, "no pool")
	}
	w.leased = w.version
	return Lease{Pool: w.poolNow()}, nil
}

func (w *world) Launch(_ context.Context, t Trial, lease Lease) error {
	return w.call(func() {
		if w.jobs[t.Number()] != nil {
			return
		}
		j := &job{created: w.now, starts: make([]time.Time, 2), server: &w.own, values: t.Values(lease.Pool), tested: w.leased}
		if t.OnCopy() {
			j.copied = serving(lease.Pool.DeepCopy(), j.values)
			j.server = new(server)
		}
		w.jobs[t.Number()] = j
		w.history[t.Number()] = append(w.history[t.Number()], j)
	})
}

func (w *world) ReadPool(_ context.Context, t Trial) (reading Reading, _ error) {
	if err := w.call(func() {}); err != nil {
		return reading, err
	}
	jobs := w.history[t.Number()]
	j := jobs[len(jobs)-1]
	reading.Pool = w.poolNow()
	reading.Measured = j.copied
	if j.copied == nil {
		reading.Measured = reading.Pool
	}
	if j.copied == nil && !j.sent && w.pool != nil && !w.unreadable {
		j.tested = w.version
		j.values = *w.pool.Status.Effective
	}
	j.judged = w.version
	j.measured = !w.unreadable && j.server.took == j

	replica := counted(0)[0]
	if j.server.took == j {
		replica = served(j.values, 400)
	}
	replica.Instance = fmt.Sprint(j.server.instance)
	if w.unreadable {
		reading.Fleet.Unread = []fleet.Unread{{Cause: errors.New("no route")}}
	} else {
		reading.Fleet.Replicas = []fleet.Replica{replica}
	}
	return reading, nil
}

func (w *world) Release(_ context.Context, t Trial) error {
	jobs := w.history[t.Number()]
	j := jobs[len(jobs)-1]
	for i := range j.starts {
		err := w.call(func() {
			for _, told := range j.starts {
				if !told.IsZero() && !told.Equal(*t.Record.Start) {
					w.Fatalf("the workers of trial %d were told of %s and of %s", t.Number(), told, t.Record.Start)
				}
			}
			j.starts[i] = *t.Record.Start
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *world) Collect(_ context.Context, t Trial) (loadgen.Result, error) {
	jobs := w.history[t.Number()]
	return sent(served(jobs[len(jobs)-1].values, 400).Queries.Spilled), w.call(func() {})
}

func (w *world) Stop(context.Context, Trial) error { return w.call(func() {}) }

// play reconciles the test until its run is over. No reconcile remembers the one before, as after a restart.
func (w *world) play() {
	for round := range 200 {
		if round == 100 {
			w.calm = true
			w.unreadable = false
			if w.pool == nil {
				w.recreatePool()
			}
		}
		progress, err := Advance(w.Context(), w, w.test, Timing{Lead: 5 * time.Second, CollectFor: time.Minute})
		wait := time.Second
		if err == nil {
			progress.Show(func(int) string { return "" })
			if progress.Waiting == nil {
				return
			}
			wait = max(progress.Waiting.After, time.Millisecond)
		}
		if !w.calm && w.chance(10) { // the operator is down for a while
			wait += time.Duration(w.random.IntN(90)) * time.Second
		}
		if !w.calm && w.chance(6) {
			w.mishap()
		}
		w.pass(wait)
	}
	w.Fatalf("the run has not ended, though nothing has gone wrong for long: %+v", w.test.Status)
}

// check holds what the status claims against what happened.
func (w *world) check() {
	var told []*job
	for number, jobs := range w.history {
		count := 0
		for _, j := range jobs {
			if !j.starts[0].IsZero() {
				count++
				told = append(told, j)
			}
		}
		if count > 1 {
			w.Errorf("trial %d ran %d times", number, count)
		}
	}
	status := w.test.Status
	if status.Verdict == v1alpha1.VerdictPassed {
		own := w.history[0][len(w.history[0])-1]
		if !own.sent || own.judged != own.tested || w.test.Spec.Thresholds.MaxLoss != "50%" {
			w.Errorf("it passed on %+v", own)
		}
	}
	if status.Recommendation == nil || status.Recommendation.Verified == nil {
		return
	}
	for _, j := range told {
		if j.sent && j.measured && tuned.Same(j.values, status.Recommendation.TunedValues) {
			return
		}
	}
	w.Errorf("%+v are verified, and were never measured", status.Recommendation.TunedValues)
}

func TestNothingPassesWithoutEvidenceAndNothingRunsTwice(t *testing.T) {
	reached := map[string]int{}
	for seed := range uint64(400) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := newWorld(t, seed)
			w.play()
			w.check()
			for _, kind := range []string{v1alpha1.ConditionReady, v1alpha1.ConditionVerified} {
				reached[condition.OfTest(w.test).Get(kind).Reason]++
			}
			for stage := range w.stages {
				reached[string(stage)]++
			}
		})
	}
	for _, want := range []string{
		"Pending", "Starting", "WarmingUp", "Running", "Collecting", "Ended",
		"Passed", "ThresholdMissed", "PoolChanged", "Verified", "JobDeleted", "RecordLost", "WorkerFailed",
	} {
		if reached[want] == 0 {
			t.Errorf("no seed reaches %s: %v", want, reached)
		}
	}
}
