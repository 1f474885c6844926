package yamledit

import (
	"errors"
	"regexp"
	"strings"
	"testing"
)

// edit changes a file, given the roots of its documents.
type edit func(documents []*Node) error

// lookUp follows keys that are separated by dots. The empty path leads to root itself.
func lookUp(root *Node, path string) *Node {
	if path == "" {
		return root
	}
	return root.Get(strings.Split(path, ".")...)
}

func set(path, key string, value Value) edit {
	return func(documents []*Node) error {
		return lookUp(documents[0], path).Set(Field{key, value})
	}
}

func appendTo(path string, items ...Value) edit {
	return func(documents []*Node) error {
		return lookUp(documents[0], path).Append(items...)
	}
}

func inDocument(index int, e edit) edit {
	return func(documents []*Node) error { return e(documents[index:]) }
}

func both(first, second edit) edit {
	return func(documents []*Node) error { return errors.Join(first(documents), second(documents)) }
}

func apply(text string, e edit) (string, error) {
	file, err := Parse(text)
	if err != nil {
		return "", err
	}
	if err := e(file.Documents()); err != nil {
		return "", err
	}
	return file.Text()
}

// editCase is a text in which «old|new» marks each difference that the edit must make.
type editCase struct {
	name   string
	edit   edit
	marked string
}

var difference = regexp.MustCompile(`«([^|»]*)\|([^»]*)»`)

// checkEdits runs each case with each kind of line end.
func checkEdits(t *testing.T, cases []editCase) {
	t.Helper()
	for _, c := range cases {
		for name, newline := range map[string]string{"LF": "\n", "CRLF": "\r\n", "CR": "\r"} {
			t.Run(c.name+"/"+name, func(t *testing.T) {
				marked := strings.ReplaceAll(c.marked, "\n", newline)
				before := difference.ReplaceAllString(marked, "$1")
				want := difference.ReplaceAllString(marked, "$2")
				got, err := apply(before, c.edit)
				if err != nil || got != want {
					t.Errorf("from %q\n got %q, %v\nwant %q", before, got, err, want)
				}
			})
		}
	}
}

var (
	seven = Int(7)
	pair  = Mapping(Field{"x", Int(1)}, Field{"z", String("s")})

	setA       = set("", "a", seven)
	setAToText = set("", "a", String("60s"))
	setAToPair = set("", "a", pair)
	setMA      = set("m", "a", seven)
)

func TestBlockStyle(t *testing.T) {
	checkEdits(t, []editCase{
		{"a scalar is replaced where it stands", setA, "b: 1\na:   «100|7»  \nc: 2\n"},
		{"a scalar on the next line stays there", setA, "a:\n   «1|7»\n"},
		{"a scalar over several lines is replaced whole", setAToText, "a: «one\n  two|60s»\nb: 1\n"},
		{"a key with no value gets one", setA, "a:«| 7»\nb: 1\n"},
		{"a new key follows the last", setMA, "m:\n  b: 1\n«|  a: 7\n»c: 2\n"},
		{"a new key follows all of the last value", setA, "b:\n  c:\n  - 1\n«|a: 7\n»"},
		{"a new key follows a closing bracket", setA, "b: [\n  1,\n]\n«|a: 7\n»"},
		{"a new key follows a pair that has no braces", setA, "b: [c: 1]\n«|a: 7\n»"},
		{"a new key follows block text", setA, "b: |\n  c\n\n  # d\n«|a: 7\n»\n"},
		{"a new key follows the blank lines that block text keeps", setA, "b: |+\n  c\n\n«|a: 7\n»"},
		{"a missing final newline stays missing", setA, "b: 1\nc: 2«|\na: 7»"},
		{"null gives way to a mapping", setAToPair, "a:« null|»\n«|  x: 1\n  z: s\n»b: 1\n"},
		{"null gives way to a list", set("", "a", Sequence(seven)), "a:« ~|»\n«|  - 7\n»"},
		{"setting a key of null makes it a mapping", setMA, "m:\n«|  a: 7\n»"},
		{"a new item follows the last", appendTo("l", pair), "l:\n  - b: 1\n«|  - x: 1\n    z: s\n»c: 2\n"},
		{"a new item is in flow style if the last is", appendTo("l", pair), "l:\n- {b: 1}\n«|- {x: 1, z: s}\n»"},
		{"the inner of two additions goes first", both(setA, setMA), "m:\n  b: 1\n«|  a: 7\na: 7\n»"},
		{"a key that begins like another is its own", set("", "ab", seven), "a: 1\n«|ab: 7\n»"},
		{"appending nothing changes nothing", appendTo("l"), "l:  [ ]  \n"},
	})
}

