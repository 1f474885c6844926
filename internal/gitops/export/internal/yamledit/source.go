package yamledit

import (
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

const (
	// breaks is what the YAML library counts lines by.
	breaks = "\r\n\u0085\u2028\u2029"
	blanks = " \t" + breaks
)

// source finds where nodes lie in their text. The library gives only the line and column of a node's start.
type source struct {
	text, newline string
	// lines is the offset of each line, and marks that of every markEvery-th character.
	lines []line
	marks []int
}

type line struct{ offset, character int }

// markEvery keeps the search for a column short where a whole file is one line.
const markEvery = 64

func newSource(text string) source {
	s := source{text: text, newline: firstNewline(text), lines: []line{{}}}
	characters := 0
	for i, r := range text {
		if characters%markEvery == 0 {
			s.marks = append(s.marks, i)
		}
		characters++
		if strings.ContainsRune(breaks, r) && !strings.HasPrefix(text[i:], "\r\n") {
			s.lines = append(s.lines, line{offset: i + utf8.RuneLen(r), character: characters})
		}
	}
	s.marks = append(s.marks, len(text))
	return s
}

// firstNewline is the line end that new lines get.
func firstNewline(text string) string {
	i := strings.IndexAny(text, "\r\n")
	switch {
	case i < 0:
		return "\n"
	case strings.HasPrefix(text[i:], "\r\n"):
		return "\r\n"
	default:
		return text[i : i+1]
	}
}

// position is where n begins, with its anchor and tag.
func (s source) position(n *yaml.Node) int {
	if n.Line > len(s.lines) {
		return len(s.text)
	}
	character := s.lines[n.Line-1].character + n.Column - 1
	at := s.marks[min(character/markEvery, len(s.marks)-1)]
	for range character % markEvery {
		_, size := utf8.DecodeRuneInString(s.text[at:])
		at += size
	}
	return at
}

// start is where n begins, after its anchor and tag.
func (s source) start(n *yaml.Node) int {
	at := s.position(n)
	for s.has(at, "&!") {
		at = s.skip(s.until(at, blanks), blanks)
	}
	return at
}

// has reports whether the character at the offset is in set.
func (s source) has(at int, set string) bool {
	r, size := utf8.DecodeRuneInString(s.text[at:])
	return size > 0 && strings.ContainsRune(set, r)
}

// until is the offset of the next character in set, or the text's end.
func (s source) until(at int, set string) int {
	if i := strings.IndexAny(s.text[at:], set); i >= 0 {
		return at + i
	}
	return len(s.text)
}

// past is the offset of the next character that is not in set.
func (s source) past(at int, set string) int {
	return len(s.text) - len(strings.TrimLeft(s.text[at:], set))
}

// skip is past that also passes over comments.
func (s source) skip(at int, set string) int {
	at = s.past(at, set)
	for s.has(at, "#") {
		at = s.past(s.until(at, breaks), set)
	}
	return at
}

func (s source) lineStart(at int) int { return strings.LastIndexAny(s.text[:at], "\r\n") + 1 }
func (s source) lineEnd(at int) int   { return s.until(at, "\r\n") }

func isEmpty(n *yaml.Node) bool     { return n.Kind == yaml.ScalarNode && n.Value == "" && n.Style == 0 }
func isFlow(n *yaml.Node) bool      { return n.Style&yaml.FlowStyle != 0 }
func isBlockText(n *yaml.Node) bool { return n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 }
func isBlank(r rune) bool           { return strings.ContainsRune(blanks, r) }

// end is the offset after n. For block text it is that after the header, and blockEnd finds the rest.
func (s source) end(n *yaml.Node) int {
	if isEmpty(n) && n.Anchor != "" {
		return s.position(n) + len("&") + len(n.Anchor)
	}
	if isEmpty(n) {
		return s.position(n)
	}
	at := s.start(n)
	switch {
	case n.Kind == yaml.AliasNode:
		return at + len("*") + len(n.Value)
	case isFlow(n) && s.has(at, "[{"): // a single pair in a list needs no braces
		closingBracket := s.skip(s.contentEnd(n), blanks+",")
		return min(closingBracket+1, len(s.text))
	case n.Kind != yaml.ScalarNode:
		return s.contentEnd(n)
	case isBlockText(n):
		return s.until(at, blanks)
	case s.has(at, `"'`):
		return s.quoteEnd(at)
	}
	// A plain scalar may be folded over lines, so only its words are the same in the text.
	for word := range strings.FieldsFuncSeq(n.Value, isBlank) {
		at = min(s.past(at, blanks)+len(word), len(s.text))
	}
	return at
}

// contentEnd is the offset after a collection's last child, or after the bracket that opens an empty one.
func (s source) contentEnd(n *yaml.Node) int {
	count := len(n.Content)
	switch {
	case count == 0:
		return s.start(n) + 1
	case n.Kind == yaml.MappingNode:
		return s.pairEnd(n.Content[count-2], n.Content[count-1])
	}
	return s.end(n.Content[count-1])
}

// pairEnd is the offset after a key's value, or after its colon if nothing follows that.
func (s source) pairEnd(key, value *yaml.Node) int {
	if isEmpty(value) && value.Anchor == "" {
		return s.colonEnd(key)
	}
	return s.end(value)
}

// colonEnd is the offset after a key's colon, or after the key if it has none.
func (s source) colonEnd(key *yaml.Node) int {
	if at := s.past(s.end(key), " \t"); s.has(at, ":") {
		return at + 1
	}
	return s.end(key)
}

func (s source) quoteEnd(at int) int {
	quote := s.text[at]
	for at++; at < len(s.text); at++ {
		backslash := quote == '"' && s.text[at] == '\\'
		doubled := quote == '\'' && strings.HasPrefix(s.text[at:], "''")
		switch {
		case backslash || doubled:
			at++
		case s.text[at] == quote:
			return at + 1
		}
	}
	return len(s.text)
}

// blockEnd is the end of the last line that belongs to a block collection. A comment belongs to it
// if it is indented further, and blank lines do if they end text that keeps them.
func (s source) blockEnd(n *yaml.Node, indent int) int {
	last := n
	for len(last.Content) > 0 {
		last = last.Content[len(last.Content)-1]
	}
	keepsBlanks := isBlockText(last) && strings.Contains(s.text[s.start(last):s.end(last)], "+")
	end := s.lineEnd(s.contentEnd(n))
	for {
		next := s.past(end, " \t\r\n")
		if next < len(s.text) && next-s.lineStart(next) > indent {
			end = s.lineEnd(next)
			continue
		}
		if keepsBlanks && s.lineStart(next) > end {
			return len(strings.TrimSuffix(s.text[:s.lineStart(next)], s.newline))
		}
		return end
	}
}
