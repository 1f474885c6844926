package yamledit

import (
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Value is something to be written.
type Value struct{ node *yaml.Node }

// Field is a key and its value.
type Field struct {
	Key   string
	Value Value
}

// Int is a number.
func Int(value int64) Value {
	return Value{&yaml.Node{Kind: yaml.ScalarNode, Tag: "!!int", Value: strconv.FormatInt(value, 10)}}
}

// String is printable ASCII text. It is quoted if it would otherwise read as something else.
func String(value string) Value {
	return Value{&yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: value}}
}

// Mapping holds at least one field.
func Mapping(fields ...Field) Value {
	n := &yaml.Node{Kind: yaml.MappingNode}
	for _, f := range fields {
		n.Content = append(n.Content, String(f.Key).node, f.Value.node)
	}
	return Value{n}
}

// Sequence holds at least one item.
func Sequence(items ...Value) Value {
	n := &yaml.Node{Kind: yaml.SequenceNode}
	for _, item := range items {
		n.Content = append(n.Content, item.node)
	}
	return Value{n}
}

// String is the value as YAML on one line.
func (v Value) String() string { return inline(v.node, false) }

// inline writes n on one line. If quoted is set, all text is in double quotes, as JSON has it.
func inline(n *yaml.Node, quoted bool) string {
	switch {
	case n.Kind == yaml.MappingNode:
		return "{" + strings.Join(inlineEntries(n, quoted), ", ") + "}"
	case n.Kind == yaml.SequenceNode:
		return "[" + strings.Join(inlineEntries(n, quoted), ", ") + "]"
	case n.Tag == "!!int":
		return n.Value
	case quoted || needsQuotes(n.Value):
		return strconv.Quote(n.Value)
	default:
		return n.Value
	}
}

// needsQuotes asks the library, which answers for block style, and adds what ends a scalar in flow style.
func needsQuotes(text string) bool {
	written, err := yaml.Marshal(text)
	return err != nil || string(written) != text+"\n" || strings.ContainsAny(text, ",?[]{}")
}

func inlineEntries(n *yaml.Node, quoted bool) (entries []string) {
	for i, child := range n.Content {
		if n.Kind == yaml.MappingNode && i%2 == 1 {
			entries[i/2] += ": " + inline(child, quoted)
		} else {
			entries = append(entries, inline(child, quoted))
		}
	}
	return entries
}

// block writes a collection as lines, with the first level not indented.
func block(n *yaml.Node, step int) (lines []string) {
	if n.Kind == yaml.SequenceNode {
		for _, item := range n.Content {
			lines = append(lines, blockItem(item, step, 2)...)
		}
		return lines
	}
	for pair := range slices.Chunk(n.Content, 2) {
		key := inline(pair[0], false) + ":"
		value := pair[1]
		if value.Kind == yaml.ScalarNode {
			lines = append(lines, key+" "+inline(value, false))
			continue
		}
		lines = append(lines, key)
		lines = append(lines, indented(block(value, step), step)...)
	}
	return lines
}

// blockItem writes a sequence's item, whose text begins hang columns after its dash.
func blockItem(n *yaml.Node, step, hang int) []string {
	lines := []string{inline(n, false)}
	if n.Kind != yaml.ScalarNode && !isFlow(n) {
		lines = block(n, step)
	}
	lines = indented(lines, hang)
	lines[0] = "-" + lines[0][1:]
	return lines
}

func indented(lines []string, by int) []string {
	for i := range lines {
		lines[i] = strings.Repeat(" ", by) + lines[i]
	}
	return lines
}
