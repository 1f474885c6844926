package yamledit

import (
	"strings"

	"go.yaml.in/yaml/v3"
)

// Set gives a mapping's keys these values. A key that it has must hold a scalar, which keeps its
// quotes, or null. The others are added after its last, in its own style. Set each key only once.
func (n *Node) Set(fields ...Field) error {
	if len(fields) == 0 {
		return nil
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
		colon := f.colonEnd(n.key)
		n.splice(colon, colon, " "+inline(value, n.json))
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
	colon := f.colonEnd(n.key)
	end := colon
	if !isEmpty(n.value) {
		end = f.end(n.value)
		n.splice(colon, end, "")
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
		item.Style |= last.Style & yaml.FlowStyle
		lines = append(lines, blockItem(item, n.step, hang)...)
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
	last := f.position(children[len(children)-1])
	if n.IsMapping() {
		last = f.position(children[len(children)-2])
	}
	before := strings.TrimRight(f.text[:last], " \t")
	if !strings.HasSuffix(before, "\n") {
		n.splice(end, end, ", "+strings.Join(entries, ", "))
		return
	}
	separator := "," + f.newline + f.text[len(before):last]
	text := separator + strings.Join(entries, separator)
	next := f.past(end, " \t,")
	if !f.has(next, "#") {
		n.splice(end, end, text)
		return
	}

	// A comment stays with the entry that it follows, so the new entries go after it.
	text = strings.TrimPrefix(text, ",")
	hasTrailingComma := strings.Contains(f.text[end:next], ",")
	if hasTrailingComma {
		text += ","
	} else {
		n.splice(end, end, ",")
	}
	commentEnd := f.lineEnd(next)
	n.splice(commentEnd, commentEnd, text)
}

// insertLines adds lines after the one that ends at the offset.
func (n *Node) insertLines(at int, lines []string) {
	n.splice(at, at, n.file.newline+strings.Join(lines, n.file.newline))
}
