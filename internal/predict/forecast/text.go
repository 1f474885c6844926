package forecast

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spillway-dns/spillway/internal/format/units"
)

const lineWidth = 96

// WriteJSON writes f for programs.
func (f *Forecast) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(f)
}

// WriteTable writes f for a terminal.
func (f *Forecast) WriteTable(w io.Writer) error {
	var out strings.Builder
	paragraph(&out, fmt.Sprintf("Method: %s (%s). %s", f.Method, title(f.Method), f.Summary))
	aligned := tabwriter.NewWriter(&out, 0, 0, 3, ' ', 0)
	_, _ = fmt.Fprintln(aligned, "\nTTL\tQPS\t90% INTERVAL\tMAIN UNCERTAINTY")
	for _, p := range f.Predictions {
		_, _ = fmt.Fprintf(aligned, "%ds\t%s\t%s\t%s\n",
			p.TTLSeconds, figure(p.QPS), interval(p.Low, p.High), p.Uncertainty)
	}
	_ = aligned.Flush()
	if f.Budget != nil || f.Migration != nil || len(f.Warnings) > 0 {
		out.WriteString("\n")
	}
	if f.Budget != nil {
		paragraph(&out, "Budget: "+f.Budget.String())
	}
	if f.Migration != nil {
		paragraph(&out, "Migration: "+f.Migration.String())
	}
	for _, warning := range f.Warnings {
		paragraph(&out, "Note: "+warning)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

func paragraph(out *strings.Builder, text string) {
	var width int
	for word := range strings.FieldsSeq(text) {
		if width > 0 && width+1+len(word) > lineWidth {
			out.WriteString("\n  ")
			width = 2
		} else if width > 0 {
			out.WriteString(" ")
			width++
		}
		out.WriteString(word)
		width += len(word)
	}
	out.WriteString("\n")
}

func figure(qps float64) string { return strconv.FormatFloat(units.Round(qps), 'f', -1, 64) }

func interval(low, high float64) string { return figure(low) + " to " + figure(high) }

func (b *Budget) String() string {
	if b.TTLSeconds == nil {
		return fmt.Sprintf("No TTL up to a week keeps the load within %g qps.", b.QPS)
	}
	text := fmt.Sprintf("The shortest TTL that keeps the expected load within %g qps is %ds.", b.QPS, *b.TTLSeconds)
	if b.SafeTTLSeconds == nil {
		return text + " None up to a week keeps the whole interval within it."
	}
	return text + fmt.Sprintf(" From %ds the whole interval is within it.", *b.SafeTTLSeconds)
}

func (m *Migration) String() string {
	when := fmt.Sprintf("at least %ds before the change", m.LeadSeconds)
	if !m.Cutover.IsZero() {
		when = fmt.Sprintf("by %s, which is %ds before the change", m.LowerBy.Format(time.RFC3339), m.LeadSeconds)
	}
	first := m.Load[0]
	last := m.Load[len(m.Load)-1]
	return fmt.Sprintf("Lower the TTL from %ds to %ds on every server %s. "+
		"Over that time the load climbs evenly from %s to %s qps (%s), and it stays there until the TTL is raised. "+
		"Caches have the new data %ds after the change.",
		m.FromTTLSeconds, m.ToTTLSeconds, when,
		figure(first.QPS), figure(last.QPS), interval(last.Low, last.High),
		m.ToTTLSeconds)
}
