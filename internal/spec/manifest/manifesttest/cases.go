// Package manifesttest has the manifests on which the API server and the local reader must agree.
// Only tests may import it.
package manifesttest

import (
	"fmt"
	"slices"
	"strings"
)

// Case is a manifest, and what the error for it must hold. Want is empty for a good one.
type Case struct{ Manifest, Want string }

// Pool is the manifest of a pool called edge. spec is in YAML's flow style, without its braces.
func Pool(spec string) string { return object("ResolverPool", "edge", spec) }

// Test is the same for a test called peak.
func Test(spec string) string { return object("LoadTest", "peak", spec) }

func object(kind, name, spec string) string {
	return fmt.Sprintf("---\napiVersion: dns.spillway.dev/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: {%s}\n",
		kind, name, spec)
}

// Addresses says whether each is a valid upstream.
var Addresses = map[string]bool{
	"192.0.2.53":                           true,
	"192.0.2.53:65535":                     true,
	"udp://192.0.2.53":                     true,
	"tcp://192.0.2.53:5353":                true,
	"tls://192.0.2.53#dns.example":         true,
	"2001:db8::53":                         true,
	"[2001:db8::53]":                       true,
	"tcp://2001:db8::53":                   true,
	"tls://[2001:db8::53]:853#dns.example": true,
	"[::1]:53":                             true,
	"":                                     false,
	"dns.example":                          false,
	"192.0.2.256":                          false,
	"192.0.2":                              false,
	"192.0.2.53:0":                         false,
	"192.0.2.53:65536":                     false,
	"192.0.2.53:":                          false,
	"https://192.0.2.53":                   false,
	"192.0.2.53#dns.example":               false,
	"[192.0.2.53]:53":                      false,
	"[2001:db8:::53]:53":                   false,
	"192.0.2.53 53":                        false,
	"192.0.2.053":                          false,
	"192.0.2.0/24":                         false,
}

// Cases returns them all.
func Cases() []Case { return slices.Concat(poolCases(), testCases(), addressCases()) }

