// Clidoc prints the command reference in Markdown, from the program's own help.
package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spillway-dns/spillway/hack/clidoc/help"
	"github.com/spillway-dns/spillway/internal/cli"
)

const preamble = `# Command reference

<!-- make generate writes this page from the help in internal/cli. -->

These are the commands of ` + "`spillway`, as `spillway COMMAND --help`" + ` gives them.
A flag with no default here is off, empty or zero until you set it.

| Command | Does |
|---|---|
`

var markdown = strings.NewReplacer("<", "&lt;", "*", `\*`, "[", `\[`, "|", `\|`, "$", `\$`)

func main() {
	commands, err := help.Read(spillway)
	if err != nil {
		fmt.Fprintln(os.Stderr, "clidoc:", err)
		os.Exit(1)
	}
	commands = slices.DeleteFunc(commands, leftOut)
	fmt.Print(preamble)
	for _, c := range commands {
		fmt.Printf("| [`%s`](#%s) | %s |\n", c.Name(), strings.ReplaceAll(c.Name(), " ", "-"), markdown.Replace(c.Summary))
	}
	for i, c := range commands {
		printCommand(c)
		printFlags(c, commands[:i])
	}
}

func spillway(args ...string) (output string, ok bool) {
	var out strings.Builder
	code := cli.Main(context.Background(), append([]string{"spillway"}, args...), strings.NewReader(""), &out, &out)
	return out.String(), code == 0
}

// leftOut is true of the program itself, of hidden commands, and of Cobra's pages on help and on each shell.
func leftOut(c help.Command) bool {
	return c.Summary == "" || c.Path[0] == "help" || c.Path[0] == "completion" && len(c.Path) > 1
}

func printCommand(c help.Command) {
	description := strings.TrimSuffix(c.Description, ".") + "."
	fmt.Printf("\n## %s\n\n```text\n%s\n```\n\n%s\n", c.Name(), strings.Join(c.Usage, "\n"), markdown.Replace(description))
	if len(c.Examples) > 0 {
		fmt.Printf("\n```sh\n%s\n```\n", strings.Join(c.Examples, "\n"))
	}
}

// printFlags prints a table, unless one of the earlier commands has the same.
func printFlags(c help.Command, earlier []help.Command) {
	flags := slices.DeleteFunc(slices.Clone(c.Flags), func(f help.Flag) bool { return f.Name == "help" })
	if len(flags) == 0 {
		return
	}
	for _, other := range earlier {
		if slices.Equal(other.Flags, c.Flags) {
			fmt.Printf("\nIt takes the flags of `%s`.\n", other.Name())
			return
		}
	}
	fmt.Print("\n| Flag | Default | Meaning |\n|---|---|---|\n")
	for _, f := range flags {
		usage := strings.TrimSpace("--" + f.Name + " " + strings.ReplaceAll(f.Value, "|", `\|`))
		if f.Shorthand != "" {
			usage = "-" + f.Shorthand + ", " + usage
		}
		fmt.Printf("| `%s` | %s | %s |\n", usage, markdown.Replace(f.Default), markdown.Replace(f.Meaning))
	}
}
