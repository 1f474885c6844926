package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
)

const (
	exportedValues = `"clientsPerQuery": 460, "maxClientsPerQuery": 500,
		"ttls": [{"zone": "shop.example", "ttl": "2s"}], "meetsTargets": true, "verified": {}`
	exportedPool = `{"apiVersion": "dns.spillway.dev/v1alpha1", "kind": "ResolverPool",
		"metadata": {"name": "edge", "namespace": "dns"},
		"spec": {"ttls": [{"zone": "other.example", "ttl": "1h"}]},
		"status": {"recommendation": {` + exportedValues + `}}}`
	exportedTest = `{"apiVersion": "dns.spillway.dev/v1alpha1", "kind": "LoadTest",
		"metadata": {"name": "peak", "namespace": "dns"},
		"spec": {"target": {"pool": "edge"}},
		"status": {"recommendation":
			{"clientsPerQuery": 20, "maxClientsPerQuery": 30, "ttls": [{"zone": "a", "ttl": "9s"}]}}}`
	poolInGit = "apiVersion: dns.spillway.dev/v1alpha1\nkind: ResolverPool\nmetadata: {name: edge}\nspec:\n" +
		"  limits: {clientsPerQuery: %d, maxClientsPerQuery: 500} # ours\n  ttls: [{zone: shop.example, ttl: 2s}]\n" +
		"---\nkind: DNSEndpoint\nspec: {endpoints: [{dnsName: shop.example, recordTTL: %d}]}\n"
	zoneInGit = "@ 1h SOA ns admin %d 1h 1h 1w 300\nwww %d A 192.0.2.1\n"
)

func exportFiles(t *testing.T) (holds func(pool, zone string)) {
	t.Chdir(t.TempDir())
	err := errors.Join(
		os.WriteFile("pool.yaml", fmt.Appendf(nil, poolInGit, 10, 300), 0o600),
		os.Chmod("pool.yaml", 0o664),
		os.Symlink("pool.yaml", "link.yaml"),
		os.WriteFile("db.shop.example", fmt.Appendf(nil, zoneInGit, 1, 300), 0o600),
		os.Symlink("db.shop.example", "zone"),
	)
	if err != nil {
		t.Fatal(err)
	}
	return func(pool, zone string) {
		t.Helper()
		for name, want := range map[string]string{"pool.yaml": pool, "db.shop.example": zone} {
			if got, _ := os.ReadFile(name); string(got) != want {
				t.Errorf("%s holds\n%s\nwant\n%s", name, got, want)
			}
		}
		entries, _ := os.ReadDir(".")
		info, _ := os.Stat("pool.yaml")
		if info.Mode() != 0o664 || len(entries) != 4 || entries[1].Type() != os.ModeSymlink {
			t.Errorf("the mode is %v, and the folder holds %v", info.Mode(), entries)
		}
	}
}

func TestExportChecksThenEdits(t *testing.T) {
	holds := exportFiles(t)
	const line = "export - --into link.yaml --dns-endpoint pool.yaml --zone-file db.shop.example"
	steps := []struct {
		flag, want         string
		code               int
		limit, ttl, serial int
	}{
		{" --check", "link.yaml is behind\n  edge clientsPerQuery: 10 -> 460\n", 2, 10, 300, 1},
		{
			"",
			"db.shop.example is updated\n  TTL of www.shop.example. A: 300 -> 2\n  serial of shop.example.: 1 -> 2\n",
			0, 460, 2, 2,
		},
		{"", "db.shop.example is up to date", 0, 460, 2, 2},
		{" --check", "link.yaml is up to date", 0, 460, 2, 2},
	}
	for _, step := range steps {
		list := `{"kind": "List", "items": [` + exportedTest + "," + exportedPool + "]}"
		code, stdout, stderr := spillway(t, list, line+step.flag)
		if code != step.code || !strings.Contains(stdout, step.want) || stderr != "" {
			t.Errorf("exit code %d, want %d and %q\n%s%s", code, step.code, step.want, stdout, stderr)
		}
		holds(fmt.Sprintf(poolInGit, step.limit, step.ttl), fmt.Sprintf(zoneInGit, step.serial, step.ttl))
	}
}