func poolCases() []Case {
	const upstreams = "upstreams: [{simulated: {}}], "
	return []Case{
		{Pool(upstreams), ""},
		{
			Pool(upstreams + "limits: {clientsPerQuery: 500, maxClientsPerQuery: 0}, " +
				"cache: {memory: 1048576}, ttls: null"),
			"",
		},
		{
			Pool(upstreams + "allowFrom: [10.1.2.3/8, 'fd00::/8'], ttls: [{zone: 0/25.2.0.192.in-addr.arpa., " +
				"ttl: 1h30m}]"),
			"",
		},
		{Pool(""), "spec.upstreams: Required value"},
		{Pool("upstreams: []"), "spec.upstreams: Invalid value"},
		{Pool("upstreams: [{zone: a}]"), "spec.upstreams[0]: Invalid value: set exactly one"},
		{
			Pool("upstreams: [{zone: 'shop..example', simulated: {}}]"),
			`spec.upstreams[0].zone: Invalid value: "shop..example": must be a zone name`,
		},
		{Pool("upstreams: [{zone: " + strings.Repeat("a.", 126) + "bc, simulated: {}}]"), "spec.upstreams[0].zone"},
		{
			Pool("upstreams: [{zone: a.example, simulated: {}}, {zone: A.Example., simulated: {}}]"),
			"a zone is listed twice",
		},
		{
			Pool("upstreams: [{simulated: {latency: fast}}]"),
			`spec.upstreams[0].simulated.latency: Invalid value: "fast": must be a duration`,
		},
		{Pool("upstreams: [{simulated: {latency: 1ms, jitter: 2ms}}]"), "spec.upstreams[0].simulated.jitter"},
		{Pool("upstreams: [{simulated: {loss: 101%}}]"), "spec.upstreams[0].simulated.loss"},
		{Pool(upstreams + "limit: {}"), `unknown field "spec.limit"`},
		{Pool(upstreams + "Replicas: 2"), `unknown field "spec.Replicas"`},
		{Pool(upstreams + "replicas: two"), "spec.replicas"},
		{Pool(upstreams + "replicas: 99999999999"), "spec.replicas"},
		{
			Pool(upstreams + "limits: {clientsPerQuery: 101}"),
			"spec.limits.clientsPerQuery: Invalid value: must not be above maxClientsPerQuery",
		},
		{Pool(upstreams + "limits: {overflow: drop}"), "spec.limits.overflow: Unsupported value"},
		{Pool(upstreams + "cache: {memory: 128m}"), "spec.cache.memory"},
		{Pool(upstreams + "cache: {memory: 128MB}"), "spec.cache.memory"},
		{Pool(upstreams + "cache: {serveStale: 1d}"), "spec.cache.serveStale"},
		{Pool(upstreams + "allowFrom: [everyone]"), "spec.allowFrom[0]"},
		{Pool(upstreams + "ttls: [{zone: a, ttl: 1500ms}]"), "spec.ttls[0].ttl"},
		{Pool(upstreams + "ttls: [{zone: a, ttl: 0s}]"), "spec.ttls[0].ttl"},
		{Pool(upstreams + "ttls: [{zone: a, ttl: 169h}]"), "spec.ttls[0].ttl"},
		{
			Pool(upstreams + "tuning: {ttls: [{zone: a, min: 2m, max: 60s, upstreamBudgetQPS: 1}]}"),
			"spec.tuning.ttls[0].min: Invalid value: must not be above max",
		},
		{
			Pool(upstreams + "tuning: {ttls: [{zone: a, max: 60s, upstreamBudgetQPS: 0}]}"),
			"spec.tuning.ttls[0].upstreamBudgetQPS",
		},
		{Pool(upstreams + "tuning: {clients: {maxSpill: '0.01'}}"), "spec.tuning.clients.maxSpill"},
		{
			Pool(upstreams + "tuning: {live: {}, git: {repository: 'git@git.example:dns.git', branch: b, " +
				"path: a/b..yaml}}, service: {type: NodePort, externalTrafficPolicy: Local}, " +
				"pod: {labels: {team: dns}, resources: {limits: {cpu: 2, memory: 1.5Gi}}, " +
				"tolerations: [{operator: Exists}]}"),
			"",
		},
		{
			Pool(upstreams + "tuning: {mode: Apply, verifications: 0}"),
			"spec.tuning.verifications: Invalid value: must be at least 1",
		},
		{
			Pool(upstreams + "tuning: {git: {repository: 'https://me:pw@git.example/r', branch: b, path: p}}"),
			"must hold no credentials",
		},
		{
			Pool(upstreams + "tuning: {git: {repository: 'https://git.example/r', branch: b, path: a/../../p}}"),
			"spec.tuning.git.path",
		},
		{Pool(upstreams + "service: {externalTrafficPolicy: Local}"), "spec.service.externalTrafficPolicy"},
		{Pool(upstreams + "service: {type: ExternalName}"), "spec.service.type"},
		{Pool(upstreams + "pod: {labels: {dns.spillway.dev/owner: other}}"), "spec.pod.labels"},
		{Pool(upstreams + "pod: {resources: {limits: {memory: 1e999999999}}}"), "spec.pod.resources.limits.memory"},
		{Pool(upstreams + "pod: {resources: {limits: {memory: 512m}}}"), "spec.pod.resources.limits.memory"},
		{Pool(upstreams + "pod: {image: other}"), `unknown field "spec.pod.image"`},
		{Pool(upstreams + "pod: {serviceAccountName: other}"), `unknown field "spec.pod.serviceAccountName"`},
		{Pool(upstreams + "pod: {volumes: []}"), `unknown field "spec.pod.volumes"`},
		{Pool(upstreams + "pod: {annotations: {}}"), `unknown field "spec.pod.annotations"`},
		{strings.Replace(Pool(upstreams), "edge", "Edge", 1), "metadata.name"},
		{strings.Replace(Pool(upstreams), "edge", "edge, lables: {}", 1), `unknown field "metadata.lables"`},
	}
}

