package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spillway-dns/spillway/internal/dns/stub"
	"github.com/spillway-dns/spillway/internal/report/timeline"
)

func stubCommand() *cobra.Command {
	var (
		format     output
		profile    stub.Profile
		resolvConf string
		settings   stub.Settings
		scenario   timeline.Scenario
		rotate     bool
	)
	numbers := []string{"timeout", "attempts", "ndots"}
	c := &cobra.Command{
		Use:   "stub --client NAME [--servers N | --resolv-conf FILE]",
		Short: "Show when a client retries and gives up, and what dead servers cost it",
		Long:  "Show when a client retries and gives up, and what dead servers cost it. Nothing is sent.",
		Example: "  spillway stub --client glibc --servers 3 --dead 1\n" +
			"  spillway stub --client go --resolv-conf /etc/resolv.conf --name db --paired",
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			flags := c.Flags()
			if profile == "" {
				return fmt.Errorf("name a client with --client: %s", stub.Known())
			}
			file, err := readResolvConf(c, resolvConf)
			if err != nil {
				return err
			}
			if flags.Changed("resolv-conf") {
				settings.Servers = 0
			} else if settings.Servers < 1 {
				return errors.New("--servers must be at least 1")
			}
			for _, name := range numbers {
				if flags.Changed(name) {
					number := strings.TrimSuffix(flags.Lookup(name).Value.String(), "s")
					settings.Options = append(settings.Options, name+":"+number)
				}
			}
			if rotate {
				settings.Options = append(settings.Options, "rotate")
			}
			client, warnings, err := stub.New(profile, file, settings)
			if err != nil {
				return err
			}
			if !flags.Changed("dead") {
				scenario.Dead = client.Servers
			}
			t, err := timeline.Of(client, warnings, scenario)
			if err != nil {
				return err
			}
			for _, w := range warnings {
				_, _ = fmt.Fprintln(c.ErrOrStderr(), "warning:", w)
			}
			if format == outputJSON {
				return t.WriteJSON(c.OutOrStdout())
			}
			return t.WriteText(c.OutOrStdout())
		},
	}
	flags := c.Flags()
	flags.SortFlags = false
	flags.Var(value(&profile, "name", "", stub.ParseProfile), "client", stub.Known())
	flags.IntVar(&settings.Servers, "servers", 1, "the `number` of servers")
	flags.StringVar(&resolvConf, "resolv-conf", "",
		"read the servers and settings from this `file`, or - for standard input")
	for _, name := range numbers {
		flags.Var(value(new(string), "number", "", wholeNumber), name, "set the option "+name)
	}
	flags.BoolVar(&rotate, "rotate", false, "set the option rotate")
	flags.StringSliceVar(&settings.Options, "option", nil, "set any other `options`, such as single-request")
	flags.StringSliceVar(&settings.Search, "search", nil, "the `domains` to search")
	flags.StringVar(&scenario.Name, "name", "host.example.",
		"the `name` to look up; without a final dot it is searched for")
	flags.BoolVar(&scenario.Paired, "paired", false, "ask for A and AAAA, as getaddrinfo does")
	flags.IntVar(&scenario.Dead, "dead", 0, "the first `k` servers are dead, and the others answer (default all)")
	flags.Var(value(&scenario.Failure, "how", "silent", timeline.ParseFailure), "failure",
		"what a dead server does: silent, servfail, refused or closed")
	outputFlag(c, &format)
	flags.Lookup("output").Usage = "table or json"
	c.MarkFlagsMutuallyExclusive("servers", "resolv-conf")
	return c
}

func wholeNumber(text string) (string, error) {
	if digits := strings.TrimSuffix(text, "s"); digits == "" || strings.Trim(digits, "0123456789") != "" {
		return "", errors.New("resolv.conf takes only whole numbers")
	}
	return text, nil
}

// readResolvConf reads one byte past the limit, so that a longer file is refused.
func readResolvConf(c *cobra.Command, name string) ([]byte, error) {
	if !c.Flags().Changed("resolv-conf") {
		return nil, nil
	}
	input := c.InOrStdin()
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }()
		input = file
	}
	return io.ReadAll(io.LimitReader(input, stub.MaxResolvConf+1))
}
