package controllers

import (
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/gitops/gitsync/gittest"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
)

func effective(clients int32) func(*v1alpha1.ResolverPool) bool {
	return func(p *v1alpha1.ResolverPool) bool {
		return p.Status.Effective != nil && p.Status.Effective.ClientsPerQuery == clients
	}
}

func says(kind, reason string) func(*v1alpha1.ResolverPool) bool {
	return func(p *v1alpha1.ResolverPool) bool { return condition.OfPool(p).Get(kind).Reason == reason }
}

// recommend leaves a test that has just ended, with a verified recommendation for the pool's first generation.
// Each seems to end a second after the one before.
func (s space) recommend(clients int) *v1alpha1.LoadTest {
	const overTheCap = "target: {pool: edge}, traffic: {maxQPS: 9999}, queries: {inline: a A}" // so it never runs
	s.apply(manifesttest.Test(overTheCap))
	test := await(s, "peak", func(t *v1alpha1.LoadTest) bool { return t.Status.ObservedGeneration == 1 })
	ended := time.Now()
	if last := test.Status.CompletionTime; last != nil {
		ended = last.Add(time.Second)
	}
	values := fmt.Sprintf("clientsPerQuery: %d, maxClientsPerQuery: 500", clients)
	s.setStatus(test, fmt.Sprintf(`completionTime: %[2]q, recommendation: {%[1]s, reason: x, meetsTargets: true,
		predicted: {spill: 0%%, upstreamQPS: 1}, verified: {%[1]s, spill: 0%%, upstreamQPS: 1},
		loadTest: peak, poolGeneration: 1, time: %[2]q}`, values, ended.UTC().Format(time.RFC3339)))
	return test
}

func (s space) awaitPools(count int) {
	s.Helper()
	dnstest.Eventually(s, fmt.Sprint("the pools number ", count), func() bool {
		var pools v1alpha1.ResolverPoolList
		return admin.List(s.Context(), &pools, client.InNamespace(s.name)) == nil && len(pools.Items) == count
	})
}

func (s space) awaitEvent(reason string) {
	s.Helper()
	dnstest.Eventually(s, "there is an event "+reason, func() bool {
		var events eventsv1.EventList
		err := admin.List(s.Context(), &events, client.InNamespace(s.name), client.MatchingFields{"reason": reason})
		return err == nil && len(events.Items) > 0
	})
}

func TestARecommendationIsShownThenAppliedThenTakenBack(t *testing.T) {
	s := newSpace(t)
	upstream := s.upstream()
	s.apply(manifesttest.Pool(upstream))
	r := s.startReplica()
	test := s.recommend(400)
	s.pool(status.CurrentStatus, "Serving", effective(10), says(v1alpha1.ConditionRecommended, "Verified"))

	applying := upstream + "tuning: {mode: Apply, watch: 1s}, "
	s.apply(manifesttest.Pool(applying))
	s.pool(status.InProgressStatus, "Reloading: 1 of 1", effective(10)) // until the pod has it
	s.recommend(77)                                                     // newer, but about an older spec
	await(s, "edge-0", func(p *corev1.Pod) bool { return p.Annotations[children.ReloadAnnotation] != "" })
	r.takeUp(400)
	r.send("live.test")
	pool := s.pool(status.CurrentStatus, "Serving", says(v1alpha1.ConditionPromoted, "InForce"))
	if *pool.Spec.Limits.ClientsPerQuery != 10 || await[appsv1.Deployment](s, "edge").Generation != 1 {
		t.Error("tuning changed the spec or the pods' template")
	}
	h := pool.Status.History
	if len(h) != 1 || h[0].State != v1alpha1.ChangeKept || h[0].From.ClientsPerQuery != 10 || len(h[0].Evidence) == 0 {
		t.Errorf("got %+v", h)
	}
	s.awaitEvent("Promoted")

	s.apply(manifesttest.Pool(applying))
	s.must(admin.Delete(t.Context(), test))
	if again := s.pool(status.CurrentStatus, "Serving"); !reflect.DeepEqual(again.Status, pool.Status) {
		t.Errorf("the same manifest again gives %+v", again.Status)
	}
	s.apply(manifesttest.Pool(applying + "limits: {clientsPerQuery: 20}"))
	if got := r.takeUp(20).Status; got.Effective.MaxClientsPerQuery != 500 || got.Recommendation.ClientsPerQuery != 400 {
		t.Errorf("got %+v and %+v", got.Effective, got.Recommendation)
	}
}

