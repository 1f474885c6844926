package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
)

func spillway(t *testing.T, stdin, line string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	code = Main(t.Context(), strings.Fields("spillway "+line), strings.NewReader(stdin), &out, &errs)
	return code, out.String(), errs.String()
}

const brief = "traffic: {maxQPS: 20, ramp: 0s, hold: 1s}, "

func TestBadInputNamesItsCause(t *testing.T) {
	pool := manifesttest.Pool("upstreams: [{simulated: {}}]")
	test := manifesttest.Test(brief + "target: {pool: edge}, queries: {inline: a A}")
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
		{"report absent", "", "for a test on the cluster, write loadtest/NAME"},
		{"report loadtest/peak --kubeconfig /dev/null", "", "there is no kubeconfig"},
		{"report /dev/null --html /dev/null", "", "would be overwritten"},
		{"report --compare -", "0 1 1 1 0 0", "takes two tests"},
		{"run -f -", pool + strings.Replace(test, "inline: a A", "fromPool: {}", 1), "only a pool on a cluster"},
		{
			"run -f -",
			pool + strings.Replace(test, "inline: a A", "volume: {claimName: c, path: absent}", 1),
			"absent: no such file",
		},
		{
			"run -f -",
			pool + strings.Replace(test, "inline: a A", "synthetic: {zone: a, types: [{type: AAA}]}", 1),
			`"AAA" is not a record type`,
		},
		{
			"run -f -",
			pool + strings.Replace(test, "queries", "client: {tsig: {name: k, secret: {name: key}}}, queries", 1),
			`no Secret "key"`,
		},
		{"stub", "", "name a client with --client: glibc, musl"},
		{"stub --client vms", "", "the known ones are glibc, musl"},
		{"stub --client go --servers 0", "", "at least 1"},
		{"stub --client go --timeout 0.5", "", "only whole numbers"},
		{"stub --client go --name a..b", "", "not a host name"},
		{"stub --client go --resolv-conf /dev/zero", "", "limit of 64 KiB"},
		{"run", "", `"filename" not set`},
		{"run -f -", pool, "hold no LoadTest"},
		{
			"run -f -",
			manifesttest.Pool("") + test,
			`standard input: ResolverPool "edge": spec.upstreams: Required value`,
		},
		{"run -f -", test, `no ResolverPool "edge" in namespace "default"`},
		{
			"run -f -",
			pool + strings.Replace(test, "inline: a A", "configMap: {name: names}", 1),
			`no ConfigMap "names"`,
		},
		{"run -f -", pool + strings.Replace(test, "a A", "a", 1), "spec.queries: no line is a query: line 1"},
		{
			"run -f -",
			manifesttest.Pool("upstreams: [{service: {name: dns}}]") + test,
			"spec.upstreams[0].service: a Service needs a cluster",
		},
	} {
		code, stdout, stderr := spillway(t, c.stdin, c.line)
		if code != 1 || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("%s: exit %d, %q, %q; want %s", c.line, code, stdout, stderr, c.want)
		}
	}
}

func TestRunListsTheObjectsWithTheirStatus(t *testing.T) {
	server := dnstest.NewServer(t, dnstest.Answering())
	target := fmt.Sprintf("target: {addresses: [%q]}, ", server.Addr)
	manifests := manifesttest.Test(brief+target+"queries: {configMap: {name: names}}") +
		"---\n{apiVersion: v1, kind: ConfigMap, metadata: {name: names}, data: {list: \"a A\\nb\"}}\n" +
		"---\n{apiVersion: v1, kind: Namespace, metadata: {name: other}}"
	_, stdout, stderr := spillway(t, manifests, "run -f - -o json")
	var list struct {
		Kind  string
		Items []v1alpha1.LoadTest
	}
	err := json.Unmarshal([]byte(stdout), &list)
	if err != nil || list.Kind != "List" || list.Items[0].Status.Result.Answered != 20 {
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

func TestRunSendsWhatTheSpecAsksAndSavesAResultThatReportReads(t *testing.T) {
	t.Chdir(t.TempDir())
	server := dnstest.NewServer(t, dnstest.Answering())
	test := manifesttest.Test(fmt.Sprintf("target: {addresses: [%q]}, ", server.Addr) +
		"transport: {protocol: TCP}, workers: 2, " +
		"traffic: {maxQPS: 20, ramp: 0s, hold: 1s, warmUp: {duration: 500ms, qps: 20}}, " +
		"queries: {synthetic: {zone: test, types: [{type: mx}]}, flashCrowds: {first: 510ms, share: 100%}}, " +
		"client: {edns: {dnssecOK: true}, tsig: {name: key.test, secret: {name: key}}}")
	const secret = "---\n{apiVersion: v1, kind: Secret, metadata: {name: key}, stringData: {secret: \"c2VjcmV0\\n\"}}"
	code, stdout, stderr := spillway(t, test+secret, "run -f - --save result.json")
	failed := code > 0 && !strings.Contains(stdout, "Inconclusive")
	if failed || !regexp.MustCompile(`\nanswered +20\n`).MatchString(stdout) {
		t.Fatalf("exit %d:\n%s%s", code, stdout, stderr)
	}
	asked := map[string]int{}
	for _, q := range server.Requests() {
		question := q.Question[0]
		kind := fmt.Sprint(question.Name[:1], " ", question.Qtype, " ", q.TCP, q.IsEdns0().Do(), " ", q.IsTsig().Algorithm)
		asked[kind]++
	}
	if got := fmt.Sprint(asked); got != "map[c 1 true true hmac-sha256.:10 n 15 true true hmac-sha256.:20]" {
		t.Errorf("the server saw %s", got)
	}
	code, page, stderr := spillway(t, "", "report result.json --html -")
	if code != 0 || strings.Count(page, "<svg") != 2 || !strings.Contains(page, "LoadTest peak") {
		t.Errorf("exit %d, %s:\n%s", code, stderr, page)
	}
}

func TestAnInterruptedRunStillReports(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	server := dnstest.NewServer(t, func(q dnstest.Request) {
		q.Reply(0)
		interrupt()
	})
	var out bytes.Buffer
	test := manifesttest.Test(fmt.Sprintf("target: {addresses: [%q]}, ", server.Addr) +
		"traffic: {maxQPS: 20, ramp: 0s, hold: 1h}, queries: {inline: a A}")
	code := Main(ctx, []string{"spillway", "run", "-f", "-"}, strings.NewReader(test), &out, &out)
	if code != 1 || !regexp.MustCompile(`(?s)\nsent +[1-9].*Inconclusive.*interrupted`).Match(out.Bytes()) {
		t.Errorf("exit %d:\n%s", code, &out)
	}
}

func TestUpstreamFlagsAreGroupedByZone(t *testing.T) {
	flags := []string{"192.0.2.1", "Shop.Test.=tls://192.0.2.2#a", ".=192.0.2.3", "shop.test=192.0.2.4"}
	got := fmt.Sprint(groupByZone(flags))
	if got != "[{. [192.0.2.1 192.0.2.3]} {shop.test [tls://192.0.2.2#a 192.0.2.4]}]" {
		t.Errorf("got %s", got)
	}
}
