package report

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/spillway-dns/spillway/internal/format/plot"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/report/plotfile"
)

var elapsed = plot.Axis{Label: "seconds"}

func trace(rows []plotfile.Row, value func(plotfile.Row) float64) []plot.Point {
	points := make([]plot.Point, len(rows))
	for i, row := range rows {
		points[i] = plot.Point{X: row.Time, Y: value(row)}
	}
	return points
}

// The charts of a run are nil if it lacks their data.

func (r Run) rates() *plot.Chart {
	rows := r.rows()
	if len(rows) == 0 {
		return nil
	}
	c := &plot.Chart{Title: "Rates", X: elapsed, Y: plot.Axis{Label: "queries a second"}}
	c.Add("sent", plot.Sky, plot.Line, trace(rows, func(r plotfile.Row) float64 { return r.Sent })...)
	c.Add("responses", plot.Green, plot.Line, trace(rows, func(r plotfile.Row) float64 { return r.Responses })...)
	c.Add("failures", plot.Red, plot.Line, trace(rows, func(r plotfile.Row) float64 { return r.Failures })...)
	if r.Result == nil || r.Result.Clients == nil { // their target is in lookups
		c.Add("target", plot.Grey, plot.Dashed, trace(rows, func(r plotfile.Row) float64 { return r.Target })...)
	}
	return c
}

func (r Run) latency() *plot.Chart {
	rows := r.rows()
	if len(rows) == 0 {
		return nil
	}
	c := &plot.Chart{Title: "Latency", X: elapsed, Y: plot.Axis{Label: "milliseconds", Log: true}}
	if r.Result == nil || len(r.Result.Windows) == 0 {
		milliseconds := func(r plotfile.Row) float64 { return gapIfZero(r.Latency * 1000) }
		c.Add("mean", plot.Blue, plot.Line, trace(rows, milliseconds)...)
		return c
	}
	r.addPercentiles(c, len(r.Result.Windows), r.Result.WindowLatency)
	return c
}

func (r Run) addPercentiles(c *plot.Chart, windows int, latency func(window int, share float64) time.Duration) {
	seconds := r.Result.IntervalSeconds * float64(r.Result.IntervalsPerWindow)
	for _, p := range []struct {
		share float64
		color plot.Color
	}{{.99, plot.Red}, {.9, plot.Orange}, {.5, plot.Blue}} {
		points := make([]plot.Point, windows)
		for i := range points {
			milliseconds := latency(i, p.share).Seconds() * 1000
			points[i] = plot.Point{X: (float64(i) + 0.5) * seconds, Y: gapIfZero(milliseconds)}
		}
		c.Add(fmt.Sprintf("p%.0f", 100*p.share), p.color, plot.Line, points...)
	}
}

// gapIfZero leaves out an interval in which nothing was answered.
func gapIfZero(latency float64) float64 {
	if latency == 0 {
		return math.NaN()
	}
	return latency
}

func (r Run) demand() *plot.Chart {
	insight := r.insight()
	var total, seen float64
	for _, b := range insight.Demand {
		total += float64(b.Count)
	}
	if total == 0 {
		return nil
	}
	var points []plot.Point
	for _, b := range insight.Demand {
		before := seen
		seen += float64(b.Count)
		clients := float64(b.Value)
		points = append(points, plot.Point{
			X: 100 * before / total,
			Y: clients,
		}, plot.Point{X: 100 * seen / total, Y: clients})
	}
	c := &plot.Chart{
		Title: "Demand per fetch",
		X:     plot.Axis{Label: "% of fetches, from the least wanted to the most"},
		Y:     plot.Axis{Label: "clients"},
	}
	c.Add("demand", plot.Blue, plot.Line, points...)
	limit := func(name string, color plot.Color, value int32) {
		if value > 0 {
			c.Add(fmt.Sprint(name, " ", value), color, plot.Dashed, horizontal(0, 100, float64(value))...)
		}
	}
	if v := insight.Values; v != nil && v.ClientsPerQuery > 0 {
		limit("clientsPerQuery", plot.Orange, v.ClientsPerQuery)
		limit("maxClientsPerQuery", plot.Red, v.MaxClientsPerQuery)
	}
	return c
}

// horizontal is the two ends of a line at the height y.
func horizontal(fromX, toX, y float64) []plot.Point {
	return []plot.Point{{X: fromX, Y: y}, {X: toX, Y: y}}
}

// loads draws the first run's predictions, so that a later run's measurement is a check on them.
func (t Test) loads() (all []*plot.Chart) {
	point := func(p recommend.LoadPoint) plot.Point { return plot.Point{X: p.TTLSeconds, Y: p.QPS} }
	runColors := []plot.Color{plot.Red, plot.Green}
	for _, curve := range t.Runs[0].insight().Curves {
		c := &plot.Chart{
			Title: cmp.Or(curve.Zone, "Names with no TTL set"),
			X:     plot.Axis{Label: "TTL in seconds", Log: true},
			Y:     plot.Axis{Label: "upstream qps"},
		}
		var predicted []plot.Point
		for _, p := range curve.Predicted {
			predicted = append(predicted, point(p))
		}
		c.Add("predicted", plot.Blue, plot.Line, predicted...)
		if curve.BudgetQPS > 0 && len(predicted) > 0 {
			first := predicted[0]
			last := predicted[len(predicted)-1]
			c.Add("budget", plot.Grey, plot.Dashed, horizontal(first.X, last.X, curve.BudgetQPS)...)
		}
		for i, run := range t.Runs {
			for _, other := range run.insight().Curves {
				if other.Zone == curve.Zone {
					c.Add(joinWords("measured", t.label(i)), runColors[i], plot.Dots, point(other.Measured))
				}
			}
		}
		all = append(all, c)
	}
	return all
}

// WritePNGs writes a run's rates and latency as pictures.
func WritePNGs(run Run, rates, latency string) error {
	write := func(name string, c *plot.Chart) error {
		data, err := c.PNG()
		if err != nil {
			return err
		}
		return os.WriteFile(name, data, 0o666)
	}
	return errors.Join(write(rates, run.rates()), write(latency, run.latency()))
}
