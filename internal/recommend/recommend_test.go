package recommend

import (
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/format/packed"
	"github.com/spillway-dns/spillway/loadgen"
)

func TestALargeBaselineFitsAConfigMapAndOverstatesNoName(t *testing.T) {
	const names = 65_536
	replica := func(added uint64) []fleet.Replica {
		zone := fleet.Zone{Zone: "."}
		for i := range uint64(names) {
			zone.Names = append(zone.Names, fleet.Name{
				ID:         i * 0x9e3779b97f4a7c15,
				Queries:    1e9/(i+1) + added,
				Fetches:    1e6 / (i + 1),
				TTLSeconds: uint32(i),
			})
		}
		return []fleet.Replica{{Zones: []fleet.Zone{zone}}}
	}
	pool, before := new(v1alpha1.ResolverPool), replica(0)
	baseline := NewBaseline(pool, before)
	if data, _ := packed.Pack(baseline); len(data) > 900<<10 {
		t.Errorf("it takes %d bytes", len(data))
	}
	if kept := before[0].Zones[0].Names; len(kept) != names || kept[names-1].Queries == 0 {
		t.Error("the snapshot itself has lost names")
	}
	evidence, err := Gather(pool, baseline, replica(5))
	if err != nil {
		t.Fatal(err)
	}
	for i, name := range evidence.samples[0].Names {
		if name.Queries > 5 || i < baselineNames-10 && name.Queries != 5 {
			t.Fatalf("name %d was asked 5 times, and is counted as %+v", i, name)
		}
	}
}

func TestASpillsCostFollowsTheClientsAndTheirPackets(t *testing.T) {
	clients := []loadgen.Client{
		{Profile: "glibc", Options: []string{"timeout:2"}},
		{Profile: "go", Options: []string{"attempts:1"}},
	}
	costs, sentence := spillCost(0.01, clients, []loadgen.Lookups{{Started: 1, Packets: 8}, {Started: 1, Packets: 1}})
	glibc := v1alpha1.SpillCost{Profile: "glibc", Lookups: "7.73%", Wait: "2s"}
	golang := v1alpha1.SpillCost{Profile: "go", Lookups: "1%", Wait: "5s", Fails: true}
	if costs[0] != glibc || costs[1] != golang {
		t.Errorf("got %+v: %s", costs, sentence)
	}
	_, sentence = spillCost(0.01, nil, nil)
	if !strings.HasSuffix(sentence, "1.99% of lookups; a spill costs glibc 5s, musl 2.5s, go 5s, windows 1s.") {
		t.Error(sentence)
	}
}
