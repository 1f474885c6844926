package yamledit

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"
)

// change replaces a scalar of a mapping, or adds a child to a collection.
type change struct {
	// find leads from the document's root to the collection.
	find   func(root *Node) *Node
	parent *tree
	// old is nil for an addition.
	old, value *tree
}

func (c change) edit(documents []*Node) error {
	node := c.find(documents[len(documents)-1])
	if c.parent.kind == sequenceKind {
		return node.Append(c.value.asValue())
	}
	return node.Set(Field{c.value.key, c.value.asValue()})
}

func (n *tree) asValue() Value {
	var fields []Field
	var items []Value
	for _, child := range n.children {
		fields = append(fields, Field{child.key, child.asValue()})
		items = append(items, child.asValue())
	}
	switch n.kind {
	case mappingKind:
		return Mapping(fields...)
	case sequenceKind:
		return Sequence(items...)
	case numberKind:
		number, _ := strconv.ParseInt(n.scalar, 10, 64)
		return Int(number)
	default:
		return String(n.scalar)
	}
}

// asJSON is what n must read as after the changes, with its keys sorted.
func (n *tree) asJSON(changes []change) string {
	children := slices.Clone(n.children)
	for _, c := range changes {
		switch {
		case c.old == n:
			return c.value.asJSON(nil)
		case c.parent == n && c.old == nil:
			children = append(children, c.value)
		}
	}
	var entries []string
	for _, child := range children {
		entry := child.asJSON(changes)
		if n.kind == mappingKind {
			entry = strconv.Quote(child.key) + ":" + entry
		}
		entries = append(entries, entry)
	}
	switch n.kind {
	case mappingKind:
		slices.Sort(entries)
		return "{" + strings.Join(entries, ",") + "}"
	case sequenceKind:
		return "[" + strings.Join(entries, ",") + "]"
	case numberKind:
		return n.scalar
	case textKind:
		return strconv.Quote(n.scalar)
	default:
		return "null"
	}
}

// changes has an addition for each collection from n down, and a replacement for each scalar that has a key.
func (g *generator) changes(n *tree, find func(*Node) *Node) []change {
	added := g.value(2, false)
	added.key = g.name()
	all := []change{{find: find, parent: n, value: added}}
	for i, child := range n.children {
		findChild := func(root *Node) *Node {
			if n.kind == sequenceKind {
				return find(root).Items()[i]
			}
			return find(root).Get(child.key)
		}
		switch {
		case child.kind >= mappingKind:
			all = append(all, g.changes(child, findChild)...)
		case n.kind == mappingKind && !child.blockText:
			value := g.scalar()
			if child.kind == nullKind {
				value = g.value(2, false)
			}
			value.key = child.key
			all = append(all, change{find: find, parent: n, old: child, value: value})
		}
	}
	return all
}

// insertedOnce reports whether after is before with one stretch of text added.
func insertedOnce(before, after string) bool {
	same := 0
	for same < len(before) && same < len(after) && before[same] == after[same] {
		same++
	}
	return strings.HasSuffix(after[same:], before[same:])
}

// keepsOtherBytes reports whether after differs from before by no more than c needs.
func (c change) keepsOtherBytes(before, after string) bool {
	if c.old == nil {
		// A comment may come between the new comma and the new entry.
		for i := range len(after) {
			for _, comma := range []string{",", " ,"} {
				rest, found := strings.CutPrefix(after[i:], comma)
				if found && insertedOnce(before, after[:i]+rest) {
					return true
				}
			}
		}
		return insertedOnce(before, after)
	}
	head, tail := before[:c.old.from], before[c.old.to:]
	if strings.HasPrefix(after, head) && strings.HasSuffix(after[len(head):], tail) {
		return true
	}
	// A block collection goes below the line of the null, which is taken out with the space before it.
	head = strings.TrimRight(head, " ")
	withoutLine := strings.TrimSuffix(strings.TrimSuffix(head, "\n"), "\r")
	return c.value.kind >= mappingKind && (insertedOnce(head+tail, after) || insertedOnce(withoutLine+tail, after))
}

// The oracle is the YAML reader that kubectl uses, which is not the one that the editor uses.
func TestRandomEditsOfRandomLayouts(t *testing.T) {
	for seed := range uint64(1000) {
		if err := checkSeed(seed); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

// checkSeed makes each possible change alone, and then a random half of them at once.
func checkSeed(seed uint64) error {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	l := &layout{generator: g, newline: g.oneOf("\n", "\r\n"), json: g.oneIn(5)}
	if !l.json && g.oneIn(3) {
		l.writeDocument(g.collection(mappingKind, 1, true))
		l.WriteString("---" + l.newline)
	}
	start := l.Len()
	root := g.collection(mappingKind, 3, true)
	l.writeDocument(root)
	before := l.String()

	check := func(changes ...change) (string, error) {
		all := edit(func([]*Node) error { return nil })
		for _, c := range changes {
			all = both(all, c.edit)
		}
		want := root.asJSON(changes)
		after, err := apply(before, all)
		if err != nil {
			return "", fmt.Errorf("%w\n%s\nwant %s", err, before, want)
		}
		got, err := yaml.YAMLToJSONStrict([]byte(after[start:]))
		switch {
		case err != nil || string(got) != want:
			return "", fmt.Errorf("%s\nbecame\n%s\n got %s, %w\nwant %s", before, after, got, err, want)
		case l.json && !json.Valid([]byte(after)):
			return "", fmt.Errorf("%s\nis no longer JSON:\n%s", before, after)
		case strings.Count(after, "\n") != strings.Count(after, l.newline) && strings.Contains(before, "\n"):
			return "", fmt.Errorf("%q has mixed line ends", after)
		}
		return after, nil
	}

	var half []change
	for _, c := range g.changes(root, func(root *Node) *Node { return root }) {
		after, err := check(c)
		if err != nil {
			return err
		}
		if !c.keepsOtherBytes(before, after) {
			return fmt.Errorf("bytes outside the edit changed:\n%s\nbecame\n%s", before, after)
		}
		if g.oneIn(2) {
			half = append(half, c)
		}
	}
	g.Shuffle(len(half), func(i, j int) { half[i], half[j] = half[j], half[i] })
	_, err := check(half...)
	return err
}
