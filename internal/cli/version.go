package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// release is set by the linker in make dist. Other builds go by the version that Go stamps on them.
var release string

type build struct {
	Version string `json:"version"`
	// Commit is empty for a program that was not built from a Git checkout.
	Commit    string `json:"commit,omitempty"`
	GoVersion string `json:"goVersion"`
	Platform  string `json:"platform"`
}

func thisBuild() build {
	b := build{Version: release, GoVersion: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok {
		b.Version = cmp.Or(b.Version, info.Main.Version)
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				b.Commit = setting.Value
			}
		}
	}
	b.Version = cmp.Or(b.Version, "(devel)")
	return b
}

func version() string { return thisBuild().Version }

func versionCommand() *cobra.Command {
	var format output
	c := &cobra.Command{
		Use:   "version",
		Short: "Print this program's version",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			b := thisBuild()
			if format == outputJSON {
				encoder := json.NewEncoder(c.OutOrStdout())
				encoder.SetIndent("", "  ")
				return encoder.Encode(b)
			}
			_, err := fmt.Fprintf(c.OutOrStdout(), "version   %s\ncommit    %s\ngo        %s\nplatform  %s\n",
				b.Version, cmp.Or(b.Commit, "unknown"), b.GoVersion, b.Platform)
			return err
		},
	}
	outputFlag(c, &format)
	c.Flags().Lookup("output").Usage = "table or json"
	return c
}
