// Package resperf is loadgen behind resperf's command line: its flags, output, plot file and exit codes.
// Scripts read those, so it must not reword or reorder a line that resperf has.
package resperf

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spillway-dns/spillway/internal/report"
	"github.com/spillway-dns/spillway/internal/report/plotfile"
	"github.com/spillway-dns/spillway/internal/report/progress"
	"github.com/spillway-dns/spillway/loadgen"
)

const (
	// ExitInterrupted is what a shell reports for a program that Ctrl-C ended.
	ExitInterrupted = 130
	// maxSkipWarnings keeps a file of the wrong kind from flooding the terminal.
	maxSkipWarnings = 100
)

// Program is a process's surroundings.
type Program struct {
	Version        string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// invocation is one run of resperf.
type invocation struct {
	Program
	options
	line *progress.Line

	mu         sync.Mutex // a file's bad lines are reported from another goroutine
	transcript bytes.Buffer
	skipped    int

	phase    loadgen.Phase
	second   time.Duration
	measured *report.Test // once there is a result
}

// Run is resperf. It returns the exit code.
func (p Program) Run(ctx context.Context, args []string) int {
	in := &invocation{Program: p, line: progress.On(p.Stderr)}
	return in.main(ctx, args)
}

func (in *invocation) main(ctx context.Context, args []string) int {
	in.say("DNS Resolution Performance Testing Tool\nVersion %s (Spillway)\n", in.Version)
	if err := in.parse(args); err != nil {
		in.print(in.Stderr, err.Error()+"\n"+usage())
		return 1
	}
	if in.help {
		in.print(in.Stderr, usage())
		return 0
	}
	if in.longHelp {
		in.print(in.Stderr, longOptions)
		return 0
	}
	err := in.test(ctx, args)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, context.Canceled):
		in.printProblem("Error", "interrupted")
		return ExitInterrupted
	default:
		in.printProblem("Error", err.Error())
		return 1
	}
}

func (in *invocation) test(ctx context.Context, args []string) error {
	plan, err := in.plan()
	if err != nil {
		return err
	}
	if err := in.setAddresses(ctx, &plan); err != nil {
		return err
	}
	file, closer, err := in.queries(in.Stdin, in.skip)
	if err != nil {
		return err
	}
	defer func() { _ = closer.Close() }()
	plan.Queries = file
	plan.Progress = func(p loadgen.Progress) { in.observe(plan.Ramp, p) }
	if err := plan.Validate(); err != nil {
		return err
	}

	in.say("[Status] Command line: %s\n[Status] Sending", in.commandLine(args))
	in.line.Begin("resperf", plan)
	result, err := loadgen.Run(ctx, plan)
	if result.Version == 0 { // it never began
		return err
	}
	if result.Stop != nil && result.Stop.Reason == loadgen.StopOutOfQueries {
		err = errors.New("ran out of query data; -R repeats it")
	}
	return errors.Join(in.writeResults(plan, result), err)
}

// writeResults prints the statistics before it writes any file, so that one that cannot be written loses nothing.
func (in *invocation) writeResults(plan loadgen.Plan, result loadgen.Result) error {
	rows := plotfile.Rows(result)
	plotfile.Aim(rows, plan.Ramp)
	// resperf leaves out the interval in which sending stopped, even if that was at its very end.
	if len(rows) > 1 && len(rows) == int(plan.Ramp.Duration()/plan.Interval) {
		rows = rows[:len(rows)-1]
	}
	in.say("[Status] Testing complete\n\n%s", summary(result, rows, in.maxLoss/100, plan.Transport.Protocol))
	in.printCaveats(result)

	plotErr := writePlotFile(in.plotfile, rows)
	peak, _ := plotfile.Peak(rows, in.maxLoss/100)
	in.measured = &report.Test{
		Name:   "resperf",
		Target: plan.Targets[0].String(),
		Output: in.transcript.String(),
		Runs:   []report.Run{{Result: &result, ThroughputQPS: &peak}},
	}
	files := report.Files{HTML: in.html, Saved: in.save}
	return errors.Join(plotErr, files.Write([]report.Test{*in.measured}))
}

func writePlotFile(name string, rows []plotfile.Row) error {
	var plot bytes.Buffer
	if err := plotfile.Write(&plot, rows); err != nil {
		return err
	}
	return os.WriteFile(name, plot.Bytes(), 0o666)
}

// printCaveats prints what is wrong with the run as warnings, and what limits its meaning as notes.
func (in *invocation) printCaveats(r loadgen.Result) {
	muted := func(kinds ...string) bool {
		return slices.ContainsFunc(kinds, func(kind string) bool { return slices.Contains(in.suppress, kind) })
	}
	if stray := r.Unmatched + r.Late; stray > 0 && !muted("unexpected") {
		const warning = "received %d responses with an unexpected id or question, %d of them too late"
		in.printProblem("Warning", fmt.Sprintf(warning, stray, r.Late))
	}
	for _, c := range r.Caveats() {
		switch c.Reason {
		case loadgen.CaveatFault:
			if !muted("sendfailed", "sockready", "congestion") {
				in.printProblem("Warning", c.Message)
			}
		case loadgen.CaveatSkippedLines:
			in.printProblem("Warning", c.Message)
		default:
			in.say("[Note] %s", c.Message)
		}
	}
}

func (in *invocation) observe(ramp loadgen.Ramp, p loadgen.Progress) {
	if p.Phase != in.phase {
		in.phase = p.Phase
		in.announcePhase(p)
	}
	if second := p.Elapsed.Truncate(time.Second); in.verbose && second > in.second {
		in.second = second
		in.say("[Progress] %s", progress.Describe(ramp, p))
	}
	in.line.Update(0, p)
}

func (in *invocation) announcePhase(p loadgen.Progress) {
	if p.Phase == loadgen.PhaseHold {
		in.say("[Status] Ramp-up done, sending constant traffic")
	}
	if p.Phase != loadgen.PhaseLinger {
		return
	}
	if p.Stop != nil && p.Stop.Reason == loadgen.StopOutstanding {
		in.say("[Status] Reached %d outstanding queries", in.outstanding)
	}
	if p.Stop != nil && p.Stop.Reason == loadgen.StopBehind {
		in.say("[Status] Fell behind by %d queries, ending test at %.0f qps", p.Stop.Count, p.Stop.QPS)
	}
	in.say("[Status] Waiting for more responses")
}

func (in *invocation) skip(fault error) {
	in.skipped++
	if in.skipped <= maxSkipWarnings {
		in.printProblem("Warning", "skipping "+fault.Error())
	}
}

func (in *invocation) say(format string, values ...any) {
	in.print(in.Stdout, fmt.Sprintf(format, values...)+"\n")
}

func (in *invocation) printProblem(kind, message string) {
	to := in.Stderr
	if in.warnToStdout {
		to = in.Stdout
	}
	for line := range strings.Lines(message + "\n") {
		in.print(to, kind+": "+line)
	}
}

func (in *invocation) print(to io.Writer, text string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.line.Clear()
	in.transcript.WriteString(text)
	_, _ = io.WriteString(to, text)
}
