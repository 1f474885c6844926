package main

import (
	"reflect"
	"slices"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
)

func TestARegistryGivesUpItsMetricsWithOrWithoutSamples(t *testing.T) {
	used := prometheus.NewGaugeVec(prometheus.GaugeOpts{Name: "spillway_used"}, []string{"state"})
	used.WithLabelValues("Kept")
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		used,
		prometheus.NewCounter(prometheus.CounterOpts{Name: "spillway_plain_total"}),
		prometheus.NewCounterVec(prometheus.CounterOpts{Name: "spillway_idle_total"}, []string{"pool", "namespace"}),
		prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: "spillway_idle_seconds"}, []string{"pool"}),
		prometheus.NewCounter(prometheus.CounterOpts{Name: "workqueue_adds_total"}),
	)
	got := metrics{}
	if err := got.addRegistry(registry); err != nil {
		t.Fatal(err)
	}
	want := metrics{
		"spillway_used":         {Kind: "gauge", Labels: []string{"state", "state=Kept"}},
		"spillway_plain_total":  {Kind: "counter"},
		"spillway_idle_total":   {Kind: "counter", Labels: []string{"namespace", "pool"}},
		"spillway_idle_seconds": {Kind: "histogram", Labels: []string{"pool"}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestAFlagsTypeShowsInWhatItAccepts(t *testing.T) {
	flags, err := readCommands(spillway)
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string][]string{
		"spillway resperf --clients": {"1"},
		"spillway resperf --ramp":    {"1", "1.5"},
		"spillway await --timeout":   {"1", "1.5", "5s"},
		"spillway worker --dir":      samples,
	} {
		if got := flags[name].Accepts; !slices.Equal(got, want) {
			t.Errorf("%s accepts %q, want %q", name, got, want)
		}
	}
}
