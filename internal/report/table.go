package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/report/plotfile"
)

const ttlPrefix = "TTL of "

// table is a test's figures. A row is its label and a cell for each title.
type table struct {
	Titles []string
	Rows   [][]string
}

// column is a table's cells, by the labels of their rows.
type column map[string]string

func (t Test) table() table {
	titles, columns := t.columns()
	out := table{Titles: titles}
	for _, label := range t.rowLabels(columns) {
		if !slices.ContainsFunc(columns, func(c column) bool { return c[label] != "" }) {
			continue
		}
		row := []string{label}
		for _, c := range columns {
			row = append(row, c.cell(label))
		}
		out.Rows = append(out.Rows, row)
	}
	return out
}

// columns has one for each run. Between two runs comes what the first predicted of the second.
func (t Test) columns() (titles []string, columns []column) {
	recommendation := t.Runs[0].recommendation()
	for i, run := range t.Runs {
		if i == 1 && recommendation != nil {
			titles = append(titles, "Predicted")
			columns = append(columns, predictedColumn(recommendation))
		}
		titles = append(titles, cmp.Or(t.label(i), "Result"))
		columns = append(columns, run.column())
	}
	return titles, columns
}

// rowLabels is every row that the table can have, in order.
func (t Test) rowLabels(columns []column) []string {
	var ttls []string
	for _, c := range columns {
		for label := range c {
			if strings.HasPrefix(label, ttlPrefix) && !slices.Contains(ttls, label) {
				ttls = append(ttls, label)
			}
		}
	}
	slices.Sort(ttls)
	limits := []string{"clientsPerQuery", "maxClientsPerQuery"}
	figures := []string{
		"spill", "upstream qps", "sent", "answered", "lost", "failed", "truncated", "late", "spilled",
		"throughput qps", "capacity qps", "replicas needed", "p50", "p99",
	}
	return slices.Concat(limits, ttls, figures, t.lookupLabels(), []string{"verdict"})
}

// cell is never empty. Where a column has tuned values but no TTL for a zone, the upstream's TTL applies.
func (c column) cell(label string) string {
	switch {
	case c[label] != "":
		return c[label]
	case strings.HasPrefix(label, ttlPrefix) && c["clientsPerQuery"] != "":
		return "upstream's"
	}
	return "-"
}

func predictedColumn(r *v1alpha1.Recommendation) column {
	c := column{"spill": string(r.Predicted.Spill), "upstream qps": number(r.Predicted.UpstreamQPS)}
	c.setValues(r.TunedValues)
	return c
}

func (r Run) column() column {
	c := column{}
	if r.Outcome != nil {
		c["verdict"] = string(r.Outcome.Verdict)
	}
	if values := r.insight().Values; values != nil {
		c.setValues(*values)
	}
	if len(r.Plot) > 0 {
		peak, _ := plotfile.Peak(r.Plot, 1)
		c["throughput qps"] = number(math.Round(peak))
	}
	s := r.summary()
	if s == nil {
		return c
	}
	latency := ptr.Deref(s.Latency, v1alpha1.Latency{})
	capacity := ptr.Deref(s.Capacity, v1alpha1.Capacity{})
	c["p50"] = string(latency.P50)
	c["p99"] = string(latency.P99)
	c["spill"] = string(s.Spill)
	c.setCount("sent", s.Sent)
	c.setCount("answered", s.Answered)
	c.setCount("lost", s.Lost)
	c.setCount("failed", s.Failed)
	c.setCount("throughput qps", s.MaxThroughputQPS)
	c.setCountIfAny("truncated", s.Truncated)
	c.setCountIfAny("late", s.Late)
	c.setCountIfAny("capacity qps", capacity.QPS)
	c.setCountIfAny("replicas needed", capacity.Replicas)
	if s.Lookups != nil {
		c.setLookups(s.Lookups)
	}
	if s.Spilled != nil && s.UpstreamQPS != nil {
		c.setCount("spilled", *s.Spilled)
		c["upstream qps"] = number(*s.UpstreamQPS)
	}
	return c
}

func (c column) setCount(label string, n int64) {
	c[label] = strconv.FormatInt(n, 10)
}

func (c column) setCountIfAny(label string, n int64) {
	if n > 0 {
		c.setCount(label, n)
	}
}

func (c column) setValues(v v1alpha1.TunedValues) {
	c["clientsPerQuery"] = strconv.Itoa(int(v.ClientsPerQuery))
	c["maxClientsPerQuery"] = strconv.Itoa(int(v.MaxClientsPerQuery))
	for _, t := range v.TTLs {
		c[ttlPrefix+string(t.Zone)] = string(t.TTL)
	}
}

func number(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
