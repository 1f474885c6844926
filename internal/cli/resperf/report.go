package resperf

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spillway-dns/spillway/internal/report"
	"github.com/spillway-dns/spillway/internal/report/progress"
)

// Report is resperf-report. It runs resperf, and writes its output, plot file, two graphs and a
// page into the current folder, under a name made of the time. It returns the exit code.
func (p Program) Report(ctx context.Context, args []string) int {
	id := unusedID(time.Now())
	in := &invocation{
		Program: Program{Version: p.Version, Stdin: p.Stdin, Stdout: io.Discard, Stderr: io.Discard},
		line:    progress.On(p.Stderr),
	}
	code := in.main(ctx, append([]string{"-P", id + ".gnuplot"}, args...))
	if code != 0 {
		_, _ = fmt.Fprintln(p.Stderr, "resperf-report: error running resperf:")
	}
	if code != 0 || in.measured == nil {
		_, _ = p.Stderr.Write(in.transcript.Bytes())
	}
	if in.measured == nil {
		return code
	}

	in.measured.Name = "Resperf report " + id
	in.measured.Output = in.transcript.String()
	err := errors.Join(
		os.WriteFile(id+".output", in.transcript.Bytes(), 0o666),
		report.WritePNGs(in.measured.Runs[0], id+".rate.png", id+".latency.png"),
		report.Files{HTML: id + ".html"}.Write([]report.Test{*in.measured}),
	)
	if err != nil {
		_, _ = fmt.Fprintln(p.Stderr, "resperf-report:", err)
		return 1
	}
	_, _ = fmt.Fprintf(p.Stderr, "Done, report is in %s.html\n", id)
	return code
}

// unusedID is resperf-report's, with a number added where that would overwrite a report of the same minute.
func unusedID(now time.Time) string {
	minute := now.Format("20060102-1504")
	id := minute
	for n := 2; ; n++ {
		if _, err := os.Lstat(id + ".html"); err != nil {
			return id
		}
		id = fmt.Sprintf("%s-%d", minute, n)
	}
}
