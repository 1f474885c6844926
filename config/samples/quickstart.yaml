# A pool with BIND's default limits in front of a slow upstream, and a test that overwhelms them.
# The upstream is simulated, so no query leaves the cluster.
apiVersion: dns.spillway.dev/v1alpha1
kind: ResolverPool
metadata:
  name: edge
spec:
  replicas: 2
  upstreams:
    - zone: shop.example
      simulated: {latency: 400ms, ttl: 1s}
  tuning:
    mode: Apply
    clients: {maxSpill: 0.01%, ceiling: 2000}
    ttls:
      - {zone: shop.example, min: 1s, max: 60s, upstreamBudgetQPS: 20}
---
apiVersion: dns.spillway.dev/v1alpha1
kind: LoadTest
metadata:
  name: peak
spec:
  target: {pool: edge}
  workers: 2
  traffic: {maxQPS: 4000, ramp: 2s, hold: 28s, timeout: 2s}
  queries:
    synthetic: {zone: shop.example, names: 20, zipf: "1.5"}
  thresholds: {maxLoss: 0.1%, maxP99: 1s}
