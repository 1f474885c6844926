package controllers

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"path"
	"slices"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"

	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/internal/format/packed"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

// maxQuestions leaves room in a Secret for the rest of it.
const maxQuestions = 900 << 10

// queryInput is a test's queries as the operator sees them.
type queryInput struct {
	data []byte
	// key is the file's key, if it is in a ConfigMap.
	key          string
	skipped      int
	firstSkipped error
	// sampled describes the questions that came from a pool.
	sampled string
}

func (q *queryInput) skip(fault error) {
	q.skipped, q.firstSkipped = q.skipped+1, cmp.Or(q.firstSkipped, fault)
}

func (q *queryInput) announce(p *pass) {
	if q.skipped > 0 {
		p.note(corev1.EventTypeWarning, "QueriesSkipped", fmt.Sprintf("%d bad lines are skipped; the first is %v", q.skipped, q.firstSkipped))
	}
	if q.sampled != "" {
		p.note(corev1.EventTypeNormal, "PoolSampled", q.sampled)
	}
}

// gatherQueries finds the queries, and checks them as the workers will.
func (r *run) gatherQueries(ctx context.Context, plan *worker.Plan) (input *queryInput, err error) {
	spec := r.test.Spec.Queries
	switch input = (&queryInput{data: []byte(spec.Inline)}); {
	case spec.Volume != nil: // only the workers can read it
		plan.QueriesPath = path.Join(children.VolumePath, spec.Volume.Path)
		return input, nil
	case spec.ConfigMap != nil:
		err = r.readConfigMap(ctx, input)
	case spec.FromPool != nil && r.trial.Number > 0: // it sends what the test did
		return input, nil
	case spec.FromPool != nil:
		err = r.samplePool(ctx, input)
	}
	if err != nil {
		return nil, err
	}
	queries, err := plan.Queries(worker.InMemory(input.data, input.skip))
	if err == nil {
		err = loadgen.Check(ctx, queries)
	}
	if err != nil && ctx.Err() == nil {
		err = stalled("InvalidQueries", "spec.queries: %v", err)
	}
	return input, err
}

func (r *run) readConfigMap(ctx context.Context, input *queryInput) (err error) {
	ref, configMap := r.test.Spec.Queries.ConfigMap, new(corev1.ConfigMap)
	if err := r.live.Get(ctx, client.ObjectKey{Namespace: r.test.Namespace, Name: ref.Name}, configMap); apierrors.IsNotFound(err) {
		return waiting(2*pollFast, "ConfigMapNotFound", "ConfigMap %q does not exist", ref.Name)
	} else if err != nil {
		return fmt.Errorf("read ConfigMap %s: %w", ref.Name, err)
	}
	if input.key, input.data, err = translate.QueryFile(configMap, ref.Key); err != nil {
		return stalled("InvalidQueries", "%v", err)
	}
	return nil
}

// samplePool takes the most asked questions of all the pool's pods together.
func (r *run) samplePool(ctx context.Context, input *queryInput) error {
	pool, err := r.readyPool(ctx, r.test.Spec.Target.Pool)
	if err != nil {
		return err
	}
	pods, stats, err := r.resolvers(ctx, pool, false)
	if err != nil {
		return err
	}
	counts, err := r.countQuestions(ctx, pods)
	if err != nil {
		return err
	}
	var questions loadgen.Weighted
	for q, count := range counts {
		q.Weight = float64(count)
		questions = append(questions, q)
	}
	if len(questions) == 0 {
		return waiting(pollSlow, "PoolIdle", "ResolverPool %q has answered no queries to learn from", pool.Name)
	}
	slices.SortFunc(questions, func(a, b loadgen.WeightedQuestion) int {
		return cmp.Or(cmp.Compare(b.Weight, a.Weight), cmp.Compare(a.Name, b.Name), cmp.Compare(a.Type, b.Type))
	})
	for keep := int(r.test.Spec.Queries.FromPool.Names); len(input.data) == 0 || len(input.data) > maxQuestions; keep /= 2 {
		questions = questions[:min(len(questions), keep)]
		if input.data, err = packed.Pack(questions); err != nil {
			return err
		}
	}

	var covered, all float64
	for _, q := range questions {
		covered += q.Weight
	}
	for _, s := range stats {
		for _, zone := range s.Zones {
			all += float64(zone.Queries)
		}
	}
	input.sampled = fmt.Sprintf("%d questions stand for %s of the pool's queries; rarer ones are left out", len(questions), units.Percent(covered/max(all, 1)))
	return nil
}

// countQuestions proves to each pod that it may read the names, by way of an annotation that only
// someone with power over the pod can set. Each pod has a token of its own.
func (r *run) countQuestions(ctx context.Context, pods []corev1.Pod) (map[loadgen.WeightedQuestion]uint64, error) {
	tokens := make([]string, len(pods))
	var err error
	for i := range pods {
		mac := hmac.New(sha256.New, []byte(r.secret))
		mac.Write([]byte(pods[i].UID))
		tokens[i] = hex.EncodeToString(mac.Sum(nil))
		err = errors.Join(err, r.annotate(ctx, &pods[i], children.LockAnnotation, daemon.Lock(tokens[i])))
	}
	if err != nil {
		return nil, err
	}
	counts := map[loadgen.WeightedQuestion]uint64{}
	for i := range pods {
		address, _ := children.AdminAddress(&pods[i]) // its statistics have just been read
		questions, err := daemon.FetchQuestions(ctx, address, tokens[i])
		if err != nil {
			return nil, waiting(pollFast, "SamplingPool", "pod %s has yet to give its popular names: %v", pods[i].Name, err)
		}
		for _, q := range questions {
			counts[loadgen.WeightedQuestion{Name: q.Name, Type: q.Type}] += q.Queries
		}
	}
	return counts, nil
}

// storeQuestions leaves the Secret to go with the plan, since the operator may neither read nor delete Secrets.
func (r *run) storeQuestions(ctx context.Context, plan *corev1.ConfigMap, questions []byte) error {
	secret := children.Questions(r.test, questions)
	if err := controllerutil.SetOwnerReference(plan, secret, r.Scheme()); err != nil {
		return err
	}
	if err := r.Create(ctx, secret); client.IgnoreAlreadyExists(err) != nil {
		return fmt.Errorf("create Secret %s: %w", secret.Name, err)
	}
	return nil
}
