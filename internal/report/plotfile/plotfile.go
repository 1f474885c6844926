// Package plotfile reads and writes resperf's plot file. Scripts read that by position, so it must not
// add or move a column.
package plotfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spillway-dns/spillway/loadgen"
)

const header = "# time target_qps actual_qps responses_per_sec failures_per_sec avg_latency connections conn_avg_latency"

// Row is one interval: its midpoint and latencies in seconds, and the rest in a second.
type Row struct {
	Time           float64 `json:"time"`
	Target         float64 `json:"target"`
	Sent           float64 `json:"sent"`
	Responses      float64 `json:"responses"`
	Failures       float64 `json:"failures"`
	Latency        float64 `json:"latency"`
	Connections    float64 `json:"connections"`
	ConnectLatency float64 `json:"connectLatency"`
}

// Rows has one for each of a result's intervals.
func Rows(r loadgen.Result) []Row {
	rows := make([]Row, len(r.Intervals))
	rate := func(count uint64) float64 { return float64(count) / r.IntervalSeconds }
	mean := func(microseconds, count uint64) float64 { return float64(microseconds) / 1e6 / float64(max(count, 1)) }
	for i, in := range r.Intervals {
		rows[i] = Row{
			Time:           (float64(i) + 0.5) * r.IntervalSeconds,
			Target:         rate(in.Planned),
			Sent:           rate(in.Sent),
			Responses:      rate(in.Answered),
			Failures:       rate(in.Failed),
			Latency:        mean(in.LatencyMicroseconds, in.Answered),
			Connections:    rate(in.Connections),
			ConnectLatency: mean(in.ConnectMicroseconds, in.Connections),
		}
	}
	return rows
}

// Aim sets each row's target as resperf does: to the ramp's rate at its midpoint.
func Aim(rows []Row, ramp loadgen.Ramp) {
	for i := range rows {
		rows[i].Target = ramp.Rate(time.Duration(rows[i].Time * float64(time.Second)))
	}
}

// Peak is the highest response rate before the first row that loses more than maxLoss, and the share lost there.
func Peak(rows []Row, maxLoss float64) (qps, loss float64) {
	for _, row := range rows {
		var lost float64
		if row.Sent > 0 {
			lost = max(row.Sent-row.Responses, 0) / row.Sent
		}
		if lost > maxLoss+1e-12 {
			break
		}
		if row.Responses > qps {
			qps = row.Responses
			loss = lost
		}
	}
	return qps, loss
}

// Write writes a plot file.
func Write(w io.Writer, rows []Row) error {
	out := bufio.NewWriter(w)
	_, _ = fmt.Fprintln(out, header)
	for _, r := range rows {
		_, _ = fmt.Fprintf(out, "%7.3f %8.2f %8.2f %8.2f %8.2f %8.6f %8.2f %8.6f\n",
			r.Time, r.Target, r.Sent, r.Responses, r.Failures, r.Latency, r.Connections, r.ConnectLatency)
	}
	return out.Flush()
}

// Parse reads a plot file. Older versions of resperf leave out the last two columns.
func Parse(text string) (rows []Row, err error) {
	number := 0
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		r, err := parseRow(number, fields)
		if err != nil {
			return nil, err
		}
		if len(rows) > 0 && r.Time < rows[len(rows)-1].Time {
			return nil, fmt.Errorf("line %d: the time goes backwards, so this is not one run", number)
		}
		rows = append(rows, r)
	}
	if len(rows) == 0 {
		return nil, errors.New("it has no rows")
	}
	return rows, nil
}

func parseRow(lineNumber int, fields []string) (Row, error) {
	var r Row
	columns := []*float64{
		&r.Time, &r.Target, &r.Sent, &r.Responses, &r.Failures, &r.Latency, &r.Connections, &r.ConnectLatency,
	}
	if len(fields) != 6 && len(fields) < len(columns) {
		return Row{}, fmt.Errorf("line %d has %d columns, and resperf writes 6 or 8", lineNumber, len(fields))
	}
	for i := range min(len(fields), len(columns)) {
		value, err := strconv.ParseFloat(fields[i], 64)
		inRange := value >= 0 && value < 1e15 // NaN is not
		if err != nil || !inRange {
			return Row{}, fmt.Errorf("line %d: %.40q is not a number from 0, written with a decimal point",
				lineNumber, fields[i])
		}
		*columns[i] = value
	}
	return r, nil
}
