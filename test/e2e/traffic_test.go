//go:build e2e

package e2e

import (
	"context"
	"fmt"
	"net"
	"regexp"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"
	corev1 "k8s.io/api/core/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

// longestTraffic bounds traffic whose test has hung.
const longestTraffic = 10 * time.Minute

// clients look names up through a pool's Service, and share no code with Spillway's own generator.
type clients struct {
	// retried counts the lookups that had to ask again, and failed those that got no answer even so.
	lookups, retried, failed atomic.Int64
	stop                     func()
}

func (c *clients) String() string {
	return fmt.Sprintf("of %d lookups, %d were retried and %d failed", c.lookups.Load(), c.retried.Load(), c.failed.Load())
}

// startClients starts eight, too few to spill. Half keep one socket, whose route to a pod the node remembers.
func startClients(t *testing.T, pool string) *clients {
	t.Helper()
	address := net.JoinHostPort(get[v1alpha1.ResolverPool](t, "resolverpool/"+pool).Status.Address, "53")
	eventually(t, "kube-proxy routes to the pool", func() bool {
		_, err := dns.Exchange(new(dns.Msg).SetQuestion("first.shop.example.", dns.TypeA), address)
		return err == nil
	})
	ctx, cancel := context.WithTimeout(t.Context(), longestTraffic)
	var running sync.WaitGroup
	c := &clients{stop: func() {
		cancel()
		running.Wait()
	}}
	c.lookups.Store(1) // the one above
	for i := range 8 {
		running.Go(func() { c.run(ctx, address, i%2 == 0) })
	}
	t.Cleanup(c.stop)
	c.await(t, 100)
	return c
}

func (c *clients) run(ctx context.Context, address string, keepSocket bool) {
	client := dns.Client{Timeout: 2 * time.Second}
	var conn *dns.Conn
	ask := func(name string) bool {
		if conn == nil {
			conn, _ = client.Dial(address)
			if conn == nil {
				return false
			}
		}
		reply, _, err := client.ExchangeWithConn(new(dns.Msg).SetQuestion(name, dns.TypeA), conn)
		if !keepSocket {
			_ = conn.Close()
			conn = nil
		}
		return err == nil && len(reply.Answer) == 1
	}
	for ctx.Err() == nil {
		name := fmt.Sprintf("live%d.shop.example.", c.lookups.Add(1)%4)
		if !ask(name) {
			c.retried.Add(1)
			if !ask(name) {
				c.failed.Add(1)
			}
		}
		time.Sleep(20 * time.Millisecond)
	}
	if conn != nil {
		_ = conn.Close()
	}
}

// await waits for so many more lookups.
func (c *clients) await(t *testing.T, more int64) {
	t.Helper()
	goal := c.lookups.Load() + more
	eventually(t, "the clients have made their lookups", func() bool {
		return c.lookups.Load() >= goal || c.failed.Load() > 0
	})
}

func podsOf(pool string) string {
	return "--selector=app.kubernetes.io/component=resolver,app.kubernetes.io/instance=" + pool
}

// identities differs if one of a pool's pods has been replaced or restarted.
func identities(t *testing.T, pool string) string {
	t.Helper()
	return kubectl(t, "get", "pods", podsOf(pool),
		"--output=jsonpath={range .items[*]}{.metadata.uid}/{..restartCount} {end}")
}

func fromAdminPort(t *testing.T, pod, path string) string {
	t.Helper()
	return kubectl(t, "get", "--raw", fmt.Sprintf("/api/v1/namespaces/%s/pods/%s:9153/proxy/%s", namespace, pod, path))
}

// received is all the queries that a pool's pods have had.
func received(t *testing.T, pool string) (sum int64) {
	t.Helper()
	counter := regexp.MustCompile(`(?m)^spillway_resolver_queries_total\S* (\S+)$`)
	for _, pod := range get[corev1.PodList](t, "pods", podsOf(pool)).Items {
		metrics := fromAdminPort(t, pod.Name, "metrics")
		for _, line := range counter.FindAllStringSubmatch(metrics, -1) {
			count, _ := strconv.ParseFloat(line[1], 64)
			sum += int64(count)
		}
	}
	return sum
}
