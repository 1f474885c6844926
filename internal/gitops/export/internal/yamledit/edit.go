package yamledit

import (
	"errors"
	"strings"

	"go.yaml.in/yaml/v3"
)

var errAbsent = errors.New("the file has no place for the value")

// Set gives a mapping's keys these values. A key that it has must hold a scalar, which keeps its
// quotes, or null. The others are added after its last, in its own style. Call it only once
// for a mapping.
func (n *Node) Set(fields ...Field) error {
	if len(fields) == 0 {
		return nil
	}
	if n == nil {
		return errAbsent
	}
	if n.IsNull() {
		return n.replace(Mapping(fields...).node)
	}
	if !n.IsMapping() {
		return n.Errorf("expected keys and values")
	}
	var missing []Field
	for _, f := range fields {
		present := n.Get(f.Key)
		if present == nil {
			missing = append(missing, f)
			continue
		}
		if err := present.replace(f.Value.node); err != nil {
			return err
		}
	}
	return n.extend(Mapping(missing...).node)
}

// Append adds items to a sequence, in the style of its last.
func (n *Node) Append(items ...Value) error {
	if n == nil {
		return errAbsent
	}
	if !n.IsSequence() {
		return n.Errorf("expected a list")
	}
	return n.extend(Sequence(items...).node)
}

func (n *Node) splice(from, to int, text string) {
	n.file.splices = append(n.file.splices, splice{from: from, to: to, depth: n.depth, text: text})
}

// replace puts value in place of a scalar or null that follows a key.
func (n *Node) replace(value *yaml.Node) error {
	if err := n.writable(); err != nil {
		return err
	}
	if !n.canBecome(value) {
		return n.Errorf("this is not the kind of value that belongs here")
	}
	f := n.file
	old := n.value
	f.wanted[old] = value
	switch {
	case value.Kind != yaml.ScalarNode && !n.flow:
		n.replaceNullWithBlock(value)
	case isEmpty(old):
		text := " " + inline(value, n.json)
		if f.colonEnd(n.key) == f.end(n.key) { // in flow style, a key may stand alone
			text = ":" + text
		}
		at := f.pairEnd(n.key, old)
		n.splice(at, at, text)
	case old.Style&yaml.SingleQuotedStyle != 0 && value.Tag == "!!str":
		n.splice(f.start(old), f.end(old), "'"+strings.ReplaceAll(value.Value, "'", "''")+"'")
	default:
		quoted := n.json || old.Style&yaml.DoubleQuotedStyle != 0
		n.splice(f.start(old), f.end(old), inline(value, quoted))
	}
	return nil
}

// canBecome allows a scalar in place of a scalar, and anything in place of null.
func (n *Node) canBecome(value *yaml.Node) bool {
	if n.key == nil || n.value.Kind != yaml.ScalarNode || isBlockText(n.value) {
		return false
	}
	return value.Kind == yaml.ScalarNode || n.IsNull()
}

// replaceNullWithBlock takes the null out, and writes a collection below its line.
func (n *Node) replaceNullWithBlock(value *yaml.Node) {
	f := n.file
	end := f.pairEnd(n.key, n.value)
	if !isEmpty(n.value) {
		before := strings.TrimRight(f.text[:f.start(n.value)], " \t")
		if end == f.lineEnd(end) { // if it is alone on its line, that goes too
			before = strings.TrimSuffix(before, f.newline)
		}
		n.splice(len(before), end, "")
	}
	indent := n.key.Column - 1 + n.step
	n.insertLines(f.lineEnd(end), indented(block(value, n.step), indent))
}

// extend adds the children of more, a collection of n's kind.
func (n *Node) extend(more *yaml.Node) error {
	if len(more.Content) == 0 {
		return nil
	}
	if err := n.writable(); err != nil {
		return err
	}
	if isFlow(n.value) {
		n.extendFlow(more)
	} else {
		n.extendBlock(more)
	}
	n.file.added[n.value] = append(n.file.added[n.value], more.Content...)
	return nil
}

func (n *Node) extendBlock(more *yaml.Node) {
	f := n.file
	if n.IsMapping() {
		indent := n.value.Content[0].Column - 1
		n.insertLines(f.blockEnd(n.value, indent), indented(block(more, n.step), indent))
		return
	}
	dash := f.start(n.value)
	last := n.value.Content[len(n.value.Content)-1]
	indent := dash - f.lineStart(dash)
	hang := max(last.Column-1-indent, 2)
	var lines []string
	for _, item := range more.Content {
		styled := *item
		styled.Style |= last.Style & yaml.FlowStyle
		lines = append(lines, blockItem(&styled, n.step, hang)...)
	}
	n.insertLines(f.blockEnd(n.value, indent), indented(lines, indent))
}

// extendFlow gives each entry a line of its own if the last one has.
func (n *Node) extendFlow(more *yaml.Node) {
	f := n.file
	children := n.value.Content
	entries := inlineEntries(more, n.json)
	end := f.contentEnd(n.value)
	if len(children) == 0 {
		n.splice(end, end, strings.Join(entries, ", "))
		return
	}
	lastValue := children[len(children)-1]
	lastEntry := f.position(lastValue)
	if n.IsMapping() {
		lastEntry = f.position(children[len(children)-2])
	}
	comma := ","
	if isEmpty(lastValue) && f.wanted[lastValue] == nil {
		comma = " ," // a colon that a comma follows at once would be read as part of the key
	}
	indent := f.text[f.lineStart(lastEntry):lastEntry]
	if strings.Trim(indent, " \t") != "" {
		n.splice(end, end, comma+" "+strings.Join(entries, ", "))
		return
	}
	lines := f.newline + indent + strings.Join(entries, ","+f.newline+indent)
	next := f.past(end, " \t,")
	if !f.has(next, "#") {
		n.splice(end, end, comma+lines)
		return
	}

	// A comment stays with the entry that it follows, so the new entries go after it.
	hasTrailingComma := strings.Contains(f.text[end:next], ",")
	if hasTrailingComma {
		lines += ","
	} else {
		n.splice(end, end, comma)
	}
	commentEnd := f.lineEnd(next)
	n.splice(commentEnd, commentEnd, lines)
}

// insertLines adds lines after the one that ends at the offset.
func (n *Node) insertLines(at int, lines []string) {
	n.splice(at, at, n.file.newline+strings.Join(lines, n.file.newline))
}
