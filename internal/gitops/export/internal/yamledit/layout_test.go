package yamledit

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
)

type kind int

const (
	nullKind kind = iota
	numberKind
	textKind
	mappingKind
	sequenceKind
)

// tree is the property test's model of a value. It shares no code with the editor.
type tree struct {
	kind     kind
	scalar   string
	key      string // if its parent is a mapping
	children []*tree

	// A layout notes where it wrote a scalar, and whether that was as block text.
	from, to  int
	blockText bool
}

// generator makes every random choice of one test.
type generator struct {
	*rand.Rand
	names int
}

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g *generator) oneOf(choices ...string) string { return choices[g.IntN(len(choices))] }

// name is never the same twice, so keys and anchors do not clash.
func (g *generator) name() string {
	g.names++
	return fmt.Sprint("k", g.names)
}

func (g *generator) scalar() *tree {
	if g.oneIn(2) {
		return &tree{kind: numberKind, scalar: strconv.Itoa(g.IntN(2000) - 100)}
	}
	text := g.oneOf("a", "60s", "two words", "no", "1e3", "null", "", "it's", `"\`, "a: b", "a #b", "[a], {b}", "*a", "a?")
	return &tree{kind: textKind, scalar: text}
}

// value is a scalar, or a collection of up to depth levels. Only one that is to be laid out may hold empty values.
func (g *generator) value(depth int, mayBeEmpty bool) *tree {
	switch {
	case mayBeEmpty && g.oneIn(6):
		return &tree{kind: nullKind}
	case mayBeEmpty && g.oneIn(10):
		return &tree{kind: mappingKind + kind(g.IntN(2))}
	case depth == 0 || g.oneIn(3):
		return g.scalar()
	}
	return g.collection(mappingKind+kind(g.IntN(2)), depth, mayBeEmpty)
}

func (g *generator) collection(k kind, depth int, mayBeEmpty bool) *tree {
	n := &tree{kind: k}
	for range 1 + g.IntN(3) {
		child := g.value(depth-1, mayBeEmpty)
		child.key = g.name()
		n.children = append(n.children, child)
	}
	return n
}

// layout writes trees in a random mixture of YAML's styles, or as JSON.
type layout struct {
	*generator
	strings.Builder
	newline string
	json    bool
	// afterText is set at the end of block text, where a comment or a space would become part of it.
	afterText bool
}

// breakLine ends a line, perhaps with comments and blank lines, and indents the next.
func (l *layout) breakLine(indent int) {
	if !l.json && !l.afterText {
		l.WriteString(l.oneOf("", "", "", "  ", " # é]}: '"))
		for l.oneIn(6) {
			l.WriteString(l.newline + strings.Repeat(" ", l.IntN(9)) + l.oneOf("", "# - a: b"))
		}
	}
	l.afterText = false
	l.WriteString(l.newline + strings.Repeat(" ", indent))
}

// write adds n after its key's colon or its dash, which is on a line with this indentation.
func (l *layout) write(n *tree, indent int, inFlow, mayOmit bool) {
	if !l.json && l.oneIn(10) {
		l.WriteString(" &" + l.name())
	}
	switch {
	case n.kind < mappingKind:
		l.writeScalar(n, indent, inFlow, mayOmit)
	case inFlow || len(n.children) == 0 || l.oneIn(4):
		l.WriteString(" ")
		l.writeFlow(n, indent+1+l.IntN(3))
	default:
		inner := indent + 1 + l.IntN(4)
		if n.kind == sequenceKind && mayOmit && l.oneIn(2) {
			inner = indent
		}
		l.breakLine(inner)
		l.writeBlock(n, inner)
	}
}

func (l *layout) writeScalar(n *tree, indent int, inFlow, mayOmit bool) {
	if n.kind == nullKind && mayOmit && !l.json && l.oneIn(2) {
		n.from, n.to = l.Len(), l.Len()
		l.WriteString(" ")
		return
	}
	if n.kind == textKind && n.scalar != "" && !inFlow && l.oneIn(6) {
		l.WriteString(l.oneOf(" |-", " >-") + l.newline + strings.Repeat(" ", indent+2) + n.scalar)
		n.blockText = true
		l.afterText = true
		return
	}
	if l.oneIn(8) {
		l.breakLine(indent + 1)
	}
	l.WriteString(" ")
	n.from = l.Len()
	l.WriteString(l.spell(n))
	n.to = l.Len()
}

func (l *layout) spell(n *tree) string {
	switch {
	case n.kind == numberKind:
		return n.scalar
	case n.kind == nullKind && l.json:
		return "null"
	case n.kind == nullKind:
		return l.oneOf("null", "~", "Null")
	case l.json || l.oneIn(3):
		return strconv.Quote(n.scalar)
	case n.scalar == "a" || n.scalar == "60s" || n.scalar == "two words":
		return n.scalar
	}
	return "'" + strings.ReplaceAll(n.scalar, "'", "''") + "'"
}

func (l *layout) writeKey(key string) {
	quote := l.oneOf("", "", "", "'", `"`)
	if l.json {
		quote = `"`
	}
	l.WriteString(quote + key + quote + l.oneOf(":", ":", " :"))
}

func (l *layout) writeBlock(n *tree, indent int) {
	for i, child := range n.children {
		if i > 0 {
			l.breakLine(indent)
		}
		switch {
		case n.kind == mappingKind:
			l.writeKey(child.key)
			l.write(child, indent, false, true)
		case len(child.children) > 0 && l.oneIn(2): // it begins on the dash's line
			dash := l.oneOf("- ", "-   ")
			l.WriteString(dash)
			l.writeBlock(child, indent+len(dash))
		default:
			l.WriteString("-")
			l.write(child, indent, false, false)
		}
	}
}

func (l *layout) writeFlow(n *tree, indent int) {
	opening, closing := "[", "]"
	if n.kind == mappingKind {
		opening, closing = "{", "}"
	}
	l.WriteString(opening)
	for i, child := range n.children {
		if i > 0 {
			l.WriteString(", ")
		}
		if l.oneIn(3) {
			l.breakLine(indent)
		}
		if n.kind == mappingKind {
			l.writeKey(child.key)
		}
		l.write(child, indent, true, n.kind == mappingKind)
	}
	if len(n.children) > 0 && !l.json && l.oneIn(3) {
		l.WriteString(",")
	}
	if l.oneIn(3) {
		l.breakLine(indent)
	}
	l.WriteString(closing)
}

func (l *layout) writeDocument(root *tree) {
	indent := l.IntN(2)
	l.WriteString(strings.Repeat(" ", indent))
	if l.json {
		l.writeFlow(root, 1)
	} else {
		l.writeBlock(root, indent)
	}
	l.breakLine(0)
}
