package zonefile

import (
	"errors"
	"fmt"
	"strings"
)

// token is a word of a zone file, and where it lies.
type token struct {
	text string
	at   int
}

// entry is a directive or a record: one line, or several within parentheses (RFC 1035, section 5.1).
type entry struct {
	tokens []token
	line   int
	// indented entries have the owner of the one before.
	indented bool
}

func scan(text string) (entries []entry, _ error) {
	line := 1
	depth := 0
	start := 0
	current := entry{line: line}
	flush := func() {
		if len(current.tokens) > 0 {
			current.indented = text[start] == ' ' || text[start] == '\t'
			entries = append(entries, current)
		}
	}
	for at := 0; at < len(text); at++ {
		switch text[at] {
		case '\r', '\n':
			if strings.HasPrefix(text[at:], "\r\n") {
				continue
			}
			line++
			if depth == 0 {
				flush()
				current = entry{line: line}
				start = at + 1
			}
		case ' ', '\t':
		case ';':
			for at+1 < len(text) && text[at+1] != '\n' && text[at+1] != '\r' {
				at++
			}
		case '(':
			depth++
		case ')':
			depth--
			if depth < 0 {
				return nil, fmt.Errorf("line %d: a ) has no ( before it", line)
			}
		default:
			end, err := wordEnd(text, at)
			if err != nil {
				return nil, fmt.Errorf("line %d: %w", line, err)
			}
			current.tokens = append(current.tokens, token{text: text[at:end], at: at})
			line += strings.Count(text[at:end], "\n")
			at = end - 1
		}
	}
	if depth > 0 {
		return nil, fmt.Errorf("line %d: a ( is never closed", current.line)
	}
	flush()
	return entries, nil
}

func wordEnd(text string, at int) (int, error) {
	quoted := false
	for ; at < len(text); at++ {
		c := text[at]
		switch {
		case c == '\\':
			at++
		case c == '"':
			quoted = !quoted
		case !quoted && strings.IndexByte(" \t\r\n;()", c) >= 0:
			return at, nil
		}
	}
	if quoted {
		return 0, errors.New("a quote is never closed")
	}
	return len(text), nil
}