func TestAChangeIsRolledBackWhenLiveQueriesFail(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Pool(forwarding + "tuning: {mode: Apply}")) // nothing listens upstream
	r := s.startReplica()
	s.recommend(400)
	r.takeUp(400)
	r.send("failing.test")
	h := r.takeUp(10).Status.History
	if h[0].State != v1alpha1.ChangeRolledBack || !strings.Contains(h[0].Message, "live queries failed") {
		t.Errorf("got %+v", h)
	}
	s.awaitEvent("RolledBack")
}

func TestAPoolRecommendsFromLiveTrafficButDoesNotApplyIt(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Pool(s.upstream() + "limits: {clientsPerQuery: 1900, maxClientsPerQuery: 2000}, " +
		"tuning: {mode: Apply, live: {window: 5s}}"))
	r := s.startReplica()
	pool := s.pool(status.CurrentStatus, "Serving", func(p *v1alpha1.ResolverPool) bool {
		r.send(fmt.Sprintf("z%d.test", time.Now().Unix()))
		return p.Status.Recommendation != nil
	})
	got := pool.Status.Recommendation
	heldBack := effective(1900)(pool) && says(v1alpha1.ConditionPromoted, "NotVerified")(pool)
	if got.LoadTest != "" || got.ClientsPerQuery >= 1900 || !heldBack {
		t.Errorf("got %+v", pool.Status)
	}
}

func TestStateFromALaterReleaseIsLeftAlone(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Pool(forwarding))
	s.recommend(400)
	await[corev1.ConfigMap](s, "edge-tuning")
	s.apply(`{apiVersion: v1, kind: ConfigMap, metadata: {name: edge-tuning}, data: {state.json: '{"version": 99}'}}`)
	s.pool(status.FailedStatus, `StateUnreadable: ConfigMap "edge-tuning" is left as it is: it has version 99`)
}

func committing(url string) string {
	git := fmt.Sprintf("repository: %q, branch: main, path: pool.yaml, secretRef: {name: git}", url)
	return manifesttest.Pool(forwarding + "tuning: {git: {" + git + "}}")
}

func TestVerifiedValuesAreCommittedOnceAndASlowServerHoldsUpNoPool(t *testing.T) {
	s := newSpace(t)
	reached := make(chan struct{}, 100)
	release := make(chan struct{})
	server := gittest.Start(t, gittest.Options{Wrap: func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			reached <- struct{}{}
			select {
			case <-release:
				next.ServeHTTP(w, r)
			case <-t.Context().Done():
			}
		})
	}})
	server.Commit("main", map[string]string{"pool.yaml": "# ours\n" + committing(server.URL)})
	s.apply(committing(server.URL))
	r := s.startReplica()
	s.recommend(400)
	s.pool(status.CurrentStatus, "Serving", says(v1alpha1.ConditionCommitted, "SecretUnreadable"))

	s.must(admin.Create(t.Context(), &corev1.Secret{
		ObjectMeta: metav1.ObjectMeta{Namespace: s.name, Name: "git"},
		Data:       server.Secret(),
	}))
	dnstest.Eventually(t, "the server is asked", func() bool { return len(reached) > 0 })
	service := await[corev1.Service](s, "edge")
	s.must(admin.Delete(t.Context(), service))
	await(s, "edge", func(v *corev1.Service) bool { return v.UID != service.UID })
	close(release)

	pool := s.pool(status.CurrentStatus, "Serving", says(v1alpha1.ConditionCommitted, "Committed"))
	log := server.Git("log", "-1", "--format=%H %B")
	if !strings.HasPrefix(log, pool.Status.Git.Commit) || !strings.Contains(log, "Verified under the same traffic") {
		t.Errorf("the status has %+v, and the log %s", pool.Status.Git, log)
	}
	s.awaitDecisions("edge",
		"recommendation Verified Recommended", "commit Failed SecretUnreadable", "commit Committed Committed")
	s.apply(server.File("main", "pool.yaml"))
	pool = r.takeUp(400)
	if !says(v1alpha1.ConditionRecommended, "InSpec")(pool) || server.Git("rev-list", "--count", "main") != "2" {
		t.Errorf("got %+v after %s", pool.Status, server.Git("log"))
	}
}

func TestAGitHostMustBeOnTheAllowList(t *testing.T) {
	s := newSpace(t)
	server := gittest.Start(t, gittest.Options{
		IP: "127.0.0.2",
		Wrap: func(http.Handler) http.Handler {
			return http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the server was contacted") })
		},
	})
	s.must(admin.Create(t.Context(), &corev1.Secret{
		ObjectMeta: metav1.ObjectMeta{Namespace: s.name, Name: "git"},
		Data:       server.Secret(),
	}))
	s.apply(committing(server.URL))
	s.startReplica()
	s.recommend(400)
	s.pool(status.CurrentStatus, "Serving", says(v1alpha1.ConditionCommitted, "HostNotAllowed"))
}
