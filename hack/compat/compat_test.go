package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

// edit replaces one piece of a release's text. want is part of the break that this makes, or empty if it makes none.
type edit struct{ old, new, want string }

// tryEdits compares a release's text with each edit of it.
func tryEdits(
	t *testing.T, text string, edits map[string]edit,
	read func(*testing.T, string) []byte, compare func(released, current []byte) ([]string, error),
) {
	released := read(t, text)
	for name, e := range edits {
		t.Run(name, func(t *testing.T) {
			if !strings.Contains(text, e.old) {
				t.Fatalf("the release has no %q", e.old)
			}
			breaks, err := compare(released, read(t, strings.ReplaceAll(text, e.old, e.new)))
			if err != nil {
				t.Fatal(err)
			}
			got := strings.Join(breaks, "\n")
			if (got == "") != (e.want == "") || !strings.Contains(got, e.want) {
				t.Errorf("got %q, want %q", got, e.want)
			}
		})
	}
}

func TestGoAPI(t *testing.T) {
	const source = `package engine

import (
	"time"

	"github.com/spillway-dns/spillway/internal/before"
)

const Share, Wait = 0.25, 2 * time.Second

type Config struct {
	Size   int
	secret int
}

type Source interface{ Next() string }

type Set[T comparable] map[T]bool

func (s Set[T]) Has(member T) bool { return s[member] }

type Bucket = before.Bucket

func Listen(c Config) *server { return nil }

type server struct{}

func (*server) Close() {}

-- internal --
type Bucket struct{ Count uint64 }
`
	read := func(t *testing.T, text string) []byte {
		public, internal, _ := strings.Cut(text, "-- internal --")
		home := "before"
		if strings.Contains(public, "internal/after") {
			home = "after"
		}
		folder := "engine"
		if strings.HasPrefix(public, "package motor") {
			folder = "motor"
		}
		dir := t.TempDir()
		err := os.CopyFS(dir, fstest.MapFS{
			"go.mod":                      {Data: []byte("module " + module + "\n\ngo 1.26.0\n")},
			filepath.Join(folder, "a.go"): {Data: []byte(public)},
			"internal/" + home + "/a.go":  {Data: []byte("package " + home + internal)},
		})
		if err != nil {
			t.Fatal(err)
		}
		api, err := readGoAPI(dir)
		if err != nil {
			t.Fatal(err)
		}
		return api
	}
	tryEdits(t, source, map[string]edit{
		"a function may be added":            {"type server", "func More() {}\ntype server", ""},
		"a field may be added":               {"Size   int", "Size, Depth int", ""},
		"a private field may change":         {"secret int", "other string", ""},
		"an internal package may move":       {"before", "after", ""},
		"a package is removed":               {"package engine", "package motor", "engine: removed"},
		"a function is removed":              {"func Listen", "func listen", "Listen: removed"},
		"a parameter is added":               {"c Config)", "c Config, n int)", "Listen: changed"},
		"a field is retyped":                 {"Size   int", "Size int64", "Config.Size: changed from int to int64"},
		"a constant changes":                 {"0.25", "0.5", "Share: value changed"},
		"an interface asks for more":         {"Next() string", "Next() string; Stop()", "Source.Stop: added"},
		"a struct can no longer be compared": {"secret int", "secret []int", "old is comparable"},
		"a generic type loses a method":      {") Has(", ") has(", "Has: removed"},
		"a private type loses a method":      {"Close()", "stop()", "Close: removed"},
		"an exposed internal type changes":   {"Count uint64", "Total uint64", "Count: removed"},
	}, read, compareGoAPIs)
}

