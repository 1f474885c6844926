package tuning

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestClusteringTellsCachesFromFullClients(t *testing.T) {
	cache := func(ttl float64) float64 { return 0.1 / (1 + 0.1*ttl) }
	for name, c := range map[string]struct {
		ttls            [2]float64
		caches, clients int
		want            string
	}{
		"both": {
			[2]float64{60, 600},
			80, 20,
			"80 requestors moved as caches' do, and those of 20 did not",
		},
		"the longer TTL first": {
			[2]float64{600, 60},
			80, 20,
			"N = 80 caches, each asked A = 0.1 times a second, and D = 10 qps",
		},
		"only caches":       {[2]float64{60, 600}, 80, 0, "N = 80 caches"},
		"only full clients": {[2]float64{60, 600}, 0, 20, "10 qps does not move"},
		"close TTLs":        {[2]float64{60, 70}, 80, 20, "blurs the split"},
	} {
		t.Run(name, func(t *testing.T) {
			curve, err := FitRequestors(RequestorRates{
				TTLs: [2]time.Duration{time.Duration(c.ttls[0]) * time.Second, time.Duration(c.ttls[1]) * time.Second},
				QPS: slices.Concat(slices.Repeat([][2]float64{{cache(c.ttls[0]), cache(c.ttls[1])}}, c.caches),
					slices.Repeat([][2]float64{{0.49, 0.51}, {0.51, 0.49}}, c.clients/2)),
			})
			if err != nil || !strings.Contains(curve.Summary+strings.Join(curve.Warnings, " "), c.want) {
				t.Fatalf("got %+v, %v", curve, err)
			}
			want := float64(c.caches)*cache(5) + float64(c.clients)/2
			near(t, "the load at 5s", curve.At(5*time.Second).QPS, want, 1e-3)
		})
	}
}
