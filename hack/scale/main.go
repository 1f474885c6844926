// Scale measures the operator against a real API server, and prints each figure as a shell assignment.
// hack/bench/scale.sh runs it where there is only loopback, and judges the figures.
// It must not judge them itself, or use a cluster that it did not start.
//
//	scale SPILLWAY COUNT    settle COUNT pools and as many tests
//	scale merge             merge 200 workers' results
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/go-logr/logr"
	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/client-go/kubernetes/scheme"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

const (
	namespace = "default"
	// quietPeriod is longer than any of the operator's polls.
	quietPeriod = 40 * time.Second

	poolManifest = `{apiVersion: dns.spillway.dev/v1alpha1, kind: ResolverPool, metadata: {name: p%d},
spec: {replicas: 1, upstreams: [{addresses: [127.0.0.1]}],
tuning: {verifications: 0, ttls: [{zone: shop.test, max: 60s, upstreamBudgetQPS: 20}]}}}`
	testManifest = `{apiVersion: dns.spillway.dev/v1alpha1, kind: LoadTest, metadata: {name: t%[1]d},
spec: {target: {pool: p%[1]d}, traffic: {maxQPS: 1000, ramp: 0s, hold: 10s},
queries: {synthetic: {zone: shop.test}}, startTimeout: 1h}}`
)

func main() {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Minute)
	err := run(ctx, os.Args[1:])
	cancel()
	if err != nil {
		fmt.Fprintln(os.Stderr, "scale:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) (err error) {
	if len(args) == 1 && args[0] == "merge" {
		return merge(ctx)
	}
	if len(args) != 2 {
		return errors.New("usage: scale SPILLWAY COUNT, or scale merge")
	}
	count, err := strconv.Atoi(args[1])
	if err := errors.Join(err, v1alpha1.AddToScheme(scheme.Scheme)); err != nil {
		return err
	}
	log.SetLogger(logr.Discard())
	environment := &envtest.Environment{
		CRDDirectoryPaths:     []string{"config/crd"},
		ErrorIfCRDPathMissing: true,
		UseExistingCluster:    new(false),
	}
	environment.ControlPlane.GetAPIServer().Configure().
		Set("advertise-address", "127.0.0.1").
		Set("endpoint-reconciler-type", "none").
		Set("service-cluster-ip-range", "10.0.0.0/16")
	config, err := environment.Start()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, environment.Stop()) }()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	cluster, err := startNode(ctx, config)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "scale")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	o := &operator{program: args[0], kubeconfig: filepath.Join(dir, "kubeconfig")}
	writeErr := os.WriteFile(o.kubeconfig, environment.KubeConfig, 0o600)
	if err := errors.Join(writeErr, create(ctx, cluster, count)); err != nil {
		return err
	}
	return measure(ctx, cluster, o, count)
}

func create(ctx context.Context, cluster client.Client, count int) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for i := range count {
		for _, manifest := range []string{poolManifest, testManifest} {
			group.Go(func() error {
				object := new(unstructured.Unstructured)
				if err := yaml.Unmarshal(fmt.Appendf(nil, manifest, i), object); err != nil {
					return err
				}
				object.SetNamespace(namespace)
				return cluster.Create(ctx, object)
			})
		}
	}
	return group.Wait()
}

func measure(ctx context.Context, cluster client.Client, o *operator, count int) error {
	began := time.Now()
	if err := o.start(ctx); err != nil {
		return err
	}
	defer o.stop()
	if err := settle(ctx, cluster, count); err != nil {
		return err
	}
	seconds := time.Since(began).Seconds()
	settled, err := o.drained(ctx)
	if err != nil {
		return err
	}
	time.Sleep(quietPeriod)
	later, err := o.drained(ctx)
	if err != nil {
		return err
	}
	o.stop()
	if err := o.start(ctx); err != nil {
		return err
	}
	restarted, err := o.drained(ctx)
	if err != nil {
		return err
	}
	if restarted.reconciles < float64(2*count) || settled.writes == 0 {
		return fmt.Errorf("the operator's counters make no sense: %+v, then %+v", settled, restarted)
	}
	fmt.Printf("seconds=%.1f cpu=%.1f mib=%.0f ", seconds, settled.cpuSeconds, later.peakMiB)
	fmt.Printf("requests=%.0f writes=%.0f ", settled.requests, settled.writes)
	fmt.Printf("quiet_writes=%.0f ", later.writes-settled.writes)
	fmt.Printf("restart_writes=%.0f restart_mib=%.0f\n", restarted.writes, restarted.peakMiB)
	return nil
}

// settle waits until each pool is ready and has the recommendation of its test, which has then finished.
func settle(ctx context.Context, cluster client.Client, count int) error {
	for {
		var pools v1alpha1.ResolverPoolList
		if err := errors.Join(ctx.Err(), cluster.List(ctx, &pools, client.UnsafeDisableDeepCopy)); err != nil {
			return err
		}
		done := 0
		for i, pool := range pools.Items {
			if pool.Status.Recommendation != nil && condition.OfPool(&pools.Items[i]).Holds(v1alpha1.ConditionReady) {
				done++
			}
		}
		if done == count {
			return nil
		}
		time.Sleep(500 * time.Millisecond)
	}
}