func TestCRDs(t *testing.T) {
	const crd = `
spec:
  group: dns.example
  names: {kind: Pool, plural: pools, shortNames: [p]}
  scope: Namespaced
  versions:
    - name: v1
      served: true
      subresources: {status: {}}
      additionalPrinterColumns: [{name: Mode, jsonPath: .mode}]
      schema:
        openAPIV3Schema:
          type: object
          description: A pool.
          required: [zones]
          properties:
            mode: {type: string, default: Fast, enum: [Fast, Slow]}
            size: {type: integer, minimum: 1, maximum: 10}
            note: {type: string}
            zones:
              type: array
              items: {type: string, pattern: '^[a-z]+$', x-kubernetes-validations: [{rule: self != 'a', message: bad}]}
`
	read := func(t *testing.T, text string) []byte {
		s, err := readCRDs(fstest.MapFS{"dns.example_pools.yaml": {Data: []byte(text)}})
		if err != nil {
			t.Fatal(err)
		}
		return s.format()
	}
	const (
		note   = "note: {type: string}"
		strict = "{type: object, required: [a], x-kubernetes-validations: [{rule: self.a}]}"
		asSet  = "\n              x-kubernetes-list-type: set"
	)
	tryEdits(t, crd, map[string]edit{
		"a strict field may be added":   {note, note + "\n            more: " + strict, ""},
		"a column may be added":         {".mode}", ".mode}, {name: Size, jsonPath: .size}", ""},
		"a short name may be added":     {"[p]", "[p, pl]", ""},
		"an enum may widen":             {"Slow]", "Slow, Auto]", ""},
		"bounds may widen":              {"minimum: 1, maximum: 10", "minimum: 0, maximum: 100", ""},
		"a pattern may go":              {"pattern: '^[a-z]+$', ", "", ""},
		"a field may become optional":   {"required: [zones]", "", ""},
		"a description may change":      {"A pool.", "Resolvers.", ""},
		"a rule's message may change":   {"message: bad", "message: worse", ""},
		"a field is removed":            {note, "", "Pool/v1.note: removed"},
		"a field is retyped":            {"type: integer", "type: string", "Pool/v1.size: type lost integer"},
		"a field becomes required":      {"[zones]", "[zones, note]", "Pool/v1: required gained note"},
		"a default changes":             {"default: Fast", "default: Slow", "default changed from Fast to Slow"},
		"a field gains a default":       {note, "note: {type: string, default: a}", "default changed from none to a"},
		"an enum narrows":               {", Slow]", "]", "enum lost Slow"},
		"a field gains an enum":         {note, "note: {type: string, enum: [a]}", "enum changed from none"},
		"a minimum rises":               {"minimum: 1", "minimum: 2", "minimum changed from 1 to 2"},
		"a maximum falls":               {"maximum: 10", "maximum: 9", "maximum changed from 10 to 9"},
		"a field gains a bound":         {note, "note: {type: string, maxLength: 9}", "maxLength changed from none to 9"},
		"a pattern changes":             {"[a-z]", "[a-y]", "Pool/v1.zones[]: pattern changed"},
		"an old field gains a rule":     {"bad}", "bad}, {rule: size(self) < 9}", "rules gained size(self) < 9"},
		"a list becomes a set":          {"type: array", "type: array" + asSet, "list-type"},
		"a column is removed":           {"{name: Mode, jsonPath: .mode}", "", "column Mode: removed"},
		"a short name is removed":       {"[p]", "[]", "shortNames lost p"},
		"a subresource is removed":      {"{status: {}}", "{}", "status changed"},
		"a version is no longer served": {"served: true", "served: false", "Pool/v1: removed"},
	}, read, compareSurfaces)
}

func TestChartValues(t *testing.T) {
	const chart = `
replicas: 1
limits: {memory: 1Gi}
---
type: object
additionalProperties: false
properties:
  replicas: {type: integer}
  hosts: {$ref: "#/definitions/words"}
  limits: {type: object}
  tolerations: {type: array}
definitions:
  words: {type: array, items: {type: string, maxLength: 9}}
`
	read := func(t *testing.T, text string) []byte {
		values, schema, _ := strings.Cut(text, "---\n")
		s, err := readChart(fstest.MapFS{"values.yaml": {Data: []byte(values)}, "values.schema.json": {Data: []byte(schema)}})
		if err != nil {
			t.Fatal(err)
		}
		return s.format()
	}
	tryEdits(t, chart, map[string]edit{
		"a default may be added":      {"replicas: 1", "replicas: 1\ndebug: false", ""},
		"a value may be added":        {"properties:", "properties:\n  debug: {type: boolean}", ""},
		"a type may widen":            {"{type: integer}", "{type: [integer, string]}", ""},
		"an object may open":          {"additionalProperties: false", "", ""},
		"a value is removed":          {`hosts: {$ref: "#/definitions/words"}`, "", "values.hosts: removed"},
		"a default is removed":        {"replicas: 1", "", "values.replicas: default changed from 1 to none"},
		"a default changes":           {"1Gi", "2Gi", "values.limits.memory: default changed from 1Gi to 2Gi"},
		"a free map gains a default":  {"1Gi", "1Gi, cpu: 1", "values.limits.cpu: now has"},
		"a value becomes required":    {"properties:", "required: [hosts]\nproperties:", "required gained hosts"},
		"a definition tightens":       {"maxLength: 9", "maxLength: 8", "values.hosts[]: maxLength"},
		"an object closes":            {"object}", "object, additionalProperties: false}", "values.limits: open"},
		"a free map gains a schema":   {"object}", "object, additionalProperties: {type: string}}", "limits.*: now"},
		"a free list gains a schema":  {"{type: array}", "{type: array, items: {type: object}}", "tolerations[]: now has"},
		"an unknown keyword is added": {"{type: integer}", "{type: integer, const: 1}", "const changed from none to 1"},
	}, read, compareSurfaces)
}

