package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/api/meta/testrestmapper"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	operatormetrics "sigs.k8s.io/controller-runtime/pkg/metrics"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers"
	"github.com/spillway-dns/spillway/loadgen"
)

const (
	prefix  = "spillway_"
	timeout = time.Minute
)

type metric struct {
	// Kind is empty for a custom collector that has no sample yet.
	Kind string `json:"kind,omitempty"`
	// Labels has each label's name, and name=value for each value that an idle program exports.
	Labels []string `json:"labels,omitempty"`
}

// metrics has Spillway's own metrics by name.
type metrics map[string]metric

func (m metrics) add(name, kind string, labels ...string) {
	if !strings.HasPrefix(name, prefix) {
		return
	}
	labels = slices.Concat(m[name].Labels, labels)
	slices.Sort(labels)
	m[name] = metric{Kind: kind, Labels: slices.Compact(labels)}
}

func (m metrics) addFamily(family *dto.MetricFamily) {
	var labels []string
	for _, series := range family.GetMetric() {
		for _, label := range series.GetLabel() {
			labels = append(labels, label.GetName())
			if !strings.Contains(label.GetValue(), "127.0.0.1") { // the port differs each time
				labels = append(labels, label.GetName()+"="+label.GetValue())
			}
		}
	}
	m.add(family.GetName(), strings.ToLower(family.GetType().String()), labels...)
}

// addResolver runs spillway resolver on loopback, and scrapes it.
func (m metrics) addResolver() error {
	upstream, err := loadgen.ListenUpstream(netip.MustParseAddrPort("127.0.0.1:0"), loadgen.Simulation{})
	if err != nil {
		return err
	}
	defer func() { _ = upstream.Close() }()
	admin, err := freeAddress()
	if err != nil {
		return err
	}
	ctx, stop := context.WithTimeout(context.Background(), timeout)
	defer stop()
	ended := make(chan string, 1)
	go func() {
		output, _ := spillwayUntil(ctx, "resolver",
			"--listen=127.0.0.1:0", "--admin="+admin, "--upstream="+upstream.Addr().String(), "--drain=0s")
		ended <- output
	}()
	for {
		err := m.scrape("http://" + admin + "/metrics")
		if err == nil {
			return nil
		}
		select {
		case output := <-ended:
			return fmt.Errorf("%w\n%s", err, output)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

func (m metrics) scrape(url string) error {
	response, err := (&http.Client{Timeout: timeout}).Get(url)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %s", url, response.Status)
	}
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(response.Body)
	for _, family := range families {
		m.addFamily(family)
	}
	return err
}

// addOperator makes the operator's manager, which registers its metrics, and does not start it.
func (m metrics) addOperator() error {
	log.SetLogger(logr.Discard())
	if err := v1alpha1.AddToScheme(scheme.Scheme); err != nil {
		return err
	}
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	var settings manager.Options
	settings.Metrics.BindAddress = "0"
	settings.MapperProvider = func(*rest.Config, *http.Client) (meta.RESTMapper, error) {
		return testrestmapper.TestOnlyStaticRESTMapper(scheme.Scheme), nil
	}
	options := controllers.Options{Image: "localhost/spillway", MaxQPS: 1, MaxWorkers: 1, MaxDuration: time.Minute}
	if _, err := controllers.NewManager(&rest.Config{Host: server.URL}, settings, options); err != nil {
		return err
	}
	registry, ok := operatormetrics.Registry.(*prometheus.Registry)
	if !ok {
		return fmt.Errorf("the registry is a %T", operatormetrics.Registry)
	}
	return m.addRegistry(registry)
}

// description has the groups name and labels. Its text is all that a Desc reveals.
var description = regexp.MustCompile(`^Desc{fqName: "([^"]+)".*variableLabels: {(.*)}}$`)

// addRegistry also finds the vectors that have no sample yet, which a scrape leaves out.
func (m metrics) addRegistry(registry *prometheus.Registry) error {
	stream := make(chan *prometheus.Desc)
	go func() {
		registry.Describe(stream)
		close(stream)
	}()
	var descs []*prometheus.Desc
	for desc := range stream {
		descs = append(descs, desc)
	}
	for _, desc := range descs {
		parts := description.FindStringSubmatch(desc.String())
		if parts == nil {
			return fmt.Errorf("cannot read %s", desc)
		}
		labels := strings.FieldsFunc(parts[2], func(r rune) bool { return r == ',' })
		m.add(parts[1], vectorKind(registry, desc), labels...)
	}
	families, err := registry.Gather()
	for _, family := range families {
		m.addFamily(family)
	}
	return err
}

// vectorKind registers desc a second time, since the refusal hands over the collector that has it.
func vectorKind(registry *prometheus.Registry, desc *prometheus.Desc) string {
	refusal, _ := errors.AsType[prometheus.AlreadyRegisteredError](registry.Register(twin{desc}))
	switch refusal.ExistingCollector.(type) {
	case *prometheus.CounterVec:
		return "counter"
	case *prometheus.GaugeVec:
		return "gauge"
	case *prometheus.HistogramVec:
		return "histogram"
	case *prometheus.SummaryVec:
		return "summary"
	}
	return ""
}

// twin is a collector that describes one metric and has no samples.
type twin struct{ desc *prometheus.Desc }

func (t twin) Describe(descs chan<- *prometheus.Desc) { descs <- t.desc }
func (twin) Collect(chan<- prometheus.Metric)         {}
