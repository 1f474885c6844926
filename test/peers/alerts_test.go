//go:build peers

package peers

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

// Each alert must stay silent through half an hour of health, and fire after three quarters of an hour of its fault.
func TestAlertsFireForTheirFaultAlone(t *testing.T) {
	const pod = `job="spillway-resolver",namespace="dns",pool="edge",pod="a"`
	counter := func(name, labels string, healthy, faulty int) string {
		return fmt.Sprintf("{series: '%s{%s}', values: '0+%dx30 %d+%dx45'}",
			name, labels, healthy, 30*healthy+faulty, faulty)
	}
	gauge := func(name, labels string, healthy, faulty int) string {
		return fmt.Sprintf("{series: '%s{%s}', values: '%d+0x30 %d+0x45'}", name, labels, healthy, faulty)
	}
	outcome := func(name string, healthy, faulty int) string {
		return counter("spillway_resolver_queries_total", pod+`,outcome="`+name+`"`, healthy, faulty)
	}
	drops := func(healthy, faulty int) string {
		return counter("spillway_resolver_kernel_drops_total", pod, healthy, faulty)
	}
	hits := outcome("hit", 10_000, 10_000)
	operator := gauge("up", `job="spillway-operator"`, 1, 1)
	otherPod := strings.Replace(pod, `"a"`, `"b"`, 1)
	cases := []struct {
		alert  string
		series []string
	}{
		{"SpillwayPoolDown", []string{operator, gauge("up", pod, 1, 0), gauge("up", otherPod, 0, 0)}},
		{"SpillwayFetchesFailing", []string{
			operator,
			counter("spillway_resolver_fetches_total", pod, 100, 100),
			counter("spillway_resolver_fetch_failures_total", pod, 20, 30),
		}},
		{"SpillwayUpstreamUnhealthy", []string{operator, gauge("spillway_resolver_upstream_healthy", pod, 1, 0)}},
		{"SpillwayClientsSpilled", []string{operator, hits, outcome("spilled", 9, 12)}},
		{"SpillwayPoolOverloaded", []string{operator, hits, outcome("shed", 9, 12), drops(0, 0)}},
		{"SpillwayPoolOverloaded", []string{operator, hits, outcome("shed", 0, 0), drops(9, 12)}},
		{"SpillwayForwardingLoop", []string{operator, outcome("looped", 0, 1)}},
		{"SpillwayConfigRefused", []string{operator, gauge("spillway_resolver_config_refused", pod, 0, 1)}},
		{"SpillwayOperatorDown", []string{gauge("up", `job="spillway-operator"`, 1, 0)}},
		{
			"SpillwayReconcilesFailing",
			[]string{operator, counter("controller_runtime_reconcile_errors_total", `job="spillway-operator"`, 0, 1)},
		},
	}
	tests := "rule_files: [alerts.yaml]\ntests:\n"
	for _, c := range cases {
		tests += fmt.Sprintf(`- interval: 1m
  input_series: [%s]
  promql_expr_test:
    - {eval_time: 30m, expr: ALERTS, exp_samples: []}
    - eval_time: 75m
      expr: 'count by (alertname) (ALERTS{alertstate="firing"})'
      exp_samples: [{labels: '{alertname=%q}', value: 1}]
`, strings.Join(c.series, ", "), c.alert)
	}
	rules, err := os.ReadFile("config/monitoring/alerts.yaml")
	if err != nil {
		t.Fatal(err)
	}
	for _, alert := range regexp.MustCompile(`alert: (\w+)`).FindAllSubmatch(rules, -1) {
		if !strings.Contains(tests, string(alert[1])) {
			t.Errorf("%s has no case", alert[1])
		}
	}
	dir := t.TempDir()
	write(t, dir, "alerts.yaml", string(rules))
	write(t, dir, "tests.yaml", tests)
	output(t, dir, "promtool check rules alerts.yaml")
	output(t, dir, "promtool test rules tests.yaml")
}
