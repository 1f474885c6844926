package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

const lineWidth = 96

// WriteTables writes each test for a terminal.
func WriteTables(w io.Writer, tests []Test) error {
	texts := make([]string, len(tests))
	for i, t := range tests {
		texts[i] = t.text()
	}
	_, err := io.WriteString(w, strings.Join(texts, "\n"))
	return err
}

func (t Test) text() string {
	var out strings.Builder
	figures := t.table()
	aligned := tabwriter.NewWriter(&out, 0, 0, 3, ' ', 0)
	_, _ = fmt.Fprintln(aligned, t.Name+"\t"+strings.ToUpper(strings.Join(figures.Titles, "\t")))
	for _, row := range figures.Rows {
		_, _ = fmt.Fprintln(aligned, strings.Join(row, "\t"))
	}
	_ = aligned.Flush()
	out.WriteString("\n")
	for i, run := range t.Runs {
		out.WriteString(wrap(cmp.Or(t.label(i), "Result") + ": " + run.account() + "."))
	}
	out.WriteString(wrap(t.advice()))
	for _, caveat := range t.caveats() {
		out.WriteString(wrap("Note: " + caveat + "."))
	}
	return out.String()
}

func wrap(text string) string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		last := len(lines) - 1
		if last >= 0 && len(lines[last])+1+len(word) <= lineWidth {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(append(lines, ""), "\n")
}
