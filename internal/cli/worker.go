package cli

import (
	"fmt"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/internal/worker"
)

func workerCommand() *cobra.Command {
	var dir string
	c := &cobra.Command{
		Use:    "worker",
		Short:  "Run one worker of a LoadTest's Job",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			index, err := strconv.Atoi(os.Getenv("JOB_COMPLETION_INDEX"))
			if err != nil {
				return fmt.Errorf("read JOB_COMPLETION_INDEX, which an Indexed Job sets: %w", err)
			}
			daemon.LimitGarbage(generatorGarbage)
			return worker.Run(c.Context(), dir, index, c.OutOrStdout())
		},
	}
	c.Flags().StringVar(&dir, "dir", ".", "the folder with the plan")
	return c
}