func TestFlowStyle(t *testing.T) {
	checkEdits(t, []editCase{
		{"a scalar is replaced where it stands", setA, "{ a: «1|7» , b: 2 }\n"},
		{"a key with no value gets one", setA, "{a:«| 7» , b: 2}\n"},
		{"a key with no colon gets one", setA, "{a«|: 7», b: 2}\n"},
		{"an empty mapping is filled", setMA, "m: {«|a: 7»}\n"},
		{"an empty list is filled", appendTo("l", seven, pair), "l: [«|7, {x: 1, z: s}»]\n"},
		{"a trailing comma stays last", setA, "{b: 1«|, a: 7», }\n"},
		{"a new key follows one with no value", setA, "{b:«| , a: 7» }\n"},
		{"a new entry has its own line if the last has", setA, "{\n   b: 1«|,\n   a: 7»\n}\n"},
		{"null gives way to a mapping on one line", setAToPair, "{a: «null|{x: 1, z: s}»}\n"},
		{"brackets in quotes close nothing", setA, `{b: ["]}", '}']«|, a: 7»}`},
	})
}

func TestJSON(t *testing.T) {
	checkEdits(t, []editCase{
		{"a number is replaced", setA, `{"a":«1|7»,"b":2}`},
		{"new keys and text are quoted", setAToPair, `{"b": 1«|, "a": {"x": 1, "z": "s"}»}`},
		{"text in place of null is quoted", setAToText, `{"a": «null|"60s"»}`},
		{"an empty object is filled as JSON", setMA, `{"m": {«|"a": 7»}}`},
		{"an empty array is filled as JSON", appendTo("l", String("s")), `{"l": [«|"s"»]}`},
		{"tabs are copied", setA, "{\n\t\"b\": 1«|,\n\t\"a\": 7»\n}\n"},
		{"a far column is found", setA, `{"b": "` + strings.Repeat("é😀", 200) + `", "a": «1|7»}`},
	})
}

func TestComments(t *testing.T) {
	checkEdits(t, []editCase{
		{"they stay around a replaced value", setA, "# a: 1\na: «1|7» # a: 1\n# end\n"},
		{"one stays with the last key", setA, "b: 1 # of b\n«|a: 7\n»"},
		{"an indented one stays with the last value", setA, "b:\n  c: 1\n  # d: 2\n«|a: 7\n»"},
		{"one before the next key stays there", setMA, "m:\n  b: 1\n«|  a: 7\n»# of c\nc: 2\n"},
		{"one stays after a key that had no value", setA, "a:«| 7» # none\n"},
		{"one stays after a null that gives way", setAToPair, "a:« null|» # none\n«|  x: 1\n  z: s\n»"},
		{"one stays before a null that gives way", setAToPair, "a: # none«\n  null|»\n«|  x: 1\n  z: s\n»"},
		{"a comma goes before one", setA, "{\n  b: 1«|,» # of b\n«|  a: 7\n»}\n"},
		{"a comma before one is repeated", setA, "{\n  b: 1, # of b\n«|  a: 7,\n»}\n"},
		{"a bracket in one closes nothing", setA, "b: [1, # ]\n]\n«|a: 7\n»"},
	})
}

func TestQuotes(t *testing.T) {
	checkEdits(t, []editCase{
		{"single quotes stay", setAToText, "a: '«it''s|60s»'\n"},
		{"double quotes stay", setAToText, `a: "«\"\\|60s»"`},
		{"a single quote is doubled", set("", "a", String("it's")), "a: '«b|it''s»'\n"},
		{"a number loses them", setA, "a: «'1'|7»\n"},
		{"a quoted key is found", setA, "'a': «1|7»\n"},
		{"a tag stays", setAToText, "a: !!str «1|60s»\n"},
		{"text that reads as a number gets them", set("", "a", String("1e3")), `a: «b|"1e3"»`},
		{"text that reads as a boolean gets them", set("", "a", String("no")), `a: «b|"no"»`},
		{"text with a comma gets them", set("", "a", String("b,c")), `{a: «b|"b,c"»}`},
		{"text with a question mark gets them", set("", "a", String("b?")), `{a: «b|"b?"»}`},
		{"empty text gets them", set("", "a", String("")), `a: «b|""»`},
	})
}

func TestAnchorsAndAliases(t *testing.T) {
	checkEdits(t, []editCase{
		{"an unused anchor stays on a scalar", setA, "a: &n «1|7»\n"},
		{"an unused anchor stays on a mapping", setMA, "m: &n\n  b: 1\n«|  a: 7\n»"},
		{"an unused anchor stays on a list", appendTo("l", seven), "l: &n\n- 1\n«|- 7\n»"},
		{"an unused anchor stays on an empty value", setA, "a: &n«| 7»\nb: 1\n"},
		{"an unused anchor stays on a null that gives way", setAToPair, "a: &n« null|»\n«|  x: 1\n  z: s\n»"},
		{"a new key follows an anchor with no value", setA, "{b: &n«| , a: 7» }\n"},
		{"a new key follows an alias", setA, "{b: &n 1, c: *n«|, a: 7»}\n"},
		{"a mapping's own key wins over a merged one", setMA, "b: &n {a: 1}\nm:\n  <<: *n\n  a: «2|7»\n"},
		{"a new key goes beside a merge", setMA, "b: &n {c: 1}\nm:\n  <<: *n\n«|  a: 7\n»"},
		{"a merged key that is not shared is replaced", setMA, "m:\n  <<: {a: «1|7»}\n"},
		{"an alias as a key goes by its value", setMA, "b: &n a\nm:\n  *n : «1|7»\n"},
		{"an alias as a key does not go by its name", setMA, "b: &a c\nm:\n  *a : 1\n«|  a: 7\n»"},
	})
}

