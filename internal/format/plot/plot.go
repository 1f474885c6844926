// Package plot draws line charts in one style, as SVG or PNG. It must not know what they show, and
// its pages must load nothing from the network.
package plot

import (
	"bytes"
	"fmt"
	"html/template"
	"math"
	"slices"

	"github.com/go-analyze/charts/chartdraw"
	"github.com/go-analyze/charts/chartdraw/drawing"
)

const (
	width, height = 560, 290
	// maxPoints is more than there are pixels. A longer line is averaged down to it.
	maxPoints = 800
)

// Color is a hexadecimal RGB value. These are Okabe and Ito's, which most colour-blind people can tell apart.
type Color string

// The colours.
const (
	Blue   Color = "0072b2"
	Sky    Color = "56b4e9"
	Green  Color = "009e73"
	Orange Color = "e69f00"
	Red    Color = "d55e00"
	Purple Color = "cc79a7"
	Grey   Color = "7a828c"
)

// Mark is how a series is drawn.
type Mark string

// The marks.
const (
	Line   Mark = "line"
	Dashed Mark = "dashed"
	Dots   Mark = "dots"
)

// Point is skipped, and breaks its line, if it has no place on the axes.
type Point struct{ X, Y float64 }

// Series is points in the order in which they are joined.
type Series struct {
	Name   string
	Color  Color
	Mark   Mark
	Points []Point
}

// Chart is series on a pair of axes.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// Add adds a series.
func (c *Chart) Add(name string, color Color, mark Mark, points ...Point) {
	c.Series = append(c.Series, Series{Name: name, Color: color, Mark: mark, Points: points})
}

// Align gives charts the same axes, so that they can be compared by eye.
func Align(charts ...*Chart) {
	var x, y []float64
	for _, c := range charts {
		xs, ys := c.values()
		x = append(x, c.X.extent(xs)...)
		y = append(y, c.Y.extent(ys)...)
	}
	for _, c := range charts {
		c.X.Include = x
		c.Y.Include = y
	}
}

func (c *Chart) values() (xs, ys []float64) {
	for _, s := range c.Series {
		for _, p := range thin(s.Points) {
			xs = append(xs, p.X)
			ys = append(ys, p.Y)
		}
	}
	return xs, ys
}

// SVG has no title and no legend: those are the page's, where they are text.
func (c *Chart) SVG() (template.HTML, error) {
	var out bytes.Buffer
	err := c.drawing().Render(chartdraw.SVG, &out)
	return template.HTML(out.String()), err // the library escapes the axes' labels
}

// PNG stands alone.
func (c *Chart) PNG() ([]byte, error) {
	d := c.drawing()
	d.Width = 800
	d.Height = 480
	d.Title = c.Title
	d.Background.Padding.Top = 64
	d.TitleStyle.FontSize = 13
	d.Elements = append(d.Elements, c.legend)
	var out bytes.Buffer
	if err := d.Render(chartdraw.PNG, &out); err != nil {
		return nil, fmt.Errorf("draw %s: %w", c.Title, err)
	}
	return out.Bytes(), nil
}

// legend is a row above the top right corner, where it hides no line. It leaves out series with no name.
func (c *Chart) legend(r chartdraw.Renderer, canvas chartdraw.Box, defaults chartdraw.Style) {
	style := textStyle().InheritFrom(defaults)
	right := canvas.Right
	base := canvas.Top - 14
	for _, s := range slices.Backward(c.Series) {
		if s.Name == "" {
			continue
		}
		left := right - chartdraw.Draw.MeasureText(r, s.Name, style).Width()
		chartdraw.Draw.Text(r, s.Name, left, base, style)
		s.style(2).GetStrokeOptions().WriteToRenderer(r)
		r.MoveTo(left-22, base-4)
		r.LineTo(left-6, base-4)
		r.Stroke()
		right = left - 38
	}
}

func textStyle() chartdraw.Style {
	return chartdraw.Style{
		FontStyle:   chartdraw.FontStyle{FontSize: 9, FontColor: drawing.ColorFromHex("4b5563")},
		StrokeColor: drawing.ColorFromHex("c5cad1"),
	}
}

