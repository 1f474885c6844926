package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/units"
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
	var out table
	var columns []column
	for i, run := range t.Runs {
		if r := t.Runs[0].recommendation(); i == 1 && r != nil {
			predicted := column{"spill": string(r.Predicted.Spill), "upstream qps": number(r.Predicted.UpstreamQPS)}
			predicted.setValues(r.TunedValues)
			out.Titles, columns = append(out.Titles, "Predicted"), append(columns, predicted)
		}
		out.Titles, columns = append(out.Titles, cmp.Or(t.label(i), "Result")), append(columns, run.column())
	}

	var ttls []string
	for _, c := range columns {
		for label := range c {
			if strings.HasPrefix(label, ttlPrefix) && !slices.Contains(ttls, label) {
				ttls = append(ttls, label)
			}
		}
	}
	slices.Sort(ttls)
	for _, label := range slices.Concat([]string{"clientsPerQuery", "maxClientsPerQuery"}, ttls, []string{
		"spill", "upstream qps", "sent", "answered", "lost", "failed", "truncated", "late", "spilled",
		"throughput qps", "capacity qps", "replicas needed", "p50", "p99",
	}, t.lookupLabels(), []string{"verdict"}) {
		row := []string{label}
		for _, c := range columns {
			absent := "-"
			if strings.HasPrefix(label, ttlPrefix) && c["clientsPerQuery"] != "" {
				absent = "upstream's"
			}
			row = append(row, cmp.Or(c[label], absent))
		}
		if slices.ContainsFunc(columns, func(c column) bool { return c[label] != "" }) {
			out.Rows = append(out.Rows, row)
		}
	}
	return out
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
	latency, capacity := ptr.Deref(s.Latency, v1alpha1.Latency{}), ptr.Deref(s.Capacity, v1alpha1.Capacity{})
	c["p50"], c["p99"], c["spill"] = string(latency.P50), string(latency.P99), string(s.Spill)
	for label, n := range map[string]int64{"sent": s.Sent, "answered": s.Answered, "lost": s.Lost, "failed": s.Failed, "throughput qps": s.MaxThroughputQPS} {
		c[label] = strconv.FormatInt(n, 10)
	}
	for label, n := range map[string]int64{"truncated": s.Truncated, "late": s.Late, "capacity qps": capacity.QPS, "replicas needed": capacity.Replicas} {
		if n > 0 {
			c[label] = strconv.FormatInt(n, 10)
		}
	}
	if s.Lookups != nil {
		c.setLookups(s.Lookups)
	}
	if s.Spilled != nil && s.UpstreamQPS != nil {
		c["spilled"], c["upstream qps"] = strconv.FormatInt(*s.Spilled, 10), number(*s.UpstreamQPS)
	}
	return c
}

func (c column) setValues(v v1alpha1.TunedValues) {
	c["clientsPerQuery"], c["maxClientsPerQuery"] = strconv.Itoa(int(v.ClientsPerQuery)), strconv.Itoa(int(v.MaxClientsPerQuery))
	for _, t := range v.TTLs {
		c[ttlPrefix+string(t.Zone)] = string(t.TTL)
	}
}

func number(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// account is how a run went, as a sentence without its capital and full stop.
func (r Run) account() string {
	if r.Outcome != nil && r.Outcome.Why.Message != "" {
		return r.Outcome.Why.Message
	}
	s := r.summary()
	if s == nil {
		peak, loss := plotfile.Peak(r.Plot, 1)
		return fmt.Sprintf("the server answered up to %.0f qps, and lost %s at that point", peak, units.Percent(loss))
	}
	account := fmt.Sprintf("the server answered up to %d qps, and lost %s of %d queries", s.MaxThroughputQPS, s.Loss, s.Sent)
	if s.Latency != nil {
		account += "; p99 was " + string(s.Latency.P99)
	}
	return account
}

// advice is the recommendation's reasons, or why there is none.
func (t Test) advice() string {
	switch first := t.Runs[0]; {
	case first.recommendation() != nil:
		return first.Outcome.Advice()
	case first.Outcome != nil && first.Outcome.Tuning.Message != "":
		return "No recommendation: " + first.Outcome.Tuning.Message + "."
	}
	return ""
}

// caveats are those of the last run.
func (t Test) caveats() (all []string) {
	for _, c := range ptr.Deref(t.Runs[len(t.Runs)-1].summary(), v1alpha1.Result{}).Caveats {
		all = append(all, c.Message)
	}
	return all
}

func (r Run) rcodes() string {
	counts := ptr.Deref(r.summary(), v1alpha1.Result{}).Rcodes
	var all []string
	for _, rcode := range slices.Sorted(maps.Keys(counts)) {
		all = append(all, fmt.Sprint(rcode, " ", counts[rcode]))
	}
	return strings.Join(all, ", ")
}
