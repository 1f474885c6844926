package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dnstest"
	"github.com/spillway-dns/spillway/internal/manifest/manifesttest"
)

func spillway(t *testing.T, stdin, line string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	code = Main(t.Context(), strings.Fields(line), strings.NewReader(stdin), &out, &errs)
	return code, out.String(), errs.String()
}

const brief = "traffic: {maxQPS: 20, ramp: 0s, hold: 1s}, "

func TestBadInputNamesItsCause(t *testing.T) {
	pool, test := manifesttest.Pool("upstreams: [{simulated: {}}]"), manifesttest.Test(brief+"target: {pool: edge}, queries: {inline: a A}")
	for _, c := range []struct{ line, stdin, want string }{
		{"resolver", "", "there is no default upstream"},
		{"resolver --upstream dns.example", "", `"dns.example" is not an IP address`},
		{"resolver --upstream 127.0.0.1 --clients-per-query 200", "", "maxClientsPerQuery: 100 is below"},
		{"resolver --listen 5300", "", `"--listen" flag: "5300" is not an address`},
		{"resolver --cache-memory 1GB", "", `"--cache-memory" flag: "1GB" is not a size`},
		{"resolver --config absent.yaml", "", "absent.yaml: no such file"},
		{"upstream --loss 5", "", `"5" is not a percentage`},
		{"upstream --ttl 1.5", "", "must be whole seconds"},
		{"operator", "", `"image" not set`},
		{"demo -o xml", "", "the formats are table and json"},
		{"run", "", `"filename" not set`},
		{"run -f -", pool, "hold no LoadTest"},
		{"run -f -", manifesttest.Pool("") + test, `standard input: ResolverPool "edge": spec.upstreams: Required value`},
		{"run -f -", test, `no ResolverPool "edge" in namespace "default"`},
		{"run -f -", pool + strings.Replace(test, "inline: a A", "configMap: {name: names}", 1), `no ConfigMap "names"`},
		{"run -f -", pool + strings.Replace(test, "a A", "a", 1), "spec.queries: no line is a query: line 1"},
		{"run -f -", manifesttest.Pool("upstreams: [{service: {name: dns}}]") + test, "spec.upstreams[0].service: a Service needs a cluster"},
	} {
		if code, stdout, stderr := spillway(t, c.stdin, c.line); code != 1 || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("%s: exit %d, %q, %q; want %s", c.line, code, stdout, stderr, c.want)
		}
	}
}

func TestRunListsTheObjectsWithTheirStatus(t *testing.T) {
	server := dnstest.NewServer(t, dnstest.Answering())
	_, stdout, stderr := spillway(t,
		manifesttest.Test(brief+fmt.Sprintf("target: {addresses: [%q]}, queries: {configMap: {name: names}}", server.Addr))+
			"---\n{apiVersion: v1, kind: ConfigMap, metadata: {name: names}, data: {list: \"a A\\nb\"}}\n"+
			"---\n{apiVersion: v1, kind: Namespace, metadata: {name: other}}", "run -f - -o json")
	var list struct {
		Kind  string
		Items []v1alpha1.LoadTest
	}
	if err := json.Unmarshal([]byte(stdout), &list); err != nil || list.Kind != "List" || list.Items[0].Status.Result.Answered != 20 {
		t.Errorf("got %s, %v", stdout, err)
	}
	if !strings.Contains(stderr, "skipping line 2") || !strings.Contains(stderr, `Namespace "other" is skipped`) {
		t.Errorf("the warnings are %q", stderr)
	}
}

func TestRunFailsWithItsTest(t *testing.T) {
	code, stdout, _ := spillway(t, manifesttest.Pool("upstreams: [{zone: elsewhere, simulated: {}}]")+
		manifesttest.Test(brief+"target: {pool: edge}, queries: {inline: a A}"), "run -f -")
	if code != 1 || !regexp.MustCompile(`(?s)RESULT.*\nfailed +20\n.*No recommendation`).MatchString(stdout) {
		t.Errorf("exit %d:\n%s", code, stdout)
	}
}

func TestUpstreamFlagsAreGroupedByZone(t *testing.T) {
	got := fmt.Sprint(groupByZone([]string{"192.0.2.1", "Shop.Test.=tls://192.0.2.2#a", ".=192.0.2.3", "shop.test=192.0.2.4"}))
	if got != "[{. [192.0.2.1 192.0.2.3]} {shop.test [tls://192.0.2.2#a 192.0.2.4]}]" {
		t.Errorf("got %s", got)
	}
}
