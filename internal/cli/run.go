package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/spillway-dns/spillway/config"
	"github.com/spillway-dns/spillway/internal/local"
	"github.com/spillway-dns/spillway/internal/manifest"
)

const quickstart = "samples/quickstart.yaml"

type output string

const (
	outputTable output = "table"
	outputJSON  output = "json"
)

func outputFlag(c *cobra.Command, format *output) {
	c.Flags().VarP(value(format, "format", string(outputTable), func(text string) (output, error) {
		if format := output(text); format == outputTable || format == outputJSON {
			return format, nil
		}
		return "", errors.New("the formats are table and json")
	}), "output", "o", "table, or json for a List of the objects with their status")
}

func demoCommand() *cobra.Command {
	var format output
	c := &cobra.Command{
		Use:   "demo",
		Short: "Test, tune and retest the quickstart pool over loopback, in about a minute",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			text, err := config.Files.ReadFile(quickstart)
			if err != nil {
				return err
			}
			set := new(manifest.Set)
			if err := set.Read(quickstart, bytes.NewReader(text)); err != nil {
				return err
			}
			return runLocally(c, set, format)
		},
	}
	outputFlag(c, &format)
	return c
}

func runCommand() *cobra.Command {
	var format output
	var files []string
	c := &cobra.Command{
		Use:   "run -f FILE...",
		Short: "Run ResolverPool and LoadTest manifests with no cluster",
		Long: "Run ResolverPool and LoadTest manifests with no cluster, over loopback sockets.\n\n" +
			"Each test runs on a fresh copy of its pool, and again with the values that it recommends.\n" +
			"The exit code is 0 if the last run of every test passed.",
		Example: "  spillway run -f pool.yaml -f test.yaml -o json",
		RunE: func(c *cobra.Command, more []string) error {
			set := new(manifest.Set)
			var faults []error
			for _, name := range append(files, more...) {
				faults = append(faults, readManifests(c, set, name))
			}
			if err := errors.Join(faults...); err != nil {
				return err
			}
			return runLocally(c, set, format)
		},
	}
	c.Flags().StringArrayVarP(&files, "filename", "f", nil, "a `file` of manifests, or - for standard input; repeat it for more")
	_ = c.MarkFlagRequired("filename") // it fails only for an unknown flag
	outputFlag(c, &format)
	return c
}

func readManifests(c *cobra.Command, set *manifest.Set, name string) error {
	if name == "-" {
		return set.Read("standard input", c.InOrStdin())
	}
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	return set.Read(name, file)
}

func runLocally(c *cobra.Command, set *manifest.Set, format output) error {
	say := func(message string) { _, _ = fmt.Fprintln(c.ErrOrStderr(), message) }
	runner := local.Runner{Warn: func(message string) { say("warning: " + message) }, Progress: func(string) {}}
	if file, ok := c.ErrOrStderr().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		runner.Progress = say
	}
	reports, err := runner.Run(c.Context(), set)
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	switch {
	case len(reports) == 0:
	case format == outputJSON:
		err = errors.Join(err, local.WriteJSON(c.OutOrStdout(), set))
	default:
		err = errors.Join(err, local.WriteTables(c.OutOrStdout(), reports))
	}
	if err != nil {
		return err
	}
	for _, report := range reports {
		if !report.Passed() {
			err = errors.Join(err, fmt.Errorf("LoadTest %q did not pass", report.Test.Name))
		}
	}
	return err
}
