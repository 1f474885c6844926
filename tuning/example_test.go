package tuning_test

import (
	"fmt"
	"log"
	"time"

	"github.com/spillway-dns/spillway/tuning"
)

// busyName is one name that was asked for 2,000 times a second. Its TTL was 2 s, and each fetch took 200 ms.
func busyName() tuning.Measurement {
	return tuning.Measurement{
		Duration: 1000 * time.Second,
		Samples: []tuning.Sample{{
			Zone:    "shop.test",
			Queries: 2_000_000,
			Fetches: 454,
			Latency: []tuning.Bucket{{Value: 0.2, Count: 454}},
			Names:   []tuning.Name{{Queries: 2_000_000, Fetches: 454, TTL: 2 * time.Second}},
		}},
	}
}

// About 400 clients ask for the name during each fetch, so a lower limit turns some of them away.
func ExamplePredict() {
	for _, limit := range []int{10, 100, 500} {
		prediction := tuning.Predict(busyName(), tuning.Settings{ClientsPerQuery: limit})
		fmt.Printf("a limit of %d spills %.1f%%\n", limit, 100*prediction.Spill)
	}
	// Output:
	// a limit of 10 spills 8.9%
	// a limit of 100 spills 6.8%
	// a limit of 500 spills 0.0%
}

// This asks for settings that spill at most one query in 10,000, and fetch at most once in ten seconds.
func ExampleRecommend() {
	r, err := tuning.Recommend(busyName(), tuning.Policy{
		MaxSpill: 0.0001,
		Ceiling:  2000,
		TTLs:     []tuning.TTLPolicy{{Zone: "shop.test", Min: time.Second, Max: time.Minute, BudgetQPS: 0.1}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("TTL:", r.Settings.TTLs["shop.test"])
	fmt.Println("limits:", r.Settings.ClientsPerQuery, "to", r.Settings.MaxClientsPerQuery)
	fmt.Println("meets the policy:", r.Met)
	// Output:
	// TTL: 10s
	// limits: 483 to 504
	// meets the policy: true
}

// A server's loads under two TTLs give its load under any other, and the shortest TTL that it can afford.
func ExampleFitTotals() {
	curve, err := tuning.FitTotals([]tuning.Observation{
		{TTL: 5 * time.Minute, QPS: 300},
		{TTL: time.Hour, QPS: 30},
	})
	if err != nil {
		log.Fatal(err)
	}
	load := curve.At(10 * time.Minute)
	fmt.Printf("at 10m: %.0f qps (%.0f to %.0f)\n", load.QPS, load.Low, load.High)

	ttl, fits := curve.ShortestTTL(tuning.TTLPolicy{Min: time.Second, Max: time.Hour, BudgetQPS: 500})
	fmt.Println("within 500 qps:", ttl, fits)
	// Output:
	// at 10m: 165 qps (148 to 169)
	// within 500 qps: 2m34s true
}

// A busy cache asks again just after each answer expires. So under a tenth of the TTL, it would ask
// nearly ten times as often.
func ExampleQueryLog() {
	const ttl = 10 * time.Minute
	queries, err := tuning.NewQueryLog(ttl)
	if err != nil {
		log.Fatal(err)
	}
	at := time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)
	for i := range 100 {
		queries.Add([]byte("192.0.2.1 www.shop.test A"), at)
		idle := time.Duration(i%5) * 500 * time.Millisecond // until its next client asks
		at = at.Add(ttl + idle)
	}
	curve, err := queries.Fit()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("at 10m: %.0f queries an hour\n", 3600*curve.At(ttl).QPS)
	fmt.Printf("at 1m: %.0f queries an hour\n", 3600*curve.At(time.Minute).QPS)
	// Output:
	// at 10m: 6 queries an hour
	// at 1m: 59 queries an hour
}

// If the count of resolvers and their load may each be 10% off, which matters more to the prediction?
func ExampleSensitivityStudy_Analyze() {
	study := tuning.SensitivityStudy{
		Method:      tuning.SensitivityFAST,
		Resolvers:   100_000,
		Load:        30,
		MeasuredTTL: 30 * time.Minute,
		TTL:         time.Hour,
		Spread:      0.1,
	}
	result, err := study.Analyze()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f qps\n", result.QPS)
	fmt.Printf("the count causes %.0f%% of the variance\n", 100*result.Resolvers.First.Value)
	fmt.Printf("the load causes %.0f%%\n", 100*result.Load.First.Value)
	// Output:
	// 19.5 qps
	// the count causes 23% of the variance
	// the load causes 77%
}