func (c *Chart) drawing() chartdraw.Chart {
	xs, ys := c.values()
	xTicks := c.X.ticks(xs)
	yTicks := c.Y.ticks(ys)
	text := textStyle()
	d := chartdraw.Chart{
		Width:  width,
		Height: height,
		Background: chartdraw.Style{Padding: chartdraw.Box{
			Top:    32,
			Left:   6,
			Right:  14,
			Bottom: 6,
			IsSet:  true,
		}},
		XAxis: chartdraw.XAxis{
			Name:           c.X.Label,
			NameStyle:      text,
			Style:          text,
			Ticks:          xTicks,
			GridMajorStyle: chartdraw.Hidden(),
			GridMinorStyle: chartdraw.Hidden(),
		},
		// The library's secondary axis is the one on the left.
		YAxis: chartdraw.YAxis{Style: chartdraw.Hidden(), Ticks: yTicks},
		YAxisSecondary: chartdraw.YAxis{
			Style:          text,
			Ticks:          yTicks,
			GridMajorStyle: chartdraw.Hidden(),
			GridMinorStyle: chartdraw.Hidden(),
		},
	}
	// That axis's label goes above it, where it need not be turned.
	yLabel := func(r chartdraw.Renderer, canvas chartdraw.Box, defaults chartdraw.Style) {
		chartdraw.Draw.Text(r, c.Y.Label, 2, canvas.Top-14, text.InheritFrom(defaults))
	}
	d.Elements = []chartdraw.Renderable{yLabel}
	left := xTicks[0].Value
	right := xTicks[len(xTicks)-1].Value
	for _, tick := range yTicks[1:] {
		d.Series = append(d.Series, chartdraw.ContinuousSeries{
			Style:   chartdraw.Style{StrokeColor: drawing.ColorFromHex("e9ecef"), StrokeWidth: 1},
			YAxis:   chartdraw.YAxisSecondary,
			XValues: []float64{left, right},
			YValues: []float64{tick.Value, tick.Value},
		})
	}
	for _, s := range c.Series {
		d.Series = append(d.Series, c.segments(s)...)
	}
	return d
}

// segments is the stretches of a series between its gaps.
func (c *Chart) segments(s Series) (all []chartdraw.Series) {
	var segment chartdraw.ContinuousSeries
	finalGap := []Point{{Y: math.NaN()}}
	for _, p := range slices.Concat(thin(s.Points), finalGap) {
		if c.X.holds(p.X) && c.Y.holds(p.Y) {
			segment.XValues = append(segment.XValues, c.X.place(p.X))
			segment.YValues = append(segment.YValues, c.Y.place(p.Y))
		} else if len(segment.XValues) > 0 {
			segment.Style = s.style(len(segment.XValues))
			segment.YAxis = chartdraw.YAxisSecondary
			all = append(all, segment)
			segment = chartdraw.ContinuousSeries{}
		}
	}
	return all
}

func (s Series) style(points int) chartdraw.Style {
	color := drawing.ColorFromHex(string(s.Color))
	style := chartdraw.Style{StrokeColor: color, StrokeWidth: 2, DotColor: color}
	switch {
	case s.Mark == Dots:
		style.StrokeWidth = chartdraw.Disabled
		style.DotWidth = 5
	case s.Mark == Dashed:
		style.StrokeWidth = 1.5
		style.StrokeDashArray = []float64{6, 4}
	case points == 1:
		style.DotWidth = 2
	}
	return style
}

// thin averages runs of points. A run is a gap only if all of it is.
func thin(points []Point) (few []Point) {
	if len(points) <= maxPoints {
		return points
	}
	perRun := (len(points) + maxPoints - 1) / maxPoints
	for run := range slices.Chunk(points, perRun) {
		var sum Point
		var count float64
		for _, p := range run {
			sum.X += p.X / float64(len(run))
			if !math.IsNaN(p.Y) {
				sum.Y += p.Y
				count++
			}
		}
		few = append(few, Point{X: sum.X, Y: sum.Y / count})
	}
	return few
}
