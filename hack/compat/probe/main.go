// Probe prints, as JSON, the commands, flags and metrics of the checkout that it is built in.
//
// It is copied into a release that lacks it. So it may use only what every release has: cli.Main and the public API.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/spillway-dns/spillway/hack/clidoc/help"
	"github.com/spillway-dns/spillway/internal/cli"
)

// samples tell a flag's type where its help gives only a word such as "number".
var samples = []string{"1", "1.5", "5s", "1Mi", "text"}

// flag is empty for a command itself.
type flag struct {
	Shorthand string   `json:"shorthand,omitempty"`
	Value     string   `json:"value,omitempty"`
	Accepts   []string `json:"accepts,omitempty"`
	Default   string   `json:"default,omitempty"`
}

type findings struct {
	Commands map[string]flag   `json:"commands"`
	Metrics  map[string]metric `json:"metrics"`
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "probe:", err)
		os.Exit(1)
	}
}

func run() error {
	commands, err := readCommands(spillway)
	if err != nil {
		return err
	}
	found := metrics{}
	if err := found.addResolver(); err != nil {
		return fmt.Errorf("read the resolver's metrics: %w", err)
	}
	if err := found.addOperator(); err != nil {
		return fmt.Errorf("read the operator's metrics: %w", err)
	}
	return json.NewEncoder(os.Stdout).Encode(findings{Commands: commands, Metrics: found})
}

func spillway(args ...string) (output string, ok bool) {
	return spillwayUntil(context.Background(), args...)
}

func spillwayUntil(ctx context.Context, args ...string) (output string, ok bool) {
	var out strings.Builder
	code := cli.Main(ctx, append([]string{"spillway"}, args...), strings.NewReader(""), &out, &out)
	return out.String(), code == 0
}

func readCommands(program help.Program) (map[string]flag, error) {
	commands, err := help.Read(program)
	if err != nil {
		return nil, err
	}
	found := map[string]flag{}
	for _, c := range commands {
		found[c.Name()] = flag{}
		for _, f := range c.Flags {
			found[c.Name()+" --"+f.Name] = flag{
				Shorthand: f.Shorthand, Value: f.Value, Default: f.Default, Accepts: accepted(program, c, f),
			}
		}
	}
	return found, nil
}

// accepted returns the samples that a flag parses. With --help, the command goes no further than that.
func accepted(program help.Program, c help.Command, f help.Flag) (values []string) {
	if f.Value == "" {
		return nil
	}
	for _, sample := range samples {
		args := append([]string{}, c.Path...)
		args = append(args, "--"+f.Name+"="+sample, "--help")
		if _, ok := program(args...); ok {
			values = append(values, sample)
		}
	}
	return values
}
