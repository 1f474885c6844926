package yamledit

import (
	"strings"
	"testing"
)

func mustParse(t *testing.T, text string) (*File, *Node) {
	t.Helper()
	file, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return file, file.Documents()[0]
}

func TestReading(t *testing.T) {
	type reading struct {
		text          string
		number        int64
		isInt, isNull bool
	}
	cases := []struct {
		name, text string
		want       reading
	}{
		{"a number may be in any base", "m: {a: 0x10}", reading{text: "0x10", number: 16, isInt: true}},
		{"a quoted number is text", "m: {a: '16'}", reading{text: "16"}},
		{"a fraction is no whole number", "m: {a: 1.5}", reading{text: "1.5"}},
		{"null has no text", "m: {a: null}", reading{isNull: true}},
		{"what is absent reads as null", "b: 1", reading{isNull: true}},
		{"a scalar has no keys", "m: a", reading{isNull: true}},
		{"an alias is followed", "b: &n {a: c}\nm: *n", reading{text: "c"}},
		{"the first merged mapping wins", "m: {<<: [{b: c}, {a: d}, {a: e}]}", reading{text: "d"}},
		{"a mapping that merges itself ends", "m: &n {<<: *n}", reading{isNull: true}},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			_, root := mustParse(t, c.text)
			node := root.Get("m", "a")
			got := reading{text: node.Text(), isNull: node.IsNull()}
			got.number, got.isInt = node.Int()
			if got != c.want {
				t.Errorf("got %+v, want %+v", got, c.want)
			}
		})
	}
}

func TestReadingDoesNotShowEdits(t *testing.T) {
	_, root := mustParse(t, "a: 1")
	if err := root.Set(Field{"a", seven}, Field{"b", seven}); err != nil {
		t.Fatal(err)
	}
	if root.Get("a").Text() != "1" || root.Get("b") != nil {
		t.Error("an edit shows")
	}
}

func TestAliasesThatRepeatTooMuchAreReported(t *testing.T) {
	file, root := mustParse(t, "m: &n {"+strings.Repeat("a,", 5000)+"}\nl: ["+strings.Repeat("*n,", 5000)+"]")
	if err := file.Err(); err != nil {
		t.Fatal("before any reading: ", err)
	}
	for _, item := range root.Get("l").Items() {
		item.Get("b")
	}
	if file.Err() == nil || root.Get("m") != nil {
		t.Error("reading goes on")
	}
}

func TestAValueCanBeWrittenInTwoStyles(t *testing.T) {
	value := Mapping(Field{"x", seven})
	checkEdits(t, []editCase{{
		name:   "flow and then block",
		edit:   both(appendTo("k", value), appendTo("l", value)),
		marked: "k:\n- {b: 1}\n«|- {x: 7}\n»l:\n- b: 1\n«|- x: 7\n»",
	}})
}
