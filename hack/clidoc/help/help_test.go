package help

import (
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestReadGivesBackWhatCobraWasTold(t *testing.T) {
	program := func(args ...string) (string, bool) {
		run := func(*cobra.Command, []string) {}
		serve := &cobra.Command{
			Use: "serve FILE", Short: "Serve", Long: "Serve.\n\nAt length.", Example: "  spillway serve a", Run: run,
		}
		serve.Flags().StringP("out", "o", "a b", "a `file` (or a folder)")
		serve.Flags().Bool("quiet", true, "say less")
		serve.Flags().Int("size", 0, "the size")
		root := &cobra.Command{Use: "spillway"}
		root.AddCommand(serve, &cobra.Command{Use: "worker", Hidden: true, Run: run})
		var out strings.Builder
		root.SetArgs(args)
		root.SetOut(&out)
		root.SetErr(&out)
		err := root.Execute()
		return out.String(), err == nil
	}
	commands, err := Read(program)
	if err != nil {
		t.Fatal(err)
	}
	byName := map[string]Command{}
	for _, c := range commands {
		byName[c.Name()] = c
	}
	want := Command{
		Path: []string{"serve"}, Summary: "Serve", Description: "Serve.\n\nAt length.",
		Usage: []string{"spillway serve FILE [flags]"}, Examples: []string{"spillway serve a"},
		Flags: []Flag{
			{Name: "help", Shorthand: "h", Meaning: "help for serve"},
			{Name: "out", Shorthand: "o", Value: "file", Default: "a b", Meaning: "a file (or a folder)"},
			{Name: "quiet", Default: "true", Meaning: "say less"},
			{Name: "size", Value: "int", Meaning: "the size"},
		},
	}
	if got := byName["spillway serve"]; !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	exists := map[string]bool{"spillway completion zsh": true, "spillway worker": true, "spillway await": false}
	for name, want := range exists {
		if _, got := byName[name]; got != want {
			t.Errorf("%s: found is %t, want %t", name, got, want)
		}
	}
}

func TestAPageThatCannotBeReadIsAnError(t *testing.T) {
	for name, page := range map[string]string{
		"no usage":           "Hello\n",
		"an unknown heading": "Usage:\n  spillway\n\nTuning Commands:\n  advise  Advise\n",
		"a broken flag":      "Usage:\n  spillway\n\nFlags:\n  quiet  say less\n",
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := new(Command).parse(page); err == nil {
				t.Error("it was read")
			}
		})
	}
}
