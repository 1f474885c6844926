package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/plot"
)

//go:embed page.html
var pageText string

// article is a test as its page shows it.
type article struct {
	Test
	Ended    string
	Verdict  v1alpha1.Verdict
	Headline string
	// Before is the first run's account, if there are two.
	Before          string
	Advice          string
	Caveats, Rcodes []string
	Table           table
	Sections        []section
}

type section struct {
	Title, Guide string
	Charts       []*plot.Chart
}

func writePage(w io.Writer, tests []Test) error {
	articles := make([]article, len(tests))
	for i, t := range tests {
		articles[i] = t.article()
	}
	if err := plot.WritePage(w, pageText, template.FuncMap{"sentence": sentence}, articles); err != nil {
		return fmt.Errorf("render the report: %w", err)
	}
	return nil
}

func (t Test) article() article {
	last := t.lastRun()
	a := article{Test: t, Headline: last.account(), Advice: t.advice(), Caveats: t.caveats(), Table: t.table()}
	if o := last.Outcome; o != nil {
		a.Verdict = o.Verdict
		if !o.Ended.IsZero() {
			a.Ended = o.Ended.UTC().Format(time.DateTime) + " UTC"
		}
	}
	if len(t.Runs) == 2 {
		a.Before = t.Runs[0].account()
	}
	for i, run := range t.Runs {
		if rcodes := run.rcodes(); rcodes != "" {
			a.Rcodes = append(a.Rcodes, joinWords("Rcodes", t.label(i))+": "+rcodes)
		}
	}
	a.Sections = slices.DeleteFunc(t.sections(), func(s section) bool { return len(s.Charts) == 0 })
	return a
}

// sections is every section that a page can have, even those for which the test has no charts.
func (t Test) sections() []section {
	return []section{
		{
			Title:  "Lookups",
			Guide:  "What applications felt. A lookup counts where it began, and has stalled if it took over a second.",
			Charts: t.sideBySide(Run.lookupRates),
		},
		{
			Title:  "Lookup latency",
			Guide:  "From an application's call to its return, with every retry and search.",
			Charts: t.sideBySide(Run.lookupLatency),
		},
		{
			Title: "Rates",
			Guide: "A reply counts where its query was sent, so the gap between sent and responses is loss. " +
				"A failure is a response too.",
			Charts: t.sideBySide(Run.rates),
		},
		{
			Title:  "Latency",
			Guide:  "Of the answered queries only.",
			Charts: t.sideBySide(Run.latency),
		},
		{
			Title: "Demand per fetch",
			Guide: "How many clients wanted each upstream fetch. " +
				"Those above the limit spill; the limit climbs from the lower line to the upper.",
			Charts: t.sideBySide(Run.demand),
		},
		{
			Title: "Upstream load against TTL",
			Guide: "The line is for steady traffic at the peak rate. " +
				"A point is the mean over a run, so a long ramp puts it lower.",
			Charts: t.loads(),
		},
	}
}

func (t Test) sideBySide(draw func(Run) *plot.Chart) (charts []*plot.Chart) {
	for i, run := range t.Runs {
		if c := draw(run); c != nil {
			c.Title = cmp.Or(t.label(i), c.Title)
			charts = append(charts, c)
		}
	}
	plot.Align(charts...)
	return charts
}

func joinWords(first, label string) string {
	return strings.TrimSpace(first + " " + strings.ToLower(label))
}

func sentence(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 || strings.HasPrefix(text, "p99") {
		return text + "."
	}
	return string(unicode.ToUpper(first)) + text[size:] + "."
}
