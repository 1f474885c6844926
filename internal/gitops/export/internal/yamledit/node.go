package yamledit

import (
	"cmp"
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"
)

// Node is a value in a file. A nil Node is one that is absent, and can be read like an empty one.
// Reading never shows the edits.
type Node struct {
	file       *File
	key, value *yaml.Node
	// anchor is set if the value is also used elsewhere.
	anchor string
	// duplicate is the second of two equal keys, if its own key or one above it is given twice.
	duplicate *yaml.Node
	depth     int

	// These are the style of the surrounding text. step is its unit of indentation.
	step       int
	flow, json bool
}

func (n *Node) child(key, value *yaml.Node) *Node {
	c := *n
	c.key = key
	c.value = cmp.Or(value.Alias, value)
	c.depth = n.depth + 1
	if c.anchor == "" && n.file.aliased[c.value] {
		c.anchor = c.value.Anchor
	}
	c.flow = c.flow || isFlow(c.value)
	if c.value.Kind == yaml.MappingNode && len(c.value.Content) > 0 {
		first := c.value.Content[0]
		c.json = c.flow && first.Style&yaml.DoubleQuotedStyle != 0
		if !c.flow && key != nil && first.Column > key.Column {
			c.step = first.Column - key.Column
		}
	}
	return &c
}

// Get follows keys down through mappings, aliases and merge keys.
func (n *Node) Get(keys ...string) *Node {
	for _, key := range keys {
		n = n.get(key, nil)
	}
	return n
}

func (n *Node) get(key string, visited map[*yaml.Node]bool) (found *Node) {
	if !n.IsMapping() || visited[n.value] || !n.file.spend(len(n.value.Content)) {
		return nil
	}
	var merged []*Node
	for pair := range slices.Chunk(n.value.Content, 2) {
		name := cmp.Or(pair[0].Alias, pair[0]).Value
		switch {
		case name == key && found != nil:
			found.duplicate = pair[0]
		case name == key:
			found = n.child(pair[0], pair[1])
		case pair[0].Tag == "!!merge": // it takes a mapping, or a list of them
			sources := n.child(pair[0], pair[1])
			merged = append(merged, sources)
			merged = append(merged, sources.Items()...)
		}
	}
	if found != nil || len(merged) == 0 {
		return found
	}
	if visited == nil {
		visited = map[*yaml.Node]bool{}
	}
	visited[n.value] = true
	for _, source := range merged {
		if inherited := source.get(key, visited); inherited != nil {
			return inherited
		}
	}
	return nil
}

// Items returns a sequence's elements.
func (n *Node) Items() (items []*Node) {
	const stepsPerItem = 20
	if n.IsSequence() && n.file.spend(stepsPerItem*len(n.value.Content)) {
		for _, item := range n.value.Content {
			items = append(items, n.child(nil, item))
		}
	}
	return items
}

// IsMapping reports whether n is one.
func (n *Node) IsMapping() bool { return n != nil && n.value.Kind == yaml.MappingNode }

// IsSequence reports whether n is one.
func (n *Node) IsSequence() bool { return n != nil && n.value.Kind == yaml.SequenceNode }

// IsNull reports whether n is absent, null or a key with nothing after it.
func (n *Node) IsNull() bool { return n == nil || n.value.ShortTag() == "!!null" }

// Text is a scalar's text without its quotes. It is empty for anything else, and for null.
func (n *Node) Text() string {
	if n.IsNull() {
		return ""
	}
	return n.value.Value
}

// Int is a scalar's value if that is a whole number.
func (n *Node) Int() (value int64, ok bool) {
	if n == nil || n.value.ShortTag() != "!!int" {
		return 0, false
	}
	err := n.value.Decode(&value)
	return value, err == nil
}

// Errorf returns an error that begins with n's line.
func (n *Node) Errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %s", cmp.Or(n.key, n.value).Line, fmt.Sprintf(format, args...))
}

func (n *Node) writable() error {
	switch {
	case n.duplicate != nil:
		return fmt.Errorf("line %d: the key %q is given twice", n.duplicate.Line, n.duplicate.Value)
	case n.anchor != "":
		return n.Errorf("the anchor &%s shares this with other places, which would change too: write it out in full",
			n.anchor)
	}
	return nil
}
