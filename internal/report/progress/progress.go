// Package progress keeps one line of a terminal up to date with a run. It must not write to a file or a pipe.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/spillway-dns/spillway/loadgen"
)

const erase = "\r\x1b[K"

// Line is safe for concurrent use. A nil Line shows nothing.
type Line struct {
	terminal *os.File

	mu      sync.Mutex
	label   string
	ramp    loadgen.Ramp
	workers []loadgen.Progress
	shown   bool
}

// On returns a line on w, or nil if that is no terminal.
func On(w io.Writer) *Line {
	file, isFile := w.(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	return &Line{terminal: file}
}

// Begin names the run that the next updates are about.
func (l *Line) Begin(label string, plan loadgen.Plan) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.label = label
	l.ramp = plan.Ramp
	l.workers = make([]loadgen.Progress, max(plan.Workers, 1))
}

// Update takes a worker's progress. The first worker's redraws the line.
func (l *Line) Update(worker int, p loadgen.Progress) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.workers[worker] = p
	if worker > 0 {
		return
	}
	for _, other := range l.workers[1:] {
		p.Sent += other.Sent
		p.Answered += other.Answered
		p.Lost += other.Lost
	}
	text := l.label + ": " + Describe(l.ramp, p)
	width, _, err := term.GetSize(int(l.terminal.Fd()))
	if err == nil && width > 1 { // a line that wraps cannot be redrawn
		text = text[:min(len(text), width-1)]
	}
	_, _ = io.WriteString(l.terminal, erase+text)
	l.shown = true
}

// Clear takes the line away, until the next update.
func (l *Line) Clear() {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.shown {
		_, _ = io.WriteString(l.terminal, erase)
		l.shown = false
	}
}

// Describe puts progress in words.
func Describe(ramp loadgen.Ramp, p loadgen.Progress) string {
	counts := fmt.Sprintf("%d sent, %d answered, %d lost", p.Sent, p.Answered, p.Lost)
	switch p.Phase {
	case loadgen.PhaseWarmUp:
		return fmt.Sprintf("the ramp begins in %s", (-p.Elapsed).Round(time.Second))
	case loadgen.PhaseLinger:
		return "waiting for replies, " + counts
	default:
		elapsed := p.Elapsed.Round(time.Second)
		return fmt.Sprintf("%s of %s, %.0f qps, %s", elapsed, ramp.Duration(), ramp.Rate(p.Elapsed), counts)
	}
}
