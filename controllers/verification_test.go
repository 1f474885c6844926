package controllers

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
)

// playOnCopy plays a trial that has a copy of the pool, and returns that copy once it has been removed.
func (s space) playOnCopy(trial string) *v1alpha1.ResolverPool {
	return s.playOnCopyWith(trial, func(*replica) int { return 0 })
}

// playOnCopyWith has more traffic follow the usual. more returns how many queries it sent.
func (s space) playOnCopyWith(trial string, more func(*replica) int) *v1alpha1.ResolverPool {
	r := s.startReplicaOf(trial + "-c")
	copied := await[v1alpha1.ResolverPool](s, r.of)
	_, pods := s.createWorkersOf(trial)
	plan := await[corev1.ConfigMap](s, trial+"-plan")
	if !strings.Contains(fmt.Sprint(plan.Data), copied.Status.Address+":53") {
		s.Errorf("the workers are not aimed at %s: %s", copied.Status.Address, plan.Data)
	}
	s.setWorker(pods[0], "running: {}")
	await(s, pods[0].Name, func(p *corev1.Pod) bool { return p.Annotations[children.StartAnnotation] != "" })
	r.send("during.test")
	s.finishWorker(pods[0], uint64(200+more(r)), 0)
	awaitGone(s, copied.DeepCopy())
	return copied
}

// crowd has exactly size clients ask for one name before the upstream answers.
func crowd(upstream *dnstest.Server, size int) func(*replica) int {
	const name, cached = "crowd.test.", "n1.during.test."
	return func(r *replica) int {
		upstream.Handle(nil)
		clients := dnstest.Dial(r, "udp", r.Addr())
		for id := range size {
			clients.Send(dnstest.Query(name, id))
		}
		clients.Ask(cached) // its reply shows that the resolver has read those before it
		fetch := upstream.Next(r, name)
		upstream.Handle(answer)
		answer(fetch)
		clients.Receive()
		return size + 1
	}
}

func TestAnIsolatedTestIsVerifiedAndPromotedWhileTheNextWaitsItsTurn(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Pool(s.upstream() + "limits: {clientsPerQuery: 1900, maxClientsPerQuery: 2000}, " +
		"tuning: {mode: Apply, watch: 1s}"))
	live := s.startReplica()
	test := manifesttest.Test(traffic + inline + "target: {pool: edge, isolated: true}")
	s.apply(test)
	run := s.test(status.InProgressStatus, "Copying").Status.Run
	s.apply(named("second", test))
	second := func(reason string) func(*v1alpha1.LoadTest) bool {
		return func(t *v1alpha1.LoadTest) bool { return is(t, t.Status.Conditions, status.InProgressStatus, reason) }
	}
	await(s, "second", second(`AwaitingTurn: LoadTest "peak" has the pool`))

	if got := *s.playOnCopy(run).Spec.Limits.ClientsPerQuery; got != 1900 {
		t.Errorf("the test ran with a limit of %d", got)
	}
	s.test(status.InProgressStatus, "Verifying")
	s.pool(status.CurrentStatus, "Serving", effective(1900), says(v1alpha1.ConditionRecommended, ""))
	tried := *s.playOnCopy(run + "-v1").Spec.Limits.ClientsPerQuery
	ended := s.test(status.CurrentStatus, "Passed").Status
	v := ended.Verification
	r := ended.Recommendation
	if v.Attempts != 1 || v.Sent != 200 || v.Run != run+"-v1" ||
		r.Verified.ClientsPerQuery != tried || tried >= 1900 {
		t.Fatalf("tried %d, and got %+v", tried, ended)
	}

	// The second test begins with what the first has promoted.
	live.takeUp(tried)
	secondRun := await(s, "second", second("Copying")).Status.Run
	if got := *s.playOnCopy(secondRun).Spec.Limits.ClientsPerQuery; got != tried {
		t.Errorf("the second test ran with a limit of %d", got)
	}
}

func TestAnEditToThePoolVoidsAVerification(t *testing.T) {
	s := newSpace(t)
	spec := s.upstream() + "limits: {clientsPerQuery: 1900, maxClientsPerQuery: 2000}, "
	s.apply(manifesttest.Pool(spec + "tuning: {mode: Apply}"))
	s.startReplica()
	s.apply(manifesttest.Test(traffic + inline + "target: {pool: edge, isolated: true}"))
	s.playOnCopy(s.test(status.InProgressStatus, "Copying").Status.Run)
	s.test(status.InProgressStatus, "Verifying")
	s.apply(manifesttest.Pool(spec + "tuning: {mode: Apply, clients: {maxSpill: 1%}}"))
	ended := s.test(status.CurrentStatus, "Passed")
	if got := condition.OfTest(ended).Get(v1alpha1.ConditionVerified); got.Reason != "PoolChanged" {
		t.Errorf("got %+v", got)
	}
	s.awaitPools(1)
	s.pool(status.CurrentStatus, "Serving", effective(1900), says(v1alpha1.ConditionRecommended, ""))
}

func TestLimitsAreRefinedAfterAMissAndThenTrimmed(t *testing.T) {
	for name, c := range map[string]struct {
		lastCrowd, decisive int
		promoted            int32
	}{
		"the lower ones hold":       {80, 3, 92},
		"or the higher ones remain": {120, 2, 126},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSpace(t)
			upstream := dnstest.NewServer(t, answer)
			s.apply(manifesttest.Pool(forwardingTo(upstream) + "tuning: {mode: Apply, watch: 1s}"))
			live := s.startReplica()
			// Over so long a test the rate is too low for the fetches' latency to count.
			s.apply(manifesttest.Test(inline + "target: {pool: edge, isolated: true}, " +
				"traffic: {maxQPS: 4, ramp: 0s, hold: 50s}"))
			run := s.test(status.InProgressStatus, "Copying").Status.Run

			trials := []string{run, run + "-v1", run + "-v2", run + "-v3"}
			var tried []int32
			for i, size := range []int{40, 120, 80, c.lastCrowd} {
				copied := s.playOnCopyWith(trials[i], crowd(upstream, size))
				tried = append(tried, *copied.Spec.Limits.ClientsPerQuery)
			}
			// The default, 40 plus 5%, 120 plus 5%, and 80 plus 15%.
			if want := []int32{10, 42, 126, 92}; !slices.Equal(tried, want) {
				t.Errorf("tried the limits %v, want %v", tried, want)
			}
			v := s.test(status.CurrentStatus, "Passed").Status.Verification
			if v.Attempts != 3 || v.Run != trials[c.decisive] || *v.Spilled != 0 {
				t.Errorf("got %+v", v)
			}
			live.takeUp(c.promoted)
			s.awaitPools(1)
		})
	}
}
