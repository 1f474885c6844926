// Package cli is the spillway command line. Its commands parse flags, hand over to another package, and
// print. They must not hold logic that the operator also needs.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
)

// Main runs a command until it is done or ctx ends, and returns its exit code. argv starts with
// the program's name, under which it may be resperf or a plugin of kubectl.
func Main(ctx context.Context, argv []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := rootCommand()
	args := argv[1:]
	switch name := filepath.Base(argv[0]); name {
	case "resperf", "resperf-report":
		args = append([]string{name}, args...)
	case "kubectl-spillway":
		asPlugin(root)
	case "kubectl_complete-spillway": // kubectl runs this to complete the plugin's arguments
		asPlugin(root)
		args = append([]string{cobra.ShellCompRequestCmd}, args...)
	}
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if code, silent := errors.AsType[exitCode](err); silent {
		return int(code)
	}
	if err != nil {
		message := strings.ReplaceAll(strings.TrimSpace(err.Error()), "\n", "\n  ")
		_, _ = fmt.Fprintln(stderr, "spillway:", message)
		return 1
	}
	return 0
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "spillway",
		Short:         "Run caching DNS resolvers, load-test them, and tune them from what the tests measure",
		SilenceUsage:  true,
		SilenceErrors: true,
		Version:       version(),
	}
	root.AddCommand(
		demoCommand(),
		runCommand(),
		operatorCommand(),
		resolverCommand(),
		upstreamCommand(),
		workerCommand(),
		reportCommand(),
		stubCommand(),
		predictCommand(),
		sensitivityCommand(),
		exportCommand(),
		awaitCommand(),
		versionCommand(),
	)
	root.AddCommand(resperfCommands()...)
	root.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, c.CommandPath())
	})
	addCompletions(root)
	return root
}

func asPlugin(root *cobra.Command) {
	const name = "kubectl spillway"
	root.Annotations = map[string]string{cobra.CommandDisplayNameAnnotation: name}
	root.CompletionOptions.DisableDefaultCmd = true // kubectl's own script serves its plugins
	for _, c := range root.Commands() {
		c.Example = strings.ReplaceAll(c.Example, " spillway ", " "+name+" ")
	}
}

func logger(c *cobra.Command) *slog.Logger {
	return slog.New(slog.NewTextHandler(c.ErrOrStderr(), nil))
}