func TestSeveralDocuments(t *testing.T) {
	checkEdits(t, []editCase{
		{"only the one named changes", inDocument(1, setA), "a: 1\n---\na: «1|7»\n---\na: 1\n"},
		{"a new key goes before the separator", setA, "b: 1\n«|a: 7\n»--- # next\nb: 1\n"},
		{"a new key goes before the end marker", setA, "%YAML 1.1\n---\nb: 1\n«|a: 7\n»...\n"},
		{"empty ones stay", inDocument(1, setA), "---\n# none\n---\na: «1|7»\n---\n"},
		{"two change at once", both(inDocument(1, setA), setA), "a: «1|7»\n--- {a: «1|7»}\n"},
	})
}

func TestOddIndentation(t *testing.T) {
	checkEdits(t, []editCase{
		{"a step of one is copied", set("m", "a", pair), "m:\n b: 1\n«| a:\n  x: 1\n  z: s\n»"},
		{"a step of three is copied", set("m", "a", pair), "m:\n   b: 1\n«|   a:\n      x: 1\n      z: s\n»"},
		{"an indented root stays so", setA, "   b: 1\n«|   a: 7\n»"},
		{"a list that is not indented stays so", appendTo("l", seven), "l:\n- 1\n«|- 7\n»b: 1\n"},
		{"the gap after a dash is copied", appendTo("l", pair), "l:\n-   b: 1\n«|-   x: 1\n    z: s\n»"},
		{"a space may come before a colon", setA, "a  :«| 7»\n"},
		{"a Unicode line separator shifts nothing", setA, "b: \"c\u2028 d\"\na: «1|7»\n"},
	})
}

func TestRefusals(t *testing.T) {
	const (
		wrongKind = "line 1: this is not the kind of value"
		unsafe    = "cannot be edited safely"
	)
	cases := []struct {
		name       string
		edit       edit
		text, want string
	}{
		{"an anchored scalar is shared", setA, "a: &n 1\nb: *n\n", "line 1: the anchor &n shares"},
		{"an alias is shared", setA, "b: &n 1\na: *n\n", "line 2: the anchor &n shares"},
		{"all inside an anchored mapping is shared", setMA, "m: &n {a: 1}\nb: *n\n", "the anchor &n"},
		{"a shared mapping gains no key", setMA, "m: &n {c: 1}\nb: *n\n", "the anchor &n"},
		{"a shared list gains no item", appendTo("l", seven), "b: &n []\nl: *n\n", "the anchor &n"},
		{"a merged key is shared", setMA, "b: &n {a: 1}\nm: {<<: [*n]}\n", "the anchor &n"},
		{"a key is given twice", setA, "a: 1\na: 2\n", `line 2: the key "a" is given twice`},
		{"a key above is given twice", setMA, "m: {}\nm: {}\n", `line 2: the key "m" is given twice`},
		{"a scalar does not replace a list", setA, "a: [1]\n", wrongKind},
		{"a mapping does not replace a scalar", setAToPair, "a: 1\n", wrongKind},
		{"block text is not replaced", setAToText, "a: |\n  b\n", wrongKind},
		{"an empty document has no key to follow", setA, "null\n", wrongKind},
		{"a list has no keys", setMA, "b: 1\nm: [1]\n", "line 2: expected keys and values"},
		{"a mapping has no items", appendTo("l", seven), "l: {}\n", "line 1: expected a list"},
		{"an absent mapping has no place", setMA, "b: 1\n", "no place"},
		{"an absent list has no place", appendTo("l", seven), "b: 1\n", "no place"},
		{"a tag would change the new value", setA, "a: !!str 1\n", unsafe},
		{"block text would gain a line end", setA, "b: |\n  c", unsafe},
		{"an explicit key has no colon", setA, "? a\n", unsafe},
		{"two edits overlap", both(setA, setAToText), "a: 1\n", unsafe},
		{"the text is not YAML", setA, "a: [\n", "not JSON or YAML: line 1"},
		{"a line is indented with a tab", setA, "a:\n\tb: 1\n", "line 2 is indented with a tab"},
		{"a line has a no-break space", setA, "a: 1\nb:\u00a02\nc: 3\n", "line 2 has a no-break space"},
		{"a line is not UTF-8", setA, "a: 1\n# \xf6\n", "line 2 is not UTF-8"},
		{"there are too many values", setA, strings.Repeat("- a\n", maxPunctuation+1), "too many values"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			got, err := apply(c.text, c.edit)
			if err == nil || !strings.Contains(err.Error(), c.want) || got != "" {
				t.Errorf("got %q, %v; want an error with %q", got, err, c.want)
			}
		})
	}
}
