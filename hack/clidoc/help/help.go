// Package help reads the command tree from the help that the program prints. That is all that a user knows of it,
// and it covers resperf, whose flags Cobra never sees. The package imports nothing of Spillway, so it reads any release.
package help

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Program runs spillway with some arguments, and returns all that it prints and whether it succeeds.
type Program func(args ...string) (output string, ok bool)

// Command is what one help page says.
type Command struct {
	// Path is the words after "spillway". It is empty for the program itself.
	Path []string
	// Summary is the command's line in its parent's list. A hidden command has none.
	Summary     string
	Description string
	Usage       []string
	Examples    []string
	Flags       []Flag
}

// Name is the command as it is typed.
func (c Command) Name() string {
	return strings.Join(append([]string{"spillway"}, c.Path...), " ")
}

// Flag is one line in a list of flags.
type Flag struct {
	Name      string
	Shorthand string
	// Value is the word that stands for the flag's value. A switch has none.
	Value   string
	Default string
	Meaning string
}

// hidden has the commands that no help page lists. Pods run them.
var hidden = []string{"await", "worker"}

// flagLine has the groups shorthand, name, value and meaning.
var flagLine = regexp.MustCompile(`^  (?:-(\S), |    )--(\S+)(?: (\S.*?))?(?: {2,}(.*))?$`)

// Read returns the program and then its commands, each before its subcommands.
func Read(program Program) ([]Command, error) {
	commands, err := readTree(program, Command{})
	if err != nil {
		return nil, err
	}
	for _, name := range hidden {
		listed := slices.ContainsFunc(commands, func(c Command) bool { return slices.Equal(c.Path, []string{name}) })
		_, exists := program(name, "--help")
		if listed || !exists {
			continue
		}
		more, err := readTree(program, Command{Path: []string{name}})
		if err != nil {
			return nil, err
		}
		commands = append(commands, more...)
	}
	return commands, nil
}

func readTree(program Program, c Command) ([]Command, error) {
	text, ok := program(append(slices.Clone(c.Path), "--help")...)
	if !ok {
		return nil, fmt.Errorf("%s --help failed: %s", c.Name(), text)
	}
	subcommands, err := c.parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s --help: %w", c.Name(), err)
	}
	commands := []Command{c}
	for _, subcommand := range subcommands {
		below, err := readTree(program, subcommand)
		if err != nil {
			return nil, err
		}
		commands = append(commands, below...)
	}
	return commands, nil
}

// parse fills in c from its help page, and returns the subcommands that the page lists.
func (c *Command) parse(text string) (subcommands []Command, _ error) {
	description, rest, found := strings.Cut("\n"+text, "\nUsage:")
	if !found {
		return nil, fmt.Errorf("there is no usage in %q", text)
	}
	c.Description = strings.TrimSpace(description)
	heading := "Usage:"
	if strings.HasPrefix(rest, " ") {
		// This is resperf's form: a banner with the version, one line of usage, and flags with no heading.
		_, rest, _ = strings.Cut(rest, "\n")
		c.Description = c.Summary
		c.Usage = []string{c.Name() + " [flags]"}
		heading = "Flags:"
	}
	for line := range strings.SplitSeq(rest, "\n") {
		content := strings.TrimSpace(line)
		switch {
		case content == "":
		case !strings.HasPrefix(line, " "):
			heading = content
		case heading == "Usage:":
			c.Usage = append(c.Usage, content)
		case heading == "Examples:":
			c.Examples = append(c.Examples, strings.TrimPrefix(line, "  "))
		case strings.HasSuffix(heading, "Flags:"):
			flag, err := parseFlag(line)
			if err != nil {
				return nil, err
			}
			c.Flags = append(c.Flags, flag)
		case heading == "Available Commands:":
			name, summary, _ := strings.Cut(content, " ")
			path := append(slices.Clone(c.Path), name)
			subcommands = append(subcommands, Command{Path: path, Summary: strings.TrimSpace(summary)})
		default:
			return nil, fmt.Errorf("the heading %q is not known", heading)
		}
	}
	return subcommands, nil
}

func parseFlag(line string) (Flag, error) {
	parts := flagLine.FindStringSubmatch(line)
	if parts == nil {
		return Flag{}, fmt.Errorf("this is no flag: %q", line)
	}
	flag := Flag{Shorthand: parts[1], Name: parts[2], Value: parts[3], Meaning: parts[4]}
	const opening = " (default "
	at := strings.LastIndex(flag.Meaning, opening)
	if at >= 0 && strings.HasSuffix(flag.Meaning, ")") {
		flag.Default = strings.Trim(flag.Meaning[at+len(opening):len(flag.Meaning)-1], `"`)
		flag.Meaning = flag.Meaning[:at]
	}
	return flag, nil
}
