package fleet

import (
	"encoding/json"
	"flag"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/spillway-dns/spillway/resolver"
)

func init() { _ = flag.Set("rapid.seed", "1") } // the command line can still choose another

func admin(t *testing.T, handler http.HandlerFunc) netip.AddrPort {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return netip.MustParseAddrPort(server.Listener.Addr().String())
}

func TestAMemberThatGivesNoCountersIsListedAndHidesNoOther(t *testing.T) {
	sound := admin(t, func(w http.ResponseWriter, _ *http.Request) {
		_ = json.NewEncoder(w).Encode(resolver.Stats{Version: resolver.StatsVersion, Instance: "a"})
	})
	broken := admin(t, http.NotFound)
	never := admin(t, func(http.ResponseWriter, *http.Request) { t.Error("a member that is not ready was read") })
	snapshot := ReadDaemons(t.Context(), time.Unix(1, 0), []Daemon{
		{Member: Member{Name: "broken"}, Ready: true, Admin: broken},
		{Member: Member{Name: "new"}, Ready: true},
		{Member: Member{Name: "sound"}, Ready: true, Admin: sound},
		{Member: Member{Name: "unready"}, Admin: never},
	}, Totals)

	if got := snapshot.Replicas; len(got) != 1 || got[0].Name != "sound" || got[0].Instance != "a" {
		t.Errorf("read %+v", got)
	}
	if len(snapshot.Unread) != 2 || len(snapshot.Unready) != 1 || snapshot.Serving() != 3 {
		t.Errorf("got %+v", snapshot)
	}
	if err := snapshot.Missing(); err == nil || !strings.Contains(err.Error(), "pod broken") {
		t.Errorf("got %v", err)
	}
	if (Snapshot{}).Missing() == nil {
		t.Error("no fleet counts as a whole one")
	}
}

// Run records of version 1 hold the resolver's own JSON.
func TestAReplicaHasAllOfTheResolversStatistics(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stats := rapid.Make[resolver.Stats]().Draw(t, "stats")
		stats.Zones = append(stats.Zones, resolver.ZoneStats{})
		stats.Upstreams = append(stats.Upstreams, resolver.UpstreamStats{})
		want, _ := json.Marshal(stats)
		if got, _ := json.Marshal(fromStats(Member{Name: "pod"}, stats)); string(got) != string(want) {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}
