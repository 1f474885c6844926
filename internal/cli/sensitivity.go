package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/tuning"
)

func sensitivityCommand() *cobra.Command {
	var study tuning.SensitivityStudy
	var format output
	c := &cobra.Command{
		Use:   "sensitivity --resolvers N --load QPS --measured-ttl TTL --ttl TTL",
		Short: "Show whether a predicted load hangs more on the count of resolvers or on the measured load",
		Long: "Show whether a predicted load hangs more on the count of resolvers or on the measured load.\n\n" +
			"Both are varied evenly within --spread, and the load at --ttl is predicted from each pair.",
		Example: "  spillway sensitivity --method fast --resolvers 100000 --load 55.37 --measured-ttl 30m --ttl 1h",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			study.Method = tuning.SensitivityMethod(strings.ToLower(string(study.Method)))
			result, err := study.Analyze()
			if err != nil {
				return err
			}
			if format == outputJSON {
				return writeSensitivityJSON(c.OutOrStdout(), study, result)
			}
			return writeSensitivityTable(c.OutOrStdout(), study, result)
		},
	}
	f := c.Flags()
	f.StringVar((*string)(&study.Method), "method", string(tuning.SensitivitySobol),
		"eet (elementary effects), fast or sobol")
	f.Float64Var(&study.Resolvers, "resolvers", 0, "the `number` of caches that were counted")
	f.Float64Var(&study.Load, "load", 0, "the `qps` that they sent together")
	f.Var(durationValue(&study.MeasuredTTL, ""), "measured-ttl", "the TTL while that was measured")
	f.Var(durationValue(&study.TTL, ""), "ttl", "the TTL whose load is predicted")
	f.Var(value(&study.Spread, "percent", "10%", units.ParsePercent), "spread",
		"how far each input may be off, either way")
	f.Uint64Var(&study.Seed, "seed", 1, "the `number` that fixes the samples")
	outputFlag(c, &format)
	f.Lookup("output").Usage = "table or json"
	for _, name := range []string{"resolvers", "load", "measured-ttl", "ttl"} {
		_ = c.MarkFlagRequired(name) // it fails only for an unknown flag
	}
	return c
}

type sensitivityInput struct {
	name string
	tuning.SensitivityIndex
}

func sensitivityInputs(r tuning.SensitivityResult) []sensitivityInput {
	return []sensitivityInput{{"resolvers", r.Resolvers}, {"load", r.Load}}
}

func writeSensitivityJSON(w io.Writer, study tuning.SensitivityStudy, result tuning.SensitivityResult) error {
	type index struct {
		Input         string   `json:"input"`
		First         *float64 `json:"first"`
		FirstLow      *float64 `json:"firstLow,omitempty"`
		FirstHigh     *float64 `json:"firstHigh,omitempty"`
		Total         *float64 `json:"total,omitempty"`
		TotalLow      *float64 `json:"totalLow,omitempty"`
		TotalHigh     *float64 `json:"totalHigh,omitempty"`
		Mean          *float64 `json:"mean,omitempty"`
		MeanLow       *float64 `json:"meanLow,omitempty"`
		MeanHigh      *float64 `json:"meanHigh,omitempty"`
		Deviation     *float64 `json:"deviation,omitempty"`
		DeviationLow  *float64 `json:"deviationLow,omitempty"`
		DeviationHigh *float64 `json:"deviationHigh,omitempty"`
	}
	split := func(e *tuning.SensitivityEstimate) (figure, low, high *float64) {
		switch {
		case e == nil:
			return nil, nil, nil
		case study.Method == tuning.SensitivityFAST:
			return &e.Value, nil, nil
		}
		return &e.Value, &e.Low, &e.High
	}
	var indices []index
	for _, input := range sensitivityInputs(result) {
		i := index{Input: input.name}
		i.First, i.FirstLow, i.FirstHigh = split(input.First)
		i.Total, i.TotalLow, i.TotalHigh = split(input.Total)
		i.Mean, i.MeanLow, i.MeanHigh = split(input.Mean)
		i.Deviation, i.DeviationLow, i.DeviationHigh = split(input.Deviation)
		indices = append(indices, i)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Method  tuning.SensitivityMethod `json:"method"`
		QPS     float64                  `json:"qps"`
		Indices []index                  `json:"indices"`
	}{study.Method, result.QPS, indices})
}

func writeSensitivityTable(w io.Writer, study tuning.SensitivityStudy, result tuning.SensitivityResult) error {
	var text strings.Builder
	fmt.Fprintf(&text, "The load at a TTL of %gs is %g qps. With each input off by up to %s:\n\n",
		study.TTL.Seconds(), units.Round(result.QPS), units.Percent(study.Spread))
	for row, input := range sensitivityInputs(result) {
		header := "INPUT"
		cells := input.name
		columns := []struct {
			title, verb string
			estimate    *tuning.SensitivityEstimate
		}{
			{"MEAN EFFECT, QPS", "%.4g", input.Mean},
			{"DEVIATION, QPS", "%.4g", input.Deviation},
			{"SHARE OF VARIANCE", "%.4f", input.First},
			{"WITH INTERACTION", "%.4f", input.Total},
		}
		for _, column := range columns {
			e := column.estimate
			if e == nil {
				continue
			}
			header += "\t" + column.title
			cells += "\t" + fmt.Sprintf(column.verb, e.Value)
			if study.Method != tuning.SensitivityFAST {
				cells += fmt.Sprintf(" ("+column.verb+" to "+column.verb+")", e.Low, e.High)
			}
		}
		if row == 0 {
			text.WriteString(header + "\n")
		}
		text.WriteString(cells + "\n")
	}
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	if _, err := io.WriteString(table, text.String()); err != nil {
		return err
	}
	return table.Flush()
}
