package cli

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/spillway-dns/spillway/config"
	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/internal/local"
	"github.com/spillway-dns/spillway/internal/report"
	"github.com/spillway-dns/spillway/internal/report/progress"
	"github.com/spillway-dns/spillway/internal/spec/manifest"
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
	var reports report.Files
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
			return runLocally(c, set, format, reports)
		},
	}
	outputFlag(c, &format)
	reportFlags(c, &reports, defaultPage)
	return c
}

func runCommand() *cobra.Command {
	var format output
	var reports report.Files
	var files []string
	c := &cobra.Command{
		Use:   "run -f FILE...",
		Short: "Run ResolverPool and LoadTest manifests with no cluster",
		Long: "Run ResolverPool and LoadTest manifests with no cluster, over loopback sockets.\n\n" +
			"Each test runs on a fresh copy of its pool, and again to verify the values that it recommends.\n" +
			"The exit code is 0 only if every test passed on the values that its pool ends with.",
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
			return runLocally(c, set, format, reports)
		},
	}
	c.Flags().StringArrayVarP(&files, "filename", "f", nil, "a `file` of manifests, or - for standard input; repeat it for more")
	_ = c.MarkFlagRequired("filename") // it fails only for an unknown flag
	outputFlag(c, &format)
	reportFlags(c, &reports, "")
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

func runLocally(c *cobra.Command, set *manifest.Set, format output, files report.Files) error {
	daemon.LimitGarbage(generatorGarbage)
	runner := local.Runner{
		Progress: progress.On(c.ErrOrStderr()),
		Warn:     func(message string) { _, _ = fmt.Fprintln(c.ErrOrStderr(), "warning:", message) },
	}
	tests, err := runner.Run(c.Context(), set)
	if c.Context().Err() != nil {
		err = errors.New("interrupted")
	}
	if len(tests) == 0 {
		return err
	}
	if format == outputJSON {
		err = errors.Join(err, local.WriteJSON(c.OutOrStdout(), set))
	} else {
		err = errors.Join(err, report.WriteTables(c.OutOrStdout(), tests))
	}
	return errors.Join(err, writeReport(c, files, tests))
}
