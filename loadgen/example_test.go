package loadgen_test

import (
	"context"
	"fmt"
	"log"
	"net/netip"
	"strings"
	"time"

	"github.com/spillway-dns/spillway/loadgen"
)

// startServer starts a simulated server for shop.test on a free port of the loopback address.
func startServer() *loadgen.Upstream {
	address := netip.MustParseAddrPort("127.0.0.1:0")
	server, err := loadgen.ListenUpstream(address, loadgen.Simulation{Zone: "shop.test", TTL: time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	return server
}

// This sends 200 queries a second for a tenth of a second, to a simulated server. The names are
// drawn from a thousand, of which a few are far more popular than the rest.
func ExampleRun() {
	server := startServer()
	defer func() { _ = server.Close() }()

	result, err := loadgen.Run(context.Background(), loadgen.Plan{
		Targets: []netip.AddrPort{server.Addr()},
		Queries: loadgen.Synthetic{Zone: "shop.test", Names: 1000, Zipf: 1},
		Ramp:    loadgen.Ramp{MaxQPS: 200, Hold: 100 * time.Millisecond},
		Timeout: 30 * time.Second,
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("sent %d, answered %d, lost %d\n", result.Sent, result.Answered, result.Lost)
	fmt.Println(result.Rcodes)
	// Output:
	// sent 20, answered 20, lost 0
	// map[NOERROR:20]
}

// With Clients, each question is looked up as an application would. Here glibc asks for both A and
// AAAA, so a lookup takes two packets.
func ExampleRun_stubClients() {
	server := startServer()
	defer func() { _ = server.Close() }()

	result, err := loadgen.Run(context.Background(), loadgen.Plan{
		Targets: []netip.AddrPort{server.Addr()},
		Queries: loadgen.Weighted{{Name: "www.shop.test", Type: "A", Weight: 1}},
		Clients: []loadgen.Client{{Profile: "glibc", Options: []string{"timeout:30"}}},
		Ramp:    loadgen.Ramp{MaxQPS: 100, Hold: 100 * time.Millisecond},
		Timeout: 30 * time.Second,
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	lookups := result.Lookups()
	fmt.Printf("%d of %d lookups found an address, with %d packets\n", lookups.Found, lookups.Started, lookups.Packets)
	// Output:
	// 10 of 10 lookups found an address, with 20 packets
}

// Each worker gets the same plan but for its own number, and sends its share. Real workers run at
// the same time, usually on different machines, and are given the same Start.
func ExampleMerge() {
	server := startServer()
	defer func() { _ = server.Close() }()

	plan := loadgen.Plan{
		Targets: []netip.AddrPort{server.Addr()},
		Queries: loadgen.Synthetic{Zone: "shop.test", Names: 1000},
		Ramp:    loadgen.Ramp{MaxQPS: 200, Hold: 100 * time.Millisecond},
		Timeout: 30 * time.Second,
		Workers: 2,
	}
	var results []loadgen.Result
	for worker := range plan.Workers {
		plan.Worker = worker
		result, err := loadgen.Run(context.Background(), plan)
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Printf("worker %d sent %d\n", worker, result.Sent)
		results = append(results, result)
	}
	sum, err := loadgen.Merge(results...)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("together they sent %d\n", sum.Sent)
	// Output:
	// worker 0 sent 10
	// worker 1 sent 10
	// together they sent 20
}

// A list can be a plan's Queries. A bad line is reported and skipped.
func ExampleReadList() {
	const file = `www.shop.test A
shop.test MX
api.shop.test AAA
`
	list, err := loadgen.ReadList(strings.NewReader(file), func(err error) { fmt.Println("skipped", err) })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("usable:", loadgen.Check(context.Background(), list) == nil)
	// Output:
	// skipped line 3: "AAA" is not a record type
	// usable: true
}

func ExampleRamp() {
	ramp := loadgen.Ramp{MaxQPS: 1000, Rise: 10 * time.Second, Hold: 5 * time.Second}
	for _, elapsed := range []time.Duration{5 * time.Second, 10 * time.Second, 15 * time.Second} {
		fmt.Printf("after %s: %.0f qps, %d queries\n", elapsed, ramp.Rate(elapsed), ramp.Due(elapsed))
	}
	// Output:
	// after 5s: 500 qps, 1250 queries
	// after 10s: 1000 qps, 5000 queries
	// after 15s: 1000 qps, 10000 queries
}

// A result usually comes from Run. This one is of a server that begins to drop queries above 2,000 qps.
func ExampleResult_Capacity() {
	result := loadgen.Result{
		IntervalSeconds:    1,
		IntervalsPerWindow: 1,
		Intervals: []loadgen.Interval{
			{Planned: 1000, Sent: 1000, Answered: 1000},
			{Planned: 2000, Sent: 2000, Answered: 2000},
			{Planned: 3000, Sent: 3000, Answered: 2400},
		},
	}
	capacity := result.Capacity(loadgen.Thresholds{MaxLoss: 0.01})
	fmt.Printf("%.0f qps, bound by: %s\n", capacity.QPS, capacity.Bound)
	// Output:
	// 2000 qps, bound by: Server
}
