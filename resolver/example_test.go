package resolver_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"net/netip"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/resolver"
)

// A resolver in front of one upstream fetches an answer once, and then serves it from its cache.
func Example() {
	upstream, stop := startUpstream()
	defer stop()

	config := resolver.DefaultConfig()
	config.Upstreams = []resolver.Upstream{{Addresses: []string{upstream}}}
	server, err := resolver.Listen(netip.MustParseAddrPort("127.0.0.1:0"), config)
	if err != nil {
		fmt.Println(err)
		return
	}
	defer func() { _ = server.Shutdown(context.Background()) }()

	for range 3 {
		fmt.Println(lookUp(server, "www.shop.example.").A)
	}
	queries := server.Stats().Queries
	fmt.Printf("%d miss, %d hits\n", queries.Miss, queries.Hit)
	// Output:
	// 192.0.2.1
	// 192.0.2.1
	// 192.0.2.1
	// 1 miss, 2 hits
}

// A reload changes limits and TTLs without emptying the cache.
func ExampleServer_Reload() {
	upstream, stop := startUpstream()
	defer stop()

	config := resolver.DefaultConfig()
	config.Upstreams = []resolver.Upstream{{Addresses: []string{upstream}}}
	server, err := resolver.Listen(netip.MustParseAddrPort("127.0.0.1:0"), config)
	if err != nil {
		fmt.Println(err)
		return
	}
	defer func() { _ = server.Shutdown(context.Background()) }()
	fmt.Println("TTL before:", lookUp(server, "www.shop.example.").Hdr.Ttl)

	config.Revision = "tuned"
	config.Limits.ClientsPerQuery = 40
	config.TTLs = []resolver.ZoneTTL{{Zone: "shop.example", TTL: 30 * time.Second}}
	if err := server.Reload(config); err != nil {
		fmt.Println(err)
		return
	}
	stats := server.Stats()
	fmt.Printf("revision %s: limit %d, %d answer still cached\n", stats.Revision, stats.Limit, stats.CacheEntries)
	fmt.Println("TTL after:", lookUp(server, "api.shop.example.").Hdr.Ttl)
	// Output:
	// TTL before: 300
	// revision tuned: limit 40, 1 answer still cached
	// TTL after: 30
}

// Statistics are kept for the root, and for each zone that the config names.
func ExampleServer_Stats() {
	upstream, stop := startUpstream()
	defer stop()

	config := resolver.DefaultConfig()
	config.Upstreams = []resolver.Upstream{{Addresses: []string{upstream}}}
	config.StatsZones = []string{"shop.example"}
	server, err := resolver.Listen(netip.MustParseAddrPort("127.0.0.1:0"), config)
	if err != nil {
		fmt.Println(err)
		return
	}
	defer func() { _ = server.Shutdown(context.Background()) }()

	for _, name := range []string{"www.shop.example.", "www.shop.example.", "api.shop.example.", "mail.example."} {
		lookUp(server, name)
	}
	for _, zone := range server.Stats().Zones {
		fmt.Printf("%s: queries %d, fetches %d\n", zone.Zone, zone.Queries, zone.Fetches)
	}
	// Output:
	// .: queries 1, fetches 1
	// shop.example: queries 3, fetches 2
}

// Validate reports every problem at once, and names each field as a config file spells it.
func ExampleConfig_Validate() {
	config := resolver.DefaultConfig()
	config.Limits.ClientsPerQuery = 200
	fmt.Println(config.Validate())
	// Output:
	// upstreams: at least one is required: there is no default upstream
	// limits.maxClientsPerQuery: 100 is below clientsPerQuery, 200
}

// startUpstream starts a server on loopback that gives every name the address 192.0.2.1 for five minutes.
func startUpstream() (address string, stop func()) {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	answer := func(w dns.ResponseWriter, query *dns.Msg) {
		reply := new(dns.Msg).SetReply(query)
		header := dns.RR_Header{Name: query.Question[0].Name, Rrtype: dns.TypeA, Class: dns.ClassINET, Ttl: 300}
		reply.Answer = []dns.RR{&dns.A{Hdr: header, A: net.IPv4(192, 0, 2, 1)}}
		_ = w.WriteMsg(reply)
	}
	started := make(chan struct{})
	server := &dns.Server{PacketConn: conn, Handler: dns.HandlerFunc(answer), NotifyStartedFunc: func() { close(started) }}
	go func() { _ = server.ActivateAndServe() }()
	<-started
	return conn.LocalAddr().String(), func() { _ = server.Shutdown() }
}

// lookUp asks server for the address of name.
func lookUp(server *resolver.Server, name string) *dns.A {
	client := dns.Client{Timeout: 20 * time.Second}
	reply, _, err := client.Exchange(new(dns.Msg).SetQuestion(name, dns.TypeA), server.Addr().String())
	if err != nil || len(reply.Answer) == 0 {
		log.Fatalf("no address for %s: %v", name, err)
	}
	record, _ := reply.Answer[0].(*dns.A)
	return record
}
