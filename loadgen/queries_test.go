package loadgen

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"
	"golang.org/x/text/encoding/unicode"
)

func opener(text string) func() (io.ReadCloser, error) {
	return func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(text)), nil }
}

func zipped(text string) string {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

// ask returns up to n of a worker's questions, a millisecond apart, and the error that ended them.
func ask(t *testing.T, p Plan, n int) (questions []string, _ *runInfo, err error) {
	o, end := newRunInfo(t.Context(), p)
	defer end()
	next, err := p.Queries.open(o)
	for err == nil && len(questions) < n {
		var wire []byte
		wire, err = next(nil, time.Duration(len(questions))*time.Millisecond)
		if err == nil {
			name, _, _ := dns.UnpackDomainName(wire, 0)
			qtype := dns.Type(binary.BigEndian.Uint16(wire[len(wire)-4:]))
			questions = append(questions, name+" "+qtype.String())
		}
	}
	return questions, o, err
}

func TestAQueryFileAsPeopleSaveIt(t *testing.T) {
	const clean = "a.test A\n. NS\n\\065b.test TYPE65\n_x.xn--bcher-kva.xn--fa-hia.test ANY\n"
	want := list(t, clean)
	const onTheWire = "\x01a\x04test\x00\x00\x01\x00\x01" +
		"\x00\x00\x02\x00\x01" +
		"\x02Ab\x04test\x00\x00\x41\x00\x01" +
		"\x02_x\x0dxn--bcher-kva\x0axn--fa-hia\x04test\x00\x00\xff\x00\x01"
	if got := string(want.questions); got != onTheWire {
		t.Fatalf("the questions are %q", got)
	}
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, mark).NewEncoder().String(clean)
		return text
	}
	for name, text := range map[string]string{
		"CRLF and a byte-order mark": "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                         strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16":                     utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 without its mark":    utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"gzipped UTF-16":             zipped(utf16(unicode.BigEndian, unicode.UseBOM)),
		"files that were joined":     zipped(clean[:9]) + zipped("\ufeff"+clean[9:]+"\x1a"),
		"comments and loose spacing": "; one\n# two\n\n  a.test.\ta; three\n.\u00a0ns more fields\n" +
			"\\065b.test https#four\n_x.Bu\u0308cher。faß.test any",
	} {
		if got := list(t, text); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: the questions are %q", name, got.questions)
		}
	}
}

