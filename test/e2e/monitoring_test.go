//go:build e2e

package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/api"
	prometheus "github.com/prometheus/client_golang/api/prometheus/v1"
	"github.com/prometheus/common/model"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"
)

// prometheusAddress is free, since the node has a network of its own.
const prometheusAddress = "127.0.0.1:9090"

// hasNumber reports whether a series has a sample that is not NaN.
func hasNumber(series *model.SampleStream) bool {
	return slices.ContainsFunc(series.Values, func(p model.SamplePair) bool { return !math.IsNaN(float64(p.Value)) })
}

// monitored has a real Prometheus scrape the cluster during some traffic, and then asks it what
// the dashboard and the alerts would.
func monitored(t *testing.T, traffic func(*testing.T)) {
	if !*onNode {
		traffic(t)
		return
	}
	server := startPrometheus(t)
	began := time.Now()
	traffic(t)
	check := func(what, query string) {
		period := prometheus.Range{Start: began, End: time.Now(), Step: time.Second}
		value, _, _, err := server.QueryRange(t.Context(), query, period)
		matrix, _ := value.(model.Matrix)
		if !slices.ContainsFunc(matrix, hasNumber) {
			t.Errorf("%s has no data (%v): %s", what, err, query)
		}
	}

	dashboard := readMonitoring[struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}](t, "dashboard.json")
	variables := strings.NewReplacer("$namespace", namespace, "$pool", "edge", "$__rate_interval", "10s")
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			query := strings.TrimSuffix(target.Expr, " > 0") // a healthy pool's failures are all hidden
			check(panel.Title, variables.Replace(query))
		}
	}
	alerts := readMonitoring[struct {
		Groups []struct {
			Rules []struct{ Alert, Expr string }
		}
	}](t, "alerts.yaml")
	seriesSelector := regexp.MustCompile(`\b(up\b|spillway_\w+|controller_runtime_\w+)(\{.*?\})?`)
	for _, group := range alerts.Groups {
		for _, rule := range group.Rules {
			for _, series := range seriesSelector.FindAllString(rule.Expr, -1) {
				check(rule.Alert, series)
			}
		}
	}
	if len(dashboard.Panels) == 0 || len(alerts.Groups) == 0 {
		t.Error("there was nothing to check")
	}
}

func readMonitoring[T any](t *testing.T, name string) (content T) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../../config/monitoring", name))
	if err == nil {
		err = yaml.Unmarshal(text, &content)
	}
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// scrapeConfig does for a monitor what the Prometheus Operator and service discovery would.
func scrapeConfig(t *testing.T, name string) string {
	type endpoint struct {
		Port        string
		Relabelings json.RawMessage
	}
	spec := readMonitoring[struct {
		Spec struct {
			Selector                       metav1.LabelSelector
			Endpoints, PodMetricsEndpoints []endpoint
		}
	}](t, name).Spec
	wanted := slices.Concat(spec.Endpoints, spec.PodMetricsEndpoints)[0]
	selector := "--selector=" + metav1.FormatLabelSelector(&spec.Selector)
	var targets []string
	for _, pod := range get[corev1.PodList](t, "pods", "--all-namespaces", selector).Items {
		for _, port := range pod.Spec.Containers[0].Ports {
			if port.Name == wanted.Port {
				targets = append(targets, scrapeTarget(pod, port.ContainerPort))
			}
		}
	}
	snakeCase := strings.NewReplacer("targetLabel", "target_label", "sourceLabels", "source_labels")
	return fmt.Sprintf("- {job_name: %s, static_configs: [%s], relabel_configs: %s}\n",
		name, strings.Join(targets, ", "), snakeCase.Replace(string(wanted.Relabelings)))
}

// scrapeTarget is a pod's port as a static config, with the labels that service discovery would give it.
func scrapeTarget(pod corev1.Pod, port int32) string {
	labels := fmt.Sprintf("namespace: %s, pod: %s, __meta_kubernetes_pod_label_app_kubernetes_io_instance: %q",
		pod.Namespace, pod.Name, pod.Labels["app.kubernetes.io/instance"])
	return fmt.Sprintf(`{targets: ["%s:%d"], labels: {%s}}`, pod.Status.PodIP, port, labels)
}

func startPrometheus(t *testing.T) prometheus.API {
	dir := t.TempDir()
	config := "global: {scrape_interval: 1s}\nscrape_configs:\n" +
		scrapeConfig(t, "podmonitor.yaml") + scrapeConfig(t, "servicemonitor.yaml")
	if err := os.WriteFile(filepath.Join(dir, "config"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	server := exec.CommandContext(t.Context(), "prometheus", "--config.file=config", "--storage.tsdb.path=data",
		"--log.level=error", "--web.listen-address="+prometheusAddress)
	server.Dir = dir
	server.Stderr = t.Output()
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Wait() })
	client, err := api.NewClient(api.Config{Address: "http://" + prometheusAddress})
	if err != nil {
		t.Fatal(err)
	}
	queries := prometheus.NewAPI(client)
	eventually(t, "Prometheus scrapes two resolvers and the operator", func() bool {
		value, _, _, _ := queries.Query(t.Context(), "up == 1", time.Now())
		up, _ := value.(model.Vector)
		return len(up) == 3
	})
	return queries
}
