package gitsync

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"
)

// Message is a commit message whose parts may hold users' text. Each part is kept to one line, and
// each detail is a list item, so that none can pass for a trailer, a header or an order to skip checks.
type Message struct {
	Subject string
	Details []string
}

var skipChecks = regexp.MustCompile(`(?i)\[([^\[\]]*(?:skip|no[ _-]ci|no[ _-]actions)[^\[\]]*)\]|\*\*\*(NO_CI)\*\*\*`)

func (m Message) text() string {
	text := cmp.Or(oneLine(m.Subject, 200), "Update tuned values") + "\n"
	for i, detail := range m.Details {
		if i == 0 {
			text += "\n"
		}
		text += "- " + oneLine(detail, 2000) + "\n"
	}
	for skipChecks.MatchString(text) {
		text = skipChecks.ReplaceAllString(text, "($1$2)")
	}
	return text
}

// oneLine turns each run of spaces and of characters that do not print into one space, and cuts the text at a length.
func oneLine(text string, maxLength int) string {
	isGap := func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }
	words := strings.FieldsFunc(strings.ToValidUTF8(text, " "), isGap)
	line := []rune(strings.Join(words, " "))
	if len(line) > maxLength {
		return string(line[:maxLength]) + "…"
	}
	return string(line)
}

// identity makes a name or an address fit a commit's header.
func identity(text, fallback string) string {
	return cmp.Or(oneLine(strings.NewReplacer("<", "", ">", "").Replace(text), 200), fallback)
}
