package cli

import (
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/spillway-dns/spillway/internal/cli/resperf"
)

// exitCode ends the program with no further message.
type exitCode int

func (c exitCode) Error() string { return "exit code " + strconv.Itoa(int(c)) }

func resperfCommands() []*cobra.Command {
	command := func(name, short string, run func(resperf.Program, context.Context, []string) int) *cobra.Command {
		c := &cobra.Command{Use: name + " [resperf's options]", Short: short, DisableFlagParsing: true}
		program := func() resperf.Program {
			return resperf.Program{
				Version: version(),
				Stdin:   c.InOrStdin(),
				Stdout:  c.OutOrStdout(),
				Stderr:  c.ErrOrStderr(),
			}
		}
		c.RunE = func(c *cobra.Command, args []string) error {
			if code := run(program(), c.Context(), args); code != 0 {
				return exitCode(code)
			}
			return nil
		}
		c.SetHelpFunc(func(*cobra.Command, []string) { program().Run(context.Background(), []string{"-h"}) })
		return c
	}
	return []*cobra.Command{
		command("resperf", "Load-test any DNS server, with resperf's flags, output and plot file", resperf.Program.Run),
		command("resperf-report", "Run resperf, and write a report into the current folder", resperf.Program.Report),
	}
}
