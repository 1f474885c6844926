package loadtest

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/format/packed"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/loadgen"
)

// maxQuestionBytes leaves room in a Secret for the rest of it.
const maxQuestionBytes = 900 << 10

// samplePool takes the most asked questions of all the pool's pods together.
func (r *reconciler) samplePool(ctx context.Context, test *v1alpha1.LoadTest) (*queryInput, error) {
	pool, err := r.servingPool(ctx, test)
	if err != nil {
		return nil, err
	}
	pods, err := r.Resolvers(ctx, pool)
	if err != nil {
		return nil, err
	}
	snapshot := r.ReadFleet(ctx, pods, fleet.Totals)
	if err := snapshot.Missing(); err != nil {
		return nil, condition.Waiting(condition.PollSlow, v1alpha1.ReasonPodUnreachable, "%v", err)
	}
	var serving []*corev1.Pod
	for _, replica := range snapshot.Replicas {
		serving = append(serving, pods.Find(replica.Member))
	}
	questions, err := r.popularQuestions(ctx, serving)
	if err != nil {
		return nil, err
	}
	if len(questions) == 0 {
		return nil, condition.Waiting(condition.PollSlow, v1alpha1.ReasonPoolIdle,
			"ResolverPool %q has answered no queries to learn from", pool.Name)
	}

	input := new(queryInput)
	for keep := int(test.Spec.Queries.FromPool.Names); len(input.data) == 0 || len(input.data) > maxQuestionBytes; keep /= 2 {
		questions = questions[:min(len(questions), keep)]
		if input.data, err = packed.Pack(questions); err != nil {
			return nil, err
		}
	}
	input.sampled = condition.Because(v1alpha1.ReasonPoolSampled,
		"%d questions stand for %s of the pool's queries; rarer ones are left out",
		len(questions), units.Percent(coverage(questions, snapshot)))
	return input, nil
}

// coverage is the share of a fleet's queries that were for these questions.
func coverage(questions loadgen.Weighted, snapshot fleet.Snapshot) float64 {
	var covered, all float64
	for _, q := range questions {
		covered += q.Weight
	}
	for _, replica := range snapshot.Replicas {
		for _, zone := range replica.Zones {
			all += float64(zone.Queries)
		}
	}
	return covered / max(all, 1)
}

// token proves to a pod that the operator may read its names. Each pod has its own.
func (r *reconciler) token(pod *corev1.Pod) string {
	mac := hmac.New(sha256.New, []byte(r.secret))
	mac.Write([]byte(pod.UID))
	return hex.EncodeToString(mac.Sum(nil))
}

// popularQuestions has the most asked first. A pod learns which token to admit from an annotation, which only
// someone with power over the pod can set.
func (r *reconciler) popularQuestions(ctx context.Context, pods []*corev1.Pod) (all loadgen.Weighted, err error) {
	for _, pod := range pods {
		err = errors.Join(err, r.Annotate(ctx, pod, children.LockAnnotation, daemon.Lock(r.token(pod))))
	}
	if err != nil {
		return nil, err
	}
	counts := map[loadgen.WeightedQuestion]uint64{}
	for _, pod := range pods {
		questions, err := daemon.FetchQuestions(ctx, children.AdminAddress(pod), r.token(pod))
		if err != nil {
			return nil, condition.Waiting(condition.PollFast, v1alpha1.ReasonSamplingPool,
				"pod %s has yet to give its popular names: %v", pod.Name, err)
		}
		for _, q := range questions {
			counts[loadgen.WeightedQuestion{Name: q.Name, Type: q.Type}] += q.Queries
		}
	}
	for q, count := range counts {
		q.Weight = float64(count)
		all = append(all, q)
	}
	slices.SortFunc(all, func(a, b loadgen.WeightedQuestion) int {
		return cmp.Or(cmp.Compare(b.Weight, a.Weight), cmp.Compare(a.Name, b.Name), cmp.Compare(a.Type, b.Type))
	})
	return all, nil
}

// storeQuestions leaves the Secret to go with the plan, since the operator may neither read nor delete Secrets.
func (r *reconciler) storeQuestions(
	ctx context.Context, test *v1alpha1.LoadTest, plan *corev1.ConfigMap, questions []byte,
) error {
	secret := children.Questions(test, questions)
	if err := controllerutil.SetOwnerReference(plan, secret, r.Scheme()); err != nil {
		return err
	}
	if err := r.Create(ctx, secret); client.IgnoreAlreadyExists(err) != nil {
		return fmt.Errorf("create Secret %s: %w", secret.Name, err)
	}
	return nil
}
