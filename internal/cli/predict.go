package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/predict/forecast"
	"github.com/spillway-dns/spillway/internal/predict/observed"
	"github.com/spillway-dns/spillway/internal/report/progress"
)

func predictCommand() *cobra.Command {
	var request forecast.Request
	var filter observed.Filter
	var format output
	var page string
	c := &cobra.Command{
		Use:   "predict FILE",
		Short: "Predict a server's load under another TTL",
		Long: "Predict a server's load under another TTL, with a 90% interval.\n\n" +
			"FILE is a table with the columns ttl,qps[,requestors] or ttl,requestor,qps; a log with the columns\n" +
			"time,requestor[,name,type]; a BIND query log; or a pcap or pcapng capture. It may be gzipped,\n" +
			"and - is standard input.",
		Example: "  spillway predict loads.csv --ttl 60 --ttl 5m\n" +
			"  spillway predict query.log.gz --measured-ttl 1h --name www.shop.example --ttl 30 " +
			"--budget 500 --html plan.html",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("predict takes one file, or - for standard input, and got %d; "+
					"write several TTLs as --ttl 60,5m", len(args))
			}
			return nil
		},
		RunE: func(c *cobra.Command, args []string) error {
			request.Source = inputName(args[0])
			options := observed.Options{MeasuredTTL: request.CurrentTTL, Filter: filter}
			data, err := readObserved(c, args[0], page, options)
			if _, namesTheFile := errors.AsType[*os.PathError](err); namesTheFile {
				return err
			}
			if err != nil {
				return fmt.Errorf("%s: %w", request.Source, err)
			}
			result, err := forecast.New(data, request)
			if err != nil {
				return fmt.Errorf("%s: %w", request.Source, err)
			}
			return writeForecast(c, result, format, page)
		},
	}
	addTTL := func(text string) error {
		ttl, err := units.ParseTTL(text)
		request.TTLs = append(request.TTLs, ttl)
		return err
	}
	flags := c.Flags()
	flags.Var(listValue("ttls", addTTL), "ttl", "the TTLs to predict, such as 60,5m,1h; the lowest is the migration's")
	flags.Var(value(&request.CurrentTTL, "ttl", "", parseOptionalTTL), "measured-ttl",
		"the TTL in force; a log needs it, and for a table it defaults to the longest there")
	flags.Var(value(&request.Method, "method", "auto", forecast.ParseMethod), "method",
		"one, two, three or gap; auto is the best that the data allows")
	flags.Var(value(&request.BudgetQPS, "qps", "", parseBudget), "budget",
		"find the shortest TTL whose load is within this")
	flags.Var(value(&request.Noise, "percent", "2%", parseNoise), "noise", "the standard error of each load in a table")
	flags.Var(value(&request.Cutover, "time", "", parseCutover), "cutover",
		"when the record will change, such as 2027-03-01T09:00Z")
	flags.Var(listValue("names", filter.AddName), "name",
		"count only queries for these names; *.NAME is NAME and all below it")
	flags.Var(listValue("types", filter.AddType), "type", "count only queries for these record types")
	flags.StringVar(&page, "html", "", "write a plot to this `file`")
	outputFlag(c, &format)
	flags.Lookup("output").Usage = "table or json"
	return c
}

func parseOptionalTTL(text string) (*time.Duration, error) {
	ttl, err := units.ParseTTL(text)
	return &ttl, err
}

func parseBudget(text string) (float64, error) {
	qps, err := strconv.ParseFloat(text, 64)
	if err != nil || !(qps > 0) || math.IsInf(qps, 0) {
		return 0, fmt.Errorf("%q is not a number of queries a second above zero", text)
	}
	return qps, nil
}

func parseNoise(text string) (float64, error) {
	share, err := units.ParsePercent(text)
	return max(share, math.SmallestNonzeroFloat64), err // zero would stand for the default
}

func parseCutover(text string) (time.Time, error) {
	layouts := []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04"}
	withT := strings.Replace(text, " ", "T", 1)
	for _, layout := range layouts {
		if at, err := time.ParseInLocation(layout, withT, time.Local); err == nil {
			return at, nil
		}
	}
	return time.Time{}, fmt.Errorf(
		"%q is not a time such as 2027-03-01T09:00Z, or 2027-03-01T09:00 for local time", text)
}

// readObserved returns as soon as the command is interrupted, even from a read that blocks.
func readObserved(c *cobra.Command, name, page string, options observed.Options) (observed.Data, error) {
	input := c.InOrStdin()
	size := int64(0)
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return observed.Data{}, err
		}
		defer func() { _ = file.Close() }()
		info, err := file.Stat()
		if err != nil {
			return observed.Data{}, err
		}
		if target, err := os.Stat(page); err == nil && os.SameFile(info, target) {
			return observed.Data{}, errors.New("it would be overwritten by --html")
		}
		input = file
		size = info.Size()
	}
	line := progress.On(c.ErrOrStderr())
	defer line.Clear()
	var data observed.Data
	done := make(chan error, 1)
	input = line.Reading(input, size)
	go func() {
		var err error
		data, err = observed.Read(input, options)
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-c.Context().Done():
		return observed.Data{}, context.Cause(c.Context())
	}
}

func writeForecast(c *cobra.Command, f *forecast.Forecast, format output, page string) error {
	write := f.WriteTable
	if page == "-" {
		write = f.WritePage
	} else if format == outputJSON {
		write = f.WriteJSON
	}
	if err := write(c.OutOrStdout()); err != nil {
		return err
	}
	if page == "" || page == "-" {
		return nil
	}
	var html bytes.Buffer
	if err := f.WritePage(&html); err != nil {
		return err
	}
	if err := os.WriteFile(page, html.Bytes(), 0o666); err != nil {
		return err
	}
	_, _ = fmt.Fprintln(c.ErrOrStderr(), "The plot is in", page)
	return nil
}
