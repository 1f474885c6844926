package loadtest

import (
	"cmp"
	"context"
	"fmt"
	"path"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

// queryInput is a test's queries as the operator sees them.
type queryInput struct {
	data []byte
	// key is the file's key, if it is in a ConfigMap.
	key          string
	skipped      int
	firstSkipped error
	// sampled describes the questions that came from a pool.
	sampled condition.Finding
}

func (q *queryInput) skip(fault error) {
	q.skipped++
	q.firstSkipped = cmp.Or(q.firstSkipped, fault)
}

func (q *queryInput) events() (events []condition.Event) {
	if q.skipped > 0 {
		skipped := condition.Because(v1alpha1.ReasonQueriesSkipped,
			"%d bad lines are skipped; the first is %v", q.skipped, q.firstSkipped)
		events = append(events, condition.Event{Finding: skipped, Warning: true})
	}
	if q.sampled.Found() {
		events = append(events, condition.Event{Finding: q.sampled})
	}
	return events
}

// gatherQueries finds the queries, and checks them as the workers will.
func (r *reconciler) gatherQueries(ctx context.Context, t trial.Trial, plan *worker.Plan) (input *queryInput, err error) {
	spec := t.Test.Spec.Queries
	input = &queryInput{data: []byte(spec.Inline)}
	switch {
	case spec.Volume != nil: // only the workers can read it
		plan.QueriesPath = path.Join(children.VolumePath, spec.Volume.Path)
		return input, nil
	case spec.FromPool != nil && t.Verifies(): // it sends what the test did
		return input, nil
	case spec.FromPool != nil:
		input, err = r.samplePool(ctx, t.Test)
	case spec.ConfigMap != nil:
		input, err = r.readConfigMap(ctx, t.Test)
	}
	if err != nil {
		return nil, err
	}
	queries, err := plan.Queries(worker.InMemory(input.data, input.skip))
	if err == nil {
		err = loadgen.Check(ctx, queries)
	}
	if err != nil && ctx.Err() == nil {
		return nil, condition.Stalled(v1alpha1.ReasonInvalidQueries, "spec.queries: %v", err)
	}
	return input, err
}

func (r *reconciler) readConfigMap(ctx context.Context, test *v1alpha1.LoadTest) (*queryInput, error) {
	ref := test.Spec.Queries.ConfigMap
	configMap := new(corev1.ConfigMap)
	switch err := r.Live.Get(ctx, client.ObjectKey{Namespace: test.Namespace, Name: ref.Name}, configMap); {
	case apierrors.IsNotFound(err):
		return nil, condition.Waiting(2*condition.PollFast, v1alpha1.ReasonConfigMapNotFound,
			"ConfigMap %q does not exist", ref.Name)
	case err != nil:
		return nil, fmt.Errorf("read ConfigMap %s: %w", ref.Name, err)
	}
	key, data, err := translate.QueryFile(configMap, ref.Key)
	if err != nil {
		return nil, condition.Stalled(v1alpha1.ReasonInvalidQueries, "%v", err)
	}
	return &queryInput{key: key, data: data}, nil
}
