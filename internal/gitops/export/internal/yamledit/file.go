// Package yamledit changes values in YAML or JSON text and leaves every other byte as it was. A YAML
// library finds the values; it must not be used to write, as it would lay the whole file out anew.
// The package knows nothing of Kubernetes, and does no I/O.
package yamledit

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// These bound the memory and the time that a text can take, far above what manifests need.
const (
	maxPunctuation = 250_000
	maxSteps       = 20_000_000
)

// File is a text and the edits made to it so far.
type File struct {
	source
	documents []*yaml.Node
	aliased   map[*yaml.Node]bool
	splices   []splice
	steps     int
	// wanted is what each edited node must read as afterwards, and added is the children it must have gained.
	wanted map[*yaml.Node]*yaml.Node
	added  map[*yaml.Node][]*yaml.Node
}

// splice replaces text[from:to]. Of two at one place, the one deeper in the document goes first.
type splice struct {
	from, to, depth int
	text            string
}

// Parse reads UTF-8 text that has no byte-order mark.
func Parse(text string) (*File, error) {
	punctuation := 0
	for _, mark := range ",:?-[{" { // every value needs one
		punctuation += strings.Count(text, string(mark))
	}
	if punctuation > maxPunctuation {
		return nil, errors.New("it holds too many values to edit: split it")
	}
	documents, err := decode(text)
	if err != nil {
		return nil, Explain(text, err)
	}
	f := &File{
		source:    newSource(text),
		documents: documents,
		aliased:   map[*yaml.Node]bool{},
		wanted:    map[*yaml.Node]*yaml.Node{},
		added:     map[*yaml.Node][]*yaml.Node{},
	}
	for _, document := range documents {
		f.findAliases(document)
	}
	return f, nil
}

func (f *File) findAliases(n *yaml.Node) {
	if n.Alias != nil {
		f.aliased[n.Alias] = true
	}
	for _, child := range n.Content {
		f.findAliases(child)
	}
}

func decode(text string) ([]*yaml.Node, error) {
	var documents []*yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return documents, nil
		}
		if err != nil {
			return nil, err
		}
		documents = append(documents, document.Content...)
	}
}

// Explain adds to a parser's error the likely cause, where that is one that an editor does not show.
func Explain(text string, err error) error {
	err = fmt.Errorf("not JSON or YAML: %s", strings.TrimPrefix(err.Error(), "yaml: "))
	number := 0
	for line := range strings.Lines(text) {
		number++
		afterSpaces := strings.TrimLeft(line, " ")
		switch {
		case !utf8.ValidString(line):
			return fmt.Errorf("%w; line %d is not UTF-8, so save the file as that", err, number)
		case strings.Contains(line, ":\u00a0") || strings.HasPrefix(afterSpaces, "\u00a0"):
			return fmt.Errorf("%w; line %d has a no-break space", err, number)
		case strings.HasPrefix(afterSpaces, "\t") && !strings.HasPrefix(text, "{"):
			return fmt.Errorf("%w; line %d is indented with a tab", err, number)
		}
	}
	return err
}

// spend counts the work of reading. Once there has been too much, all reads as absent and Err says why.
func (f *File) spend(steps int) bool {
	f.steps += steps
	return f.steps <= maxSteps
}

// Err reports whether what was read from the file cannot be relied on.
func (f *File) Err() error {
	if f.steps > maxSteps {
		return errors.New("its aliases repeat too much to follow")
	}
	return nil
}

// Documents returns the root of each document.
func (f *File) Documents() (roots []*Node) {
	top := &Node{file: f, step: 2}
	for _, document := range f.documents {
		roots = append(roots, top.child(nil, document))
	}
	return roots
}

// Text returns the edited text, once it has been read back and found to differ by the edits alone.
func (f *File) Text() (string, error) {
	if len(f.splices) == 0 {
		return f.text, nil
	}
	unsafe := errors.New("its layout cannot be edited safely: set the values by hand once")
	slices.SortStableFunc(f.splices, func(a, b splice) int { return cmp.Or(a.from-b.from, b.depth-a.depth) })
	var out strings.Builder
	done := 0
	for _, s := range f.splices {
		if s.from < done {
			return "", unsafe
		}
		out.WriteString(f.text[done:s.from] + s.text)
		done = s.to
	}
	out.WriteString(f.text[done:])
	after, err := decode(out.String())
	if err != nil || !slices.EqualFunc(f.documents, after, f.became) {
		return "", unsafe
	}
	return out.String(), nil
}

// became reports whether after is before with the edits, and with no other change.
func (f *File) became(before, after *yaml.Node) bool {
	want := cmp.Or(f.wanted[before], before)
	if want.Kind != after.Kind || want.ShortTag() != after.ShortTag() || want.Value != after.Value {
		return false
	}
	children := slices.Concat(want.Content, f.added[want])
	return slices.EqualFunc(children, after.Content, f.became)
}
