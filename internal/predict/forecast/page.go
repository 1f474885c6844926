package forecast

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/spillway-dns/spillway/internal/format/plot"
)

//go:embed page.html
var pageText string

// WritePage writes f as one page that opens offline.
func (f *Forecast) WritePage(w io.Writer) error {
	page := struct {
		*Forecast
		Source string
		Charts []*plot.Chart
	}{Forecast: f, Source: f.source, Charts: []*plot.Chart{f.loadChart()}}
	if f.Migration != nil {
		page.Charts = append(page.Charts, f.Migration.chart())
	}
	funcs := template.FuncMap{"figure": figure, "interval": interval, "title": title}
	if err := plot.WritePage(w, pageText, funcs, page); err != nil {
		return fmt.Errorf("render the plot: %w", err)
	}
	return nil
}

// band gathers an estimate and its interval as lines.
type band struct{ likely, low, high []plot.Point }

func (b *band) add(x, likely, low, high float64) {
	b.likely = append(b.likely, plot.Point{X: x, Y: likely})
	b.low = append(b.low, plot.Point{X: x, Y: low})
	b.high = append(b.high, plot.Point{X: x, Y: high})
}

func (b *band) draw(c *plot.Chart) {
	lineBreak := []plot.Point{{Y: math.NaN()}}
	c.Add("90% interval", plot.Sky, plot.Dashed, slices.Concat(b.low, lineBreak, b.high)...)
	c.Add("Estimate", plot.Blue, plot.Line, b.likely...)
}

func (f *Forecast) loadChart() *plot.Chart {
	c := &plot.Chart{
		Title: "Load against TTL",
		X:     plot.Axis{Label: "TTL, s", Log: true},
		Y:     plot.Axis{Label: "Queries a second", Log: true},
	}
	var measured, asked []plot.Point
	var ttls []float64
	for _, m := range f.Measured {
		measured = append(measured, plot.Point{X: float64(m.TTLSeconds), Y: m.QPS})
		ttls = append(ttls, float64(m.TTLSeconds))
	}
	for _, p := range f.Predictions {
		asked = append(asked, plot.Point{X: float64(p.TTLSeconds), Y: p.QPS})
		ttls = append(ttls, float64(p.TTLSeconds))
	}
	if f.Budget != nil && f.Budget.TTLSeconds != nil {
		ttls = append(ttls, float64(*f.Budget.TTLSeconds))
	}
	from := max(slices.Min(ttls)/2, 1)
	to := max(2*slices.Max(ttls), 10)
	var b band
	for _, ttl := range floats.LogSpan(make([]float64, 40), from, to) {
		e := f.curve.At(time.Duration(ttl * float64(time.Second)))
		b.add(ttl, e.QPS, e.Low, e.High)
	}
	b.draw(c)
	if f.Budget != nil {
		level := []plot.Point{{X: from, Y: f.Budget.QPS}, {X: to, Y: f.Budget.QPS}}
		c.Add("Budget", plot.Red, plot.Dashed, level...)
	}
	c.Add("Asked for", plot.Blue, plot.Dots, asked...)
	c.Add("Measured", plot.Orange, plot.Dots, measured...)
	return c
}

func (m *Migration) chart() *plot.Chart {
	c := &plot.Chart{
		Title: "Load during the migration",
		X:     plot.Axis{Label: "Seconds since the TTL was lowered"},
		Y:     plot.Axis{Label: "Queries a second"},
	}
	var b band
	for _, s := range m.Load {
		b.add(float64(s.AfterSeconds), s.QPS, s.Low, s.High)
	}
	last := m.Load[len(m.Load)-1]
	b.add(1.3*float64(last.AfterSeconds), last.QPS, last.Low, last.High)
	b.draw(c)
	c.Add("Earliest change", plot.Green, plot.Dots, plot.Point{X: float64(last.AfterSeconds), Y: last.QPS})
	return c
}
