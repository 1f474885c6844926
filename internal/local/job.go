package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/manifest"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

const (
	// maxReplicas and maxWorkers keep a run within one machine's ports and descriptors.
	maxReplicas = 64
	maxWorkers  = 32
	maxWarnings = 100
)

// job is a test whose references have been resolved.
type job struct {
	test *v1alpha1.LoadTest
	pool *v1alpha1.ResolverPool
	plan loadgen.Plan
}

func (r Runner) prepare(ctx context.Context, set *manifest.Set) (jobs []job, err error) {
	for _, label := range set.Skipped {
		r.Warn(label + " is skipped: it has no meaning without a cluster")
	}
	for _, warning := range set.Warnings {
		r.Warn(warning)
	}
	if len(set.Tests) == 0 {
		return nil, errors.New("the manifests hold no LoadTest, so there is nothing to run")
	}
	var faults []error
	for _, test := range set.Tests {
		j := job{test: test}
		for _, err := range []error{j.open(ctx, set, r.Warn), j.findTarget(set)} {
			if err != nil {
				faults = append(faults, fmt.Errorf("LoadTest %q: %w", test.Name, err))
			}
		}
		if schedule := test.Spec.Schedule; schedule != "" {
			if _, err := translate.NextRun(schedule, time.Now()); err != nil {
				faults = append(faults, fmt.Errorf("LoadTest %q: %w", test.Name, err))
			}
			r.Warn(fmt.Sprintf("LoadTest %q runs once: its schedule needs a cluster", test.Name))
		}
		if unjudged := trial.NoThresholds(test); unjudged.Found() {
			r.Warn(fmt.Sprintf("LoadTest %q: %s", test.Name, unjudged.Message))
		}
		jobs = append(jobs, j)
	}
	return jobs, errors.Join(faults...)
}

func (j *job) open(ctx context.Context, set *manifest.Set, warn func(string)) error {
	file, err := j.queryFile(set)
	if err != nil {
		return err
	}
	plan := translate.Plan(j.test)
	noisy := file
	skipped := 0
	noisy.Warn = func(err error) {
		skipped++
		if skipped <= maxWarnings {
			warn(fmt.Sprintf("LoadTest %q: skipping %v", j.test.Name, err))
		}
	}
	queries, err := plan.Queries(noisy)
	if err == nil {
		err = loadgen.Check(ctx, queries)
	}
	if err == nil {
		queries, err = plan.Queries(file)
	}
	if err != nil {
		return fmt.Errorf("spec.queries: %w", err)
	}
	cost, err := plan.Cost()
	if err != nil {
		return err
	}
	for _, warning := range cost.Warnings {
		warn(fmt.Sprintf("LoadTest %q: %s", j.test.Name, warning))
	}
	secret, err := j.secret(set)
	if err != nil {
		return err
	}
	j.plan, err = plan.Open(queries, secret)
	return err
}

func (j *job) queryFile(set *manifest.Set) (loadgen.File, error) {
	switch q := j.test.Spec.Queries; {
	case q.FromPool != nil:
		return loadgen.File{}, errors.New("spec.queries.fromPool: only a pool on a cluster has seen any queries")
	case q.Volume != nil: // the current folder stands for the volume
		return worker.OnDisk(q.Volume.Path), nil
	case q.ConfigMap != nil:
		configMap := manifest.Find(set.ConfigMaps, j.test.Namespace, q.ConfigMap.Name)
		if configMap == nil {
			return loadgen.File{}, fmt.Errorf("spec.queries.configMap: the manifests hold no ConfigMap %q in namespace %q",
				q.ConfigMap.Name, j.test.Namespace)
		}
		_, data, err := translate.QueryFile(configMap, q.ConfigMap.Key)
		return worker.InMemory(data, nil), err
	default:
		return worker.InMemory([]byte(q.Inline), nil), nil
	}
}

func (j *job) secret(set *manifest.Set) (string, error) {
	key := j.test.Spec.Client.TSIG
	if key == nil {
		return "", nil
	}
	secret := manifest.Find(set.Secrets, j.test.Namespace, key.Secret.Name)
	if secret == nil {
		return "", fmt.Errorf("spec.client.tsig.secret: the manifests hold no Secret %q in namespace %q",
			key.Secret.Name, j.test.Namespace)
	}
	value := cmp.Or(secret.StringData[key.Secret.Key], string(secret.Data[key.Secret.Key]))
	if value == "" {
		return "", fmt.Errorf("spec.client.tsig.secret: Secret %q has no key %q", secret.Name, key.Secret.Key)
	}
	return value, nil
}

func (j *job) findTarget(set *manifest.Set) (err error) {
	switch target := j.test.Spec.Target; {
	case j.test.Spec.Workers > maxWorkers:
		return fmt.Errorf("spec.workers: at most %d can run without a cluster", maxWorkers)
	case target.Service != nil:
		return errors.New("spec.target.service: a Service needs a cluster; use pool or addresses")
	case target.ForwardsTo != "":
		return errors.New("spec.target.forwardsTo: only a pool on a cluster can stand behind another server")
	case target.Pool == "":
		j.plan.Targets, err = translate.Targets(j.test.Spec)
		return err
	default:
		j.pool = manifest.Find(set.Pools, j.test.Namespace, target.Pool)
		if j.pool == nil {
			return fmt.Errorf("spec.target.pool: the manifests hold no ResolverPool %q in namespace %q",
				target.Pool, j.test.Namespace)
		}
	}
	if replicas := ptr.Deref(j.pool.Spec.Replicas, 1); replicas < 1 || replicas > maxReplicas {
		return fmt.Errorf("ResolverPool %q: spec.replicas: from 1 to %d can run without a cluster", j.pool.Name, maxReplicas)
	}
	for i, u := range j.pool.Spec.Upstreams {
		if u.Service != nil {
			return fmt.Errorf("ResolverPool %q: spec.upstreams[%d].service: "+
				"a Service needs a cluster; use addresses or simulated", j.pool.Name, i)
		}
	}
	return nil
}
