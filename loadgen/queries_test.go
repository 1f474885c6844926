package loadgen

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestAQueryFileAsPeopleSaveIt(t *testing.T) {
	const clean = "a.test A\n. NS\n\\065b.test TYPE65\n"
	want := list(t, clean)
	if got := string(want.questions); got != "\x01a\x04test\x00\x00\x01\x00\x01\x00\x00\x02\x00\x01\x02Ab\x04test\x00\x00\x41\x00\x01" {
		t.Fatalf("the questions are %q", got)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	for name, text := range map[string]string{
		"CRLF and a byte-order mark": "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                         strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16":                     utf16,
		"comments and loose spacing": "; one\n# two\n\n  a.test.\ta; three\n.\u00a0ns more fields\n\\065b.test https",
	} {
		if got := list(t, text); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: the questions are %q", name, got.questions)
		}
	}
}

func TestBadLinesAreNamed(t *testing.T) {
	var warnings []error
	l, err := ReadList(strings.NewReader("a\nb BOGUS\nc..d A\nok A\ne TYPE65536\n"+strings.Repeat("x.", 128)+" A"), func(err error) { warnings = append(warnings, err) })
	const want = `[line 1: "a" has no type after it line 2: "BOGUS" is not a record type line 3: "c..d" is not a domain name line 5: "TYPE65536" is not a record type line 6: "x.x.`
	if got := fmt.Sprint(warnings); err != nil || len(l.ends) != 1 || !strings.HasPrefix(got, want) {
		t.Errorf("got %s, %v", got, err)
	}
	for text, want := range map[string]string{"; nothing": "no queries", "a\n": "no line is a query: line 1", "\x1f\x8b\x08\x00": "not text"} {
		if _, err := ReadList(strings.NewReader(text), func(error) {}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