func TestExportWritesNothingAfterAFault(t *testing.T) {
	holds := exportFiles(t)
	swap := func(old, with string) string { return strings.Replace(exportedPool, old, with, 1) }
	const tooShort = `"conditions": [{"type": "Recommended", "status": "False", "reason": "TooShort"}], "x"`
	cases := []struct{ line, stdin, want string }{
		{
			"- --into pool.yaml --zone-file zone",
			exportedPool,
			"zone: line 1: a relative name comes before any $ORIGIN: give the zone's name with --origin",
		},
		{"- --into pool.yaml --into absent --check", exportedPool, "absent: no such file"},
		{"- --into .", exportedPool, "not a regular file"},
		{"- --into pool.yaml", swap("edge", "core"), `pool.yaml: it holds no ResolverPool "core"`},
		{"- --into pool.yaml", exportedPool + swap("edge", "core"), "no file holds pool core"},
		{"- --into pool.yaml", exportedPool + swap(`"dns"`, `"test"`), "several namespaces"},
		{"- --dns-endpoint pool.yaml", exportedPool + swap("edge", "core"), "choose one for the records with --pool"},
		{"- --zone-file zone", swap(`[{"zone": "shop.example", "ttl": "2s"}]`, "[]"), "no TTL is recommended"},
		{"- --into pool.yaml", swap(`"2s"`, `"2s\n  x: y"`), "is not a TTL"},
		{"- --into pool.yaml", swap("460", "600"), "out of order"},
		{"- --into pool.yaml", swap(`"clientsPerQuery": 460,`, ""), "lacks clientsPerQuery"},
		{"- --pool core", exportedPool, `no recommendation for pool "core"`},
		{"-", strings.Replace(exportedTest, `"recommendation"`, tooShort, 1), "gave none (TooShort)"},
		{"-", strings.Replace(exportedTest, `"name"`, `"generation": 2, "name"`, 1), `"peak" has not ended`},
		{"-", "{", "not JSON or YAML"},
		{"pool.yaml", "", "pool.yaml: it holds no recommendation"},
		{"edge", "", "write resolverpool/NAME"},
		{"- --check", "", "--check needs a file"},
		{"- -o helm --into pool.yaml", "", "one or the other"},
		{"- -o json", "", "kustomize and helm"},
	}
	for _, c := range cases {
		if code, _, stderr := spillway(t, c.stdin, "export "+c.line); code != 1 || !strings.Contains(stderr, c.want) {
			t.Errorf("%s: exit code %d and %q, want %q", c.line, code, stderr, c.want)
		}
	}
	holds(fmt.Sprintf(poolInGit, 10, 300), fmt.Sprintf(zoneInGit, 1, 300))
}

func TestExportPrints(t *testing.T) {
	const group = "/apis/dns.spillway.dev/v1alpha1"
	pages := map[string]json.RawMessage{
		"/apis": []byte(`{"groups": [{"name": "dns.spillway.dev",
			"versions": [{"groupVersion": "dns.spillway.dev/v1alpha1", "version": "v1alpha1"}]}]}`),
		group: []byte(`{"groupVersion": "dns.spillway.dev/v1alpha1", "resources": [
			{"name": "resolverpools", "kind": "ResolverPool", "namespaced": true},
			{"name": "loadtests", "kind": "LoadTest", "namespaced": true}]}`),
		group + "/namespaces/dns/resolverpools/edge": []byte(exportedPool),
		group + "/namespaces/dns/loadtests/peak":     []byte(exportedTest),
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if pages[r.URL.Path] == nil {
			w.WriteHeader(http.StatusNotFound)
		}
		_, _ = w.Write(pages[r.URL.Path])
	}))
	defer server.Close()
	t.Chdir(t.TempDir())
	config := "{current-context: c, contexts: [{name: c, context: {cluster: c, namespace: dns}}], " +
		"clusters: [{name: c, cluster: {server: '" + server.URL + "'}}]}"
	if err := os.WriteFile("config", []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	cases := []struct{ line, stdin, want, warning string }{
		{
			"resolverpool/edge",
			"",
			"name: edge namespace: dns spec: limits: clientsPerQuery: 460 maxClientsPerQuery: 500 ttls: - zone: " +
				"other.example ttl: 1h - zone: shop.example ttl: 2s",
			"",
		},
		{
			"loadtest/peak -o helm",
			"",
			"pools: edge: limits: clientsPerQuery: 20 maxClientsPerQuery: 30 ttls: - zone: other.example ttl: 1h - " +
				"zone: a ttl: 9s",
			"do not meet its targets",
		},
		{"pool/edge -n other", "", "", "in namespace other"},
		{
			"-",
			strings.Replace(exportedTest, `"pool"`, `"forwardsTo"`, 1),
			"ttls: - zone: a ttl: 9s",
			"pool edge itself is not given",
		},
		{"-", strings.Replace(exportedPool, `, "verified": {}`, "", 1), "ttl: 2s", "have not been verified"},
		{"-", strings.Replace(exportedPool, `"name"`, `"generation": 2, "name"`, 1), "ttl: 2s", "has been edited since"},
	}
	for _, c := range cases {
		_, stdout, stderr := spillway(t, c.stdin, "export --kubeconfig config "+c.line)
		words := strings.Join(strings.Fields(stdout), " ")
		unwantedWarning := c.warning == "" && stderr != ""
		if !strings.HasSuffix(words, c.want) || !strings.Contains(stderr, c.warning) || unwantedWarning {
			t.Errorf("%s:\n%s%s", c.line, stdout, stderr)
		}
	}
}
