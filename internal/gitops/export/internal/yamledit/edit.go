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
	} else if !n.IsMapping() {
		return n.Errorf("expected keys and values")
	}
	var missing []Field
	for _, f := range fields {
		if present := n.Get(f.Key); present == nil {
			missing = append(missing, f)
		} else if err := present.replace(f.Value.node); err != nil {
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
	n.file.splices = append(n.file.splices, splice{from, to, n.depth, text})
}

// replace puts value in place of a scalar or null that follows a key.
func (n *Node) replace(value *yaml.Node) error {
	f, old := n.file, n.value
	if err := n.writable(); err != nil {
		return err
	} else if n.key == nil || old.Kind != yaml.ScalarNode || isText(old) || value.Kind != yaml.ScalarNode && !n.IsNull() {
		return n.Errorf("this is not the kind of value that belongs here")
	}
	f.wanted[old] = value
	switch colon := f.colonEnd(n.key); {
	case value.Kind != yaml.ScalarNode && !n.flow:
		end := colon
		if !isEmpty(old) {
			end = f.end(old)
			n.splice(colon, end, "")
		}
		n.insertLines(f.until(end, "\r\n"), indented(block(value, n.step), n.key.Column-1+n.step))
	case isEmpty(old):
		n.splice(colon, colon, " "+inline(value, n.json))
	case old.Style&yaml.SingleQuotedStyle != 0 && value.Tag == "!!str":
		n.splice(f.start(old), f.end(old), "'"+strings.ReplaceAll(value.Value, "'", "''")+"'")
	default:
		n.splice(f.start(old), f.end(old), inline(value, n.json || old.Style&yaml.DoubleQuotedStyle != 0))
	}
	return nil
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
	dash, last := f.start(n.value), n.value.Content[len(n.value.Content)-1]
	indent := dash - f.lineStart(dash)
	var lines []string
	for _, item := range more.Content {
		item.Style |= last.Style & yaml.FlowStyle
		lines = append(lines, blockItem(item, n.step, max(last.Column-1-indent, 2))...)
	}
	n.insertLines(f.blockEnd(n.value, indent), indented(lines, indent))
}

// extendFlow gives each entry a line of its own if the last one has.
func (n *Node) extendFlow(more *yaml.Node) {
	f, children := n.file, n.value.Content
	entries, end := inlineEntries(more, n.json), f.contentEnd(n.value)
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
	// A comment stays with the entry that it follows.
	if next := f.past(end, " \t,"); f.has(next, "#") {
		if text = text[1:]; strings.Contains(f.text[end:next], ",") {
			text += ","
		} else {
			n.splice(end, end, ",")
		}
		end = f.until(next, "\r\n")
	}
	n.splice(end, end, text)
}

// insertLines adds lines after the one that ends at the offset.
func (n *Node) insertLines(at int, lines []string) {
	n.splice(at, at, n.file.newline+strings.Join(lines, n.file.newline))
}