func verbatim(_ *testing.T, text string) []byte { return []byte(text) }

func TestCommandsAndFlags(t *testing.T) {
	const (
		command  = "spillway run\t{}\n"
		rate     = `{"shorthand":"r","value":"number","accepts":["1","1.5"],"default":"5"}`
		commands = command + "spillway run --rate\t" + rate + "\nspillway run --quiet\t{}\n"
	)
	tryEdits(t, commands, map[string]edit{
		"a command may be added":   {command, command + "spillway top\t{}\n", ""},
		"a flag may be added":      {command, command + "spillway run --more\t{}\n", ""},
		"a shorthand may be added": {"--quiet\t{}", "--quiet\t" + `{"shorthand":"q"}`, ""},
		"a flag may accept more":   {`"1.5"`, `"1.5","5s"`, ""},
		"a command is removed":     {"spillway run", "spillway walk", "spillway run: removed"},
		"a flag is removed":        {"--rate", "--qps", "spillway run --rate: removed"},
		"a shorthand changes":      {`"r"`, `"q"`, "shorthand changed from r to q"},
		"a shorthand is removed":   {`"shorthand":"r",`, "", "shorthand changed from r to none"},
		"a switch takes a value":   {"--quiet\t{}", "--quiet\t" + `{"value":"int"}`, "value changed from none to int"},
		"a flag accepts less":      {`,"1.5"`, "", "accepts lost 1.5"},
		"a default changes":        {`"5"`, `"6"`, "default changed from 5 to 6"},
	}, verbatim, compareSurfaces)
}

func TestMetrics(t *testing.T) {
	const metrics = "spillway_queries_total\t" + `{"kind":"counter","labels":["outcome","outcome=hit","zone"]}` + "\n"
	tryEdits(t, metrics, map[string]edit{
		"a metric may be added":      {"\n", "\nspillway_more\t{}\n", ""},
		"a label may be added":       {`"zone"`, `"zone","transport"`, ""},
		"a metric is renamed":        {"queries", "packets", "spillway_queries_total: removed"},
		"a metric is retyped":        {"counter", "gauge", "kind changed from counter to gauge"},
		"a label is removed":         {`,"zone"`, "", "labels lost zone"},
		"a label's value is renamed": {"=hit", "=cached", "labels lost outcome=hit"},
	}, verbatim, compareSurfaces)
}

func TestOnlyAChangeThatIsListedWithAReasonIsAccepted(t *testing.T) {
	for name, c := range map[string]struct {
		breaks         []string
		accepted, want string
	}{
		"no change":                {nil, "# nothing", ""},
		"a listed change":          {[]string{"a"}, "[{change: a, reason: harmless}]", ""},
		"a change that is not":     {[]string{"a", "b"}, "[{change: a, reason: harmless}]", "release:\n  b\n"},
		"no reason":                {[]string{"a"}, "[{change: a}]", "gives no reason"},
		"an entry that is outworn": {nil, "[{change: a, reason: harmless}]", "was not found"},
	} {
		t.Run(name, func(t *testing.T) {
			err := judge(c.breaks, []byte(c.accepted))
			if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}
