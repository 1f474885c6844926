package local

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/manifest"
)

const lineWidth = 96

// WriteJSON writes the pools and tests, with their status, as kubectl would list them.
func WriteJSON(w io.Writer, set *manifest.Set) error {
	list := metav1.List{TypeMeta: metav1.TypeMeta{APIVersion: "v1", Kind: "List"}}
	for _, pool := range set.Pools {
		list.Items = append(list.Items, runtime.RawExtension{Object: pool})
	}
	for _, test := range set.Tests {
		list.Items = append(list.Items, runtime.RawExtension{Object: test})
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(list)
}

// WriteTables writes a table of before, predicted and after for each report.
func WriteTables(w io.Writer, reports []Report) error {
	tables := make([]string, len(reports))
	for i, r := range reports {
		tables[i] = r.table()
	}
	_, err := io.WriteString(w, strings.Join(tables, "\n"))
	return err
}

// column is a table's cells, by the labels of their rows.
type column struct {
	title string
	cells map[string]string
}

func (r Report) table() string {
	var out strings.Builder
	labels := []string{"clientsPerQuery", "maxClientsPerQuery"}
	for _, t := range slices.Concat(r.Before.Values.TTLs, r.After.Values.TTLs) {
		if !slices.Contains(labels, ttlLabel(t)) {
			labels = append(labels, ttlLabel(t))
		}
	}
	columns, ttlLabels := []column{r.measured("RESULT", r.Before)}, slices.Clone(labels[2:])
	if r.After.Result != nil {
		p := r.Before.Recommendation.Predicted
		predicted := column{"PREDICTED", map[string]string{"spill": string(p.Spill), "upstream qps": number(p.UpstreamQPS)}}
		predicted.setValues(r.After.Values)
		columns = []column{r.measured("BEFORE", r.Before), predicted, r.measured("AFTER", r.After)}
	}
	for _, label := range ttlLabels {
		columns[0].cells[label] = cmp.Or(columns[0].cells[label], "upstream's")
	}
	labels = append(labels, "spill", "upstream qps", "sent", "answered", "lost", "failed", "spilled", "throughput qps", "p50", "p99", "verdict")

	table := tabwriter.NewWriter(&out, 0, 0, 3, ' ', 0)
	row := func(label string, cell func(column) string) {
		cells := []string{label}
		for _, c := range columns {
			cells = append(cells, cmp.Or(cell(c), "-"))
		}
		_, _ = fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	row("LoadTest "+r.Test.Name, func(c column) string { return c.title })
	for _, label := range labels {
		if slices.ContainsFunc(columns, func(c column) bool { return c.cells[label] != "" }) {
			row(label, func(c column) string { return c.cells[label] })
		}
	}
	_ = table.Flush()
	return out.String() + "\n" + r.notes()
}

func (r Report) notes() string {
	switch {
	case r.After.Result != nil:
		return wrap("Before: "+r.Before.Why.Message+".") + wrap("After: "+r.After.Why.Message+".") + wrap(r.Before.Recommendation.Reason)
	case r.Before.Recommendation != nil:
		return wrap("Result: "+r.Before.Why.Message+".") + wrap(r.Before.Recommendation.Reason)
	}
	return wrap("Result: "+r.Before.Why.Message+".") + wrap("No recommendation: "+r.Before.Tuning.Message+".")
}

func (r Report) measured(title string, t Trial) column {
	result, count := t.Result, func(n int64) string { return strconv.FormatInt(n, 10) }
	latency := ptr.Deref(result.Latency, v1alpha1.Latency{})
	c := column{title, map[string]string{
		"sent": count(result.Sent), "answered": count(result.Answered), "lost": count(result.Lost), "failed": count(result.Failed),
		"throughput qps": count(result.MaxThroughputQPS), "p50": string(latency.P50), "p99": string(latency.P99), "verdict": string(t.Verdict),
	}}
	if r.Pool != nil {
		c.setValues(t.Values)
	}
	if result.Spilled != nil {
		c.cells["spilled"], c.cells["spill"], c.cells["upstream qps"] = count(*result.Spilled), string(result.Spill), number(*result.UpstreamQPS)
	}
	return c
}

func (c column) setValues(v v1alpha1.TunedValues) {
	c.cells["clientsPerQuery"], c.cells["maxClientsPerQuery"] = strconv.Itoa(int(v.ClientsPerQuery)), strconv.Itoa(int(v.MaxClientsPerQuery))
	for _, t := range v.TTLs {
		c.cells[ttlLabel(t)] = string(t.TTL)
	}
}

func ttlLabel(t v1alpha1.ZoneTTL) string { return "TTL of " + string(t.Zone) }

func number(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

func wrap(text string) string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= lineWidth {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n") + "\n"
}
