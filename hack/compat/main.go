// Compat fails if the checkout breaks a promise of the last release: its Go API, CRDs, commands, metrics or chart values.
// It compares them with the files in hack/compat/baseline, so it needs no Git history. Run it in the module's root.
//
//	go run ./hack/compat               check the checkout
//	go run ./hack/compat -record DIR   write the baseline from the release in DIR
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"sigs.k8s.io/yaml"
)

const (
	baselineDir  = "hack/compat/baseline"
	acceptedFile = "hack/compat/accepted.yaml"
	goAPIName    = "go-api"
)

// promises is all that a checkout offers, as the text of each file in the baseline.
type promises map[string][]byte

func main() {
	release := flag.String("record", "", "write the baseline from the release in this `folder`")
	flag.Parse()
	var err error
	if *release != "" {
		err = record(*release)
	} else {
		err = check()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "compat:", err)
		os.Exit(1)
	}
}

func record(release string) error {
	offered, err := describe(release)
	for name, text := range offered {
		err = errors.Join(err, os.WriteFile(baselineFile(name), text, 0o644))
	}
	return err
}

func baselineFile(name string) string { return filepath.Join(baselineDir, name+".txt") }

func check() error {
	offered, err := describe(".")
	if err != nil {
		return err
	}
	var breaks []string
	for name, current := range offered {
		released, err := os.ReadFile(baselineFile(name))
		if err != nil {
			return err
		}
		compare := compareSurfaces
		if name == goAPIName {
			compare = compareGoAPIs
		}
		found, err := compare(released, current)
		if err != nil {
			return fmt.Errorf("compare with %s: %w", baselineFile(name), err)
		}
		for _, text := range found {
			breaks = append(breaks, name+": "+text)
		}
	}
	accepted, err := os.ReadFile(acceptedFile)
	if err != nil {
		return err
	}
	return judge(breaks, accepted)
}

// describe reads the promises of the checkout in dir.
func describe(dir string) (promises, error) {
	api, err := readGoAPI(dir)
	if err != nil {
		return nil, fmt.Errorf("read the Go API: %w", err)
	}
	crds, err := readCRDs(os.DirFS(filepath.Join(dir, "config/crd")))
	if err != nil {
		return nil, fmt.Errorf("read the CRDs: %w", err)
	}
	chart, err := readChart(os.DirFS(filepath.Join(dir, "charts/spillway")))
	if err != nil {
		return nil, fmt.Errorf("read the chart: %w", err)
	}
	output, err := goCommand(dir, "run", "./hack/compat/probe")
	if err != nil {
		return nil, err
	}
	var probed struct{ Commands, Metrics surface }
	if err := json.Unmarshal(output, &probed); err != nil {
		return nil, fmt.Errorf("read what the probe printed: %w", err)
	}
	return promises{
		goAPIName:  api,
		"crds":     crds.format(),
		"chart":    chart.format(),
		"commands": probed.Commands.format(),
		"metrics":  probed.Metrics.format(),
	}, nil
}

func goCommand(dir string, args ...string) ([]byte, error) {
	var complaints bytes.Buffer
	command := exec.Command("go", args...)
	command.Dir = dir
	command.Stderr = &complaints
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w\n%s", args[0], err, &complaints)
	}
	return output, nil
}

// exception is a change that the checks cannot tell is harmless.
type exception struct {
	Change string `json:"change"`
	Reason string `json:"reason"`
}

// judge fails unless breaks are exactly the changes that accepted lists, and each has a reason.
func judge(breaks []string, accepted []byte) error {
	var exceptions []exception
	if err := yaml.UnmarshalStrict(accepted, &exceptions); err != nil {
		return fmt.Errorf("read %s: %w", acceptedFile, err)
	}
	var faults []error
	for _, e := range exceptions {
		at := slices.Index(breaks, e.Change)
		switch {
		case at < 0:
			faults = append(faults, fmt.Errorf("%s lists a change that was not found: %s", acceptedFile, e.Change))
		case strings.TrimSpace(e.Reason) == "":
			faults = append(faults, fmt.Errorf("%s gives no reason for: %s", acceptedFile, e.Change))
		default:
			breaks = slices.Delete(breaks, at, at+1)
		}
	}
	if len(breaks) > 0 {
		slices.Sort(breaks)
		faults = append(faults, fmt.Errorf("these changes can break users of the last release:\n  %s\n"+
			"Undo them. If one is harmless, list it in %s with the reason", strings.Join(breaks, "\n  "), acceptedFile))
	}
	return errors.Join(faults...)
}
