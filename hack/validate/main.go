// Validate checks the predictions against a seeded simulation, and writes the tables and plots of a
// manual page. It fails if a target is missed. It must change nothing in the page outside the marks
// around each table.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spillway-dns/spillway/internal/format/plot"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: validate PAGE")
		os.Exit(2)
	}
	s := &study{
		sizes:        []size{{caches: 10_000, clients: 10_000}, {caches: 50_000, clients: 150_000}},
		trials:       50,
		trialCaches:  500,
		truthQueries: 2e6,
	}
	if err := s.publish(os.Args[1], s.parts()); err != nil {
		fmt.Fprintln(os.Stderr, "validate:", err)
		os.Exit(1)
	}
}

// table is a header and rows.
type table [][]string

func (t table) String() string {
	var out strings.Builder
	for i, row := range t {
		fmt.Fprintf(&out, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&out, "|---|%s\n", strings.Repeat("--:|", len(row)-1))
		}
	}
	return out.String()
}

// part is one table of the page.
type part struct {
	name string
	run  func() (table, error)
}

func (s *study) parts() []part {
	return []part{
		{"paper", s.paper},
		{"lowering", s.lowering},
		{"intervals", s.intervals},
		{"untidy", s.untidy},
	}
}

// publish puts each table between its marks in the page, and the plots beside it.
func (s *study) publish(path string, parts []part) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	page := string(text)
	s.charts = map[string]*plot.Chart{}
	for _, part := range parts {
		begin := "<!-- validate: " + part.name + " -->\n"
		end := "<!-- end -->"
		before, rest, _ := strings.Cut(page, begin)
		_, after, found := strings.Cut(rest, end)
		if !found {
			return fmt.Errorf("%s has no place for the table %q", path, part.name)
		}
		t, err := part.run()
		if err != nil {
			return err
		}
		fmt.Println(t)
		page = before + begin + t.String() + end + after
	}
	for name, figure := range s.charts {
		image, err := figure.PNG()
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(filepath.Dir(path), name), image, 0o666); err != nil {
			return err
		}
	}
	if err := os.WriteFile(path, []byte(page), 0o666); err != nil {
		return err
	}
	if len(s.misses) > 0 {
		return errors.New("targets were missed:\n" + strings.Join(s.misses, "\n"))
	}
	return nil
}
