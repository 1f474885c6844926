package kube

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// poolKeys are the ways to aim at a pool: by its name, by its Service and by its address.
func poolKeys(object client.Object) []string {
	pool, _ := object.(*v1alpha1.ResolverPool)
	return []string{
		poolKey(pool.Namespace, pool.Name),
		serviceKey(pool.Namespace, children.ResolverName(pool)),
		pool.Status.Address,
	}
}

// testKeys are those of each pool that a test may send to, or has a recommendation for.
func testKeys(object client.Object) (keys []string) {
	test, _ := object.(*v1alpha1.LoadTest)
	if pool := translate.TunedPool(test); pool != "" {
		keys = append(keys, poolKey(test.Namespace, pool))
	}
	if r := test.Status.Recommendation; r != nil && r.Pool != "" {
		keys = append(keys, poolKey(test.Namespace, r.Pool))
	}
	if service := test.Spec.Target.Service; service != nil {
		keys = append(keys, serviceKey(cmp.Or(service.Namespace, test.Namespace), service.Name))
	}
	addresses, _ := translate.Targets(test.Spec) // a test with a bad one never runs
	for _, address := range addresses {
		keys = append(keys, address.Addr().String())
	}
	return keys
}

func poolKey(namespace, name string) string    { return "pool/" + namespace + "/" + name }
func serviceKey(namespace, name string) string { return "service/" + namespace + "/" + name }

// TestsOf lists the tests that have to do with a pool, from any namespace. Of their specs, only the targets are filled in.
func (c Cluster) TestsOf(ctx context.Context, pool *v1alpha1.ResolverPool) (tests []v1alpha1.LoadTest, err error) {
	for _, key := range poolKeys(pool) {
		var list v1alpha1.LoadTestList
		if err := c.List(ctx, &list, client.MatchingFields{byTarget: key}); err != nil {
			return nil, err
		}
		tests = append(tests, list.Items...)
	}
	slices.SortFunc(tests, func(a, b v1alpha1.LoadTest) int { return strings.Compare(string(a.UID), string(b.UID)) })
	return slices.CompactFunc(tests, func(a, b v1alpha1.LoadTest) bool { return a.UID == b.UID }), nil
}

// PoolsOf maps a test to the pools that it has to do with.
func (c Cluster) PoolsOf(ctx context.Context, test client.Object) (requests []reconcile.Request) {
	for _, key := range testKeys(test) {
		var pools v1alpha1.ResolverPoolList
		if c.List(ctx, &pools, client.MatchingFields{byTarget: key}) != nil {
			return nil // the cache is not yet filled, and every pool is reconciled once it is
		}
		for i := range pools.Items {
			requests = append(requests, reconcile.Request{NamespacedName: client.ObjectKeyFromObject(&pools.Items[i])})
		}
	}
	return requests
}