func testCases() []Case {
	const (
		target  = "target: {pool: edge}, "
		traffic = "traffic: {maxQPS: 1}, "
		queries = "queries: {inline: a A}, "
	)
	return []Case{
		{Test(target + traffic + queries), ""},
		{
			Test(traffic + queries + "target: {pool: edge, addresses: [192.0.2.1]}"),
			"spec.target: Invalid value: set exactly one",
		},
		{Test(traffic + queries + "target: {addresses: ['tls://192.0.2.1']}"), "spec.target.addresses"},
		{Test(traffic + queries + "target: {addresses: [dns.example]}"), "spec.target.addresses"},
		{
			Test(traffic + queries + "target: {addresses: [192.0.2.1], isolated: true}"),
			"spec.target.isolated: Invalid value: needs pool",
		},
		{Test(traffic + queries + "target: {pool: a, forwardsTo: b}"), "spec.target.forwardsTo"},
		{Test(target + traffic + queries + "startTimeout: 0s"), "spec.startTimeout"},
		{Test(target + queries + "traffic: {ramp: 5s}"), "spec.traffic.maxQPS: Required value"},
		{Test(target + queries + "traffic: {maxQPS: 1, ramp: 0s}"), "spec.traffic: Invalid value: ramp and hold"},
		{Test(target + queries + "traffic: {maxQPS: 1, hold: -5s}"), "spec.traffic.hold"},
		{Test(target + queries + "traffic: {maxQPS: 1, timeout: 0s}"), "spec.traffic.timeout"},
		{Test(target + traffic + "queries: {}"), "spec.queries: Invalid value: set exactly one"},
		{Test(target + traffic + "queries: {synthetic: {zone: a, zipf: steep}}"), "spec.queries.synthetic.zipf"},
		{
			Test(target + "traffic: {maxQPS: 9, arrivals: Poisson, warmUp: {duration: 5s, qps: 9}, interval: 10ms}, " +
				"capacity: {peakQPS: 1}, thresholds: {maxP99: 1s}, " +
				"queries: {fromPool: {}, flashCrowds: {zone: a}}, client: {edns: {options: [{code: 8, " +
				"data: 0a0B}]}, tsig: {name: k, secret: {name: k}}}"),
			"",
		},
		{Test(traffic + "target: {addresses: [192.0.2.1]}, queries: {volume: {claimName: c, path: a/b..gz}}, " +
			"transport: {protocol: HTTPS, buffer: 1Mi, tls: {}, https: {url: 'https://a.test/q{?dns}'}}"), ""},
		{
			Test(target + traffic + queries + "transport: {protocol: TLS}"),
			"spec.transport.protocol: Invalid value: a pool serves UDP and TCP only",
		},
		{
			Test(target + traffic + queries + "transport: {tls: {}}"),
			"spec.transport.tls: Invalid value: needs the protocol",
		},
		{Test(target + traffic + queries + "transport: {buffer: 1}"), "spec.transport.buffer"},
		{Test(target + traffic + queries + "capacity: {}"), "spec.capacity: Invalid value: needs thresholds"},
		{
			Test(target + traffic + queries + "client: {edns: {options: [{code: 8, data: abc}]}}"),
			"spec.client.edns.options[0].data",
		},
		{Test(target + queries + "traffic: {maxQPS: 1, warmUp: {duration: 1s, qps: 2}}"), "spec.traffic.warmUp.qps"},
		{
			Test(target + queries + "traffic: {maxQPS: 1, hold: 1h, interval: 100ms}"),
			"spec.traffic.interval: Invalid value: gives more than 7200",
		},
		{
			Test(traffic + "target: {addresses: [192.0.2.1]}, queries: {fromPool: {}}"),
			"spec.queries.fromPool: Invalid value: needs target.pool",
		},
		{Test(target + traffic + "queries: {volume: {claimName: c, path: a/../../b}}"), "spec.queries.volume.path"},
		{Test(target + traffic + "queries: {inline: a A, flashCrowds: {}}"), "spec.queries.flashCrowds.zone"},
		{
			Test(target + traffic + "queries: {synthetic: {zone: a}, flashCrowds: {every: 10ms}}"),
			"spec.queries.flashCrowds.every",
		},
		{Test(target + traffic + queries + "workers: 0"), "spec.workers"},
		{
			Test(target + traffic + queries + "client: {profile: vms}"),
			`supported values: "resperf", "glibc", "musl", "musl-1.2.4", "go", "windows", "windows-xp"`,
		},
		{
			Test(target + traffic + queries +
				"client: {mix: [{profile: go, options: [rotate]}], preset: kubernetes}, capacity: {}, " +
				"thresholds: {lookups: {maxPackets: 2.5}}"),
			"",
		},
		{
			Test(target + traffic + queries + "client: {profile: go, mix: [{profile: go}]}"),
			"spec.client: Invalid value: set profile or mix",
		},
		{Test(target + traffic + queries + "client: {mix: [{profile: resperf}]}"), "spec.client.mix[0].profile"},
		{Test(target + traffic + queries + "client: {preset: kubernetes}"), "need a stub client"},
		{Test(target + traffic + queries + "client: {profile: musl, edns: {}}"), "need the profile resperf"},
		{
			Test(target + traffic + queries + "client: {profile: musl}, transport: {protocol: TCP}"),
			"spec.transport.protocol: Invalid value: stub clients",
		},
		{
			Test(target + traffic + queries + "thresholds: {lookups: {maxP99: 1s}}"),
			"spec.thresholds.lookups: Invalid value: needs a stub client",
		},
	}
}

func addressCases() (cases []Case) {
	for address, valid := range Addresses {
		c := Case{Manifest: Pool(fmt.Sprintf("upstreams: [{addresses: [%q]}]", address))}
		if !valid {
			c.Want = fmt.Sprintf("spec.upstreams[0].addresses[0]: Invalid value: %q: must be an IP address", address)
		}
		cases = append(cases, c)
	}
	return cases
}
