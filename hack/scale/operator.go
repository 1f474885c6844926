package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const metricsAddress = "127.0.0.1:8080"

// operator is the real program, in a process of its own.
type operator struct {
	program, kubeconfig string
	command             *exec.Cmd
}

func (o *operator) start(ctx context.Context) error {
	o.command = exec.CommandContext(ctx, o.program, "operator",
		"--kubeconfig", o.kubeconfig, "--image", "localhost/spillway",
		"--leader-elect=false", "--metrics-bind-address", metricsAddress, "--health-probe-bind-address", "0")
	log, err := o.command.StderrPipe()
	if err != nil {
		return err
	}
	go func() {
		lines := bufio.NewScanner(log)
		for lines.Scan() {
			if !strings.Contains(lines.Text(), "INFO") {
				fmt.Fprintln(os.Stderr, lines.Text())
			}
		}
	}()
	return o.command.Start()
}

func (o *operator) stop() {
	if o.command.Process != nil {
		_ = o.command.Process.Kill()
		_ = o.command.Wait()
	}
}

// usage runs from the operator's start.
type usage struct {
	reconciles, requests, writes, cpuSeconds, peakMiB float64
}

// drained returns the usage once the operator has begun to work, and then done nothing for three seconds.
func (o *operator) drained(ctx context.Context) (now usage, err error) {
	for ctx.Err() == nil {
		before := now
		time.Sleep(3 * time.Second)
		now, err = o.usage(ctx)
		idle := now.reconciles == before.reconciles && now.writes == before.writes
		if err == nil && now.reconciles > 0 && idle {
			return now, nil
		}
	}
	return now, errors.Join(ctx.Err(), err)
}

func (o *operator) usage(ctx context.Context) (usage, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+metricsAddress+"/metrics", nil)
	if err != nil {
		return usage{}, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return usage{}, err
	}
	defer func() { _ = response.Body.Close() }()
	metrics, err := io.ReadAll(response.Body)
	status, statusErr := os.ReadFile(fmt.Sprintf("/proc/%d/status", o.command.Process.Pid))
	return usage{
		reconciles: sum(metrics, `controller_runtime_reconcile_total\S+`),
		requests:   sum(metrics, `rest_client_requests_total\S+`),
		writes:     sum(metrics, `rest_client_requests_total\S+method="(?:POST|PUT|PATCH|DELETE)"\S+`),
		cpuSeconds: sum(metrics, "process_cpu_seconds_total"),
		peakMiB:    sum(status, "VmHWM:") / 1024,
	}, errors.Join(err, statusErr)
}

// sum adds up the numbers on the lines that begin with a pattern.
func sum(text []byte, pattern string) (total float64) {
	for _, line := range regexp.MustCompile(`(?m)^`+pattern+`\s+(\S+)`).FindAllSubmatch(text, -1) {
		value, _ := strconv.ParseFloat(string(line[1]), 64)
		total += value
	}
	return total
}