func TestBadLinesAreNamed(t *testing.T) {
	var warnings []error
	text := "a\r\nb BOGUS\r\nc..d A\nok A\ne TYPE65536\nb\xfccher A\n" + strings.Repeat("x.", 128) + " A"
	l, err := ReadList(strings.NewReader(text), func(err error) { warnings = append(warnings, err) })
	const want = `[line 1: "a" has no type after it line 2: "BOGUS" is not a record type ` +
		`line 3: "c..d" is not a domain name ` +
		`line 5: "TYPE65536" is not a record type line 6: the name is not UTF-8: save the file as UTF-8 line 7: "x.x.`
	if got := fmt.Sprint(warnings); err != nil || len(l.ends) != 1 || !strings.HasPrefix(got, want) {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestAFileThatCannotBeUsedIsRefused(t *testing.T) {
	for want, text := range map[string]string{
		"no queries":                            "; nothing",
		"no line is a query: line 1":            "a\n",
		"not text":                              "\x7fELF\x02\x01\x01\x00",
		"the gzip data is damaged":              zipped("a A\nb A\n")[:20],
		"line 2 is longer than the limit of 64": "a A\n" + strings.Repeat("b", 70_000),
		"more than the limit of 8 MiB passes":   zipped(strings.Repeat(strings.Repeat(" ", 999)+"\n", 9000)),
		"the capture's header is damaged":       "\xd4\xc3\xb2\xa1",
	} {
		err := Check(t.Context(), File{Name: "file", Open: opener(text)})
		if err == nil || !strings.HasPrefix(err.Error(), "file: "+want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestWorkersDivideAFileOfAnyLength(t *testing.T) {
	for _, lines := range []int{2, 70_001} { // the second is longer than the first chunk
		var text strings.Builder
		for i := range lines {
			fmt.Fprintf(&text, "n%d.example A\n", i)
		}
		text.WriteString("bad\n")
		for worker := range 3 {
			var warnings int
			file := File{Open: opener(text.String()), Warn: func(error) { warnings++ }}
			questions, o, err := ask(t, Plan{Queries: file, Worker: worker, Workers: 3}, lines)
			for i, got := range questions {
				if want := fmt.Sprintf("n%d.example. A", (3*i+worker)%lines); got != want {
					t.Fatalf("question %d of worker %d is %s, want %s", i, worker, got, want)
				}
			}
			count, first := o.skips.close()
			if err != nil || count != 1 || warnings != 1 || !strings.HasPrefix(first, fmt.Sprint("line ", lines+1)) {
				t.Errorf("%d lines were skipped with %d warnings, the first %q; %v", count, warnings, first, err)
			}
		}
		questions, _, err := ask(t, Plan{Queries: File{Open: opener(text.String()), Once: true}}, 2*lines)
		if len(questions) != lines || !errors.Is(err, io.EOF) {
			t.Errorf("once through %d lines gave %d questions and %v", lines, len(questions), err)
		}
	}
}

func TestAFileThatBreaksLateGivesWhatCameBefore(t *testing.T) {
	file := File{Open: opener(strings.Repeat("name.example A\n", 70_000) + "\x00")}
	questions, _, err := ask(t, Plan{Queries: file}, 100_000)
	if len(questions) != 70_000 || err == nil || !strings.Contains(err.Error(), "not text") {
		t.Errorf("got %d questions and %v", len(questions), err)
	}
}

func share(questions []string, part string) float64 {
	return float64(strings.Count(strings.Join(questions, "\n")+"\n", part)) / float64(len(questions))
}

func TestMixesKeepTheirProportions(t *testing.T) {
	synthetic := Synthetic{Zone: "test", Names: 5, NewShare: 0.2, Types: []WeightedType{{"a", 3}, {"TYPE28", 1}}}
	for _, c := range []struct {
		queries Queries
		part    string
		want    float64
	}{
		{synthetic, " AAAA\n", 0.25},
		{synthetic, "new-", 0.2},
		{Weighted{{"a.test", "A", 1}, {"b\\.c.test.", "mx", 9}}, "b\\.c.test. MX\n", 0.9},
	} {
		questions, _, err := ask(t, Plan{Queries: c.queries}, 10_000)
		if err != nil || math.Abs(share(questions, c.part)-c.want) > 0.015 {
			t.Errorf("%q has a share of %v, want %v; %v", c.part, share(questions, c.part), c.want, err)
		}
	}
}

func TestNewNamesAreNewToEveryWorkerAndRun(t *testing.T) {
	seen := map[string]bool{}
	start := time.Now()
	for i := range 4 {
		p := Plan{
			Queries: Synthetic{Zone: "test", Names: 1, NewShare: 1},
			Workers: 2,
			Worker:  i % 2,
			Start:   start.Add(time.Duration(i/2) * time.Second),
		}
		questions, _, _ := ask(t, p, 100)
		for _, q := range questions {
			seen[q] = true
		}
	}
	if len(seen) != 400 {
		t.Errorf("%d of 400 differ", len(seen))
	}
}

func TestEachFlashCrowdHasOneNameOnAllWorkers(t *testing.T) {
	crowds := FlashCrowds{
		Queries:  list(t, "a A"),
		Zone:     "test",
		First:    500 * time.Millisecond,
		Every:    time.Second,
		Duration: 200 * time.Millisecond,
		Share:    0.5,
	}
	names := map[string]int{}
	start := time.Now()
	for worker := range 2 {
		questions, _, _ := ask(t, Plan{Queries: crowds, Worker: worker, Workers: 2, Start: start}, 2000)
		for ms, q := range questions {
			names[q]++
			if q != "a. A" && (ms%1000 < 500 || ms%1000 >= 700) {
				t.Fatalf("%s is asked at %d ms", q, ms)
			}
		}
	}
	if len(names) != 3 || math.Abs(float64(4000-names["a. A"])-400) > 50 {
		t.Errorf("got %v", names)
	}
}
