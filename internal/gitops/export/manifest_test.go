package export

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

var edge = Advice{
	Namespace: "dns",
	Name:      "edge",
	Values: v1alpha1.TunedValues{
		ClientsPerQuery:    460,
		MaxClientsPerQuery: 500,
		TTLs:               []v1alpha1.ZoneTTL{{Zone: "shop.example", TTL: "60s"}},
	},
	SpecTTLs: []v1alpha1.ZoneTTL{{Zone: "pay.shop.example", TTL: "5m"}},
}

const (
	head      = "apiVersion: dns.spillway.dev/v1alpha1\nkind: ResolverPool\nmetadata: {name: edge}\n"
	spec      = head + "spec:\n  upstreams: []\n"
	setLimits = "  limits: {clientsPerQuery: 460, maxClientsPerQuery: 500}\n"
	setTTLs   = "  ttls: [{zone: shop.example, ttl: 1m}]\n"
)

var marks = regexp.MustCompile(`«([^|»]*)\|([^»]*)»`)

// sides reads a text in which «old|new» marks each difference.
func sides(marked string) (before, after string) {
	return marks.ReplaceAllString(marked, "$1"), marks.ReplaceAllString(marked, "$2")
}

// checkEdit runs a marked text as several editors would save it, and then again on the result.
func checkEdit(t *testing.T, marked string, edit func([]byte) (Edit, error)) {
	t.Helper()
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(s string) string {
			s, _ = unicode.UTF16(order, mark).NewEncoder().String(s)
			return s
		}
	}
	cases := map[string]func(string) string{
		"plain":            func(s string) string { return s },
		"CRLF and a mark":  func(s string) string { return "\ufeff" + strings.ReplaceAll(s, "\n", "\r\n") },
		"no final newline": func(s string) string { return strings.TrimSuffix(s, "\n") },
		"UTF-16":           wide(unicode.LittleEndian, unicode.UseBOM),
		"unmarked UTF-16":  wide(unicode.BigEndian, unicode.IgnoreBOM),
	}
	for form, save := range cases {
		before, after := sides(marked)
		got, err := edit([]byte(save(before)))
		if err != nil || string(got.Text) != save(after) || (len(got.Changes) == 0) != (before == after) {
			t.Fatalf("%s: %v, %v\n%s\nwant\n%s", form, err, got.Changes, got.Text, after)
		}
		again, err := edit(got.Text)
		if err != nil || string(again.Text) != save(after) || len(again.Changes) > 0 {
			t.Fatalf("%s, a second time: %v, %v", form, err, again.Changes)
		}
	}
}

func TestOnlyTheTunedValuesChange(t *testing.T) {
	const added = "  limits:\n    clientsPerQuery: 460\n    maxClientsPerQuery: 500\n" +
		"  ttls:\n    - zone: shop.example\n      ttl: 60s\n"
	cases := []struct{ name, marked string }{
		{"equal values in other spellings", spec + setLimits + "  ttls: [{zone: Shop.Example., ttl: 1m}]\n"},
		{
			"comments and spacing",
			spec + "  limits:  # größe\n    maxClientsPerQuery:   «100|500»  # was 100\n\n" +
				"    clientsPerQuery: «10|460»\n" +
				"  ttls:\n  - ttl: «2s|60s»\n    zone: shop.example\n  - {zone: b, ttl: 2s}\n",
		},
		{"single quotes", spec + setLimits + "  ttls: [{zone: 'shop.example', ttl: '«2s|60s»'}]\n"},
		{
			"double quotes and a tag",
			spec + setLimits + `  ttls: [{note: "é, \"}", zone: shop.example, ttl: !!str "«2s|60s»"}]` + "\n",
		},
		{"everything missing", spec + "«|" + added + "»\n# the end\n---\nkind: LoadTest\n"},
		{"indented by four", head + "spec:\n    upstreams:\n        - a\n" +
			"«|    limits:\n        clientsPerQuery: 460\n        maxClientsPerQuery: 500\n" +
			"    ttls:\n        - zone: shop.example\n          ttl: 60s\n»status: {}\n"},
		{
			"both ends of one line",
			spec + "  limits:\n    clientsPerQuery: «1|460» # low\n«|    maxClientsPerQuery: 500\n  ttls:\n" +
				"    - zone: shop.example\n      ttl: 60s\n»",
		},
		{
			"flow mappings",
			spec + "  limits: { overflow: Drop«|, clientsPerQuery: 460, maxClientsPerQuery: 500», }\n" +
				"  ttls: [«|{zone: shop.example, ttl: 60s}»]\n",
		},
		{"an empty mapping", spec + setTTLs + "  limits: {«|clientsPerQuery: 460, maxClientsPerQuery: 500»}\n"},
		{
			"nulls",
			spec + "  limits: # none\n«|    clientsPerQuery: 460\n    maxClientsPerQuery: 500\n" +
				"»  ttls:« null|» # yet\n«|    - zone: shop.example\n      ttl: 60s\n»",
		},
		{"empty values", spec + setTTLs + "  limits:\n    clientsPerQuery:«| 460»\n    maxClientsPerQuery: «~|500»\n"},
		{
			"a list of flow items",
			spec + "  ttls:\n    - {zone: a, ttl: 1s} # a\n«|    - {zone: shop.example, ttl: 60s}\n»  # limits\n" +
				setLimits,
		},
		{
			"a list not indented",
			spec + setLimits + "  ttls:\n  -   zone: a\n      ttl: 1s\n«|  -   zone: shop.example\n      ttl: 60s\n»",
		},
		{
			"a flow list on lines",
			spec + setLimits + "  ttls: [\n    {zone: a, ttl: 1s}«|,» # a\n«|    {zone: shop.example, ttl: 60s}\n»  ]\n",
		},
		{"after block text", spec + "  note: |+\n    a\n\n    # b\n\n«|" + added + "»status: {}\n"},
		{"after a closing line", head + "spec:\n  upstreams: [\n    a,\n  ]\n«|" + added + "»"},
		{"an unused anchor", spec + setTTLs + "  limits: &l {clientsPerQuery: &c «1|460», maxClientsPerQuery: 500}\n"},
		{
			"anchors elsewhere",
			head + "spec:\n  upstreams: &u [a]\n" + setTTLs +
				"  limits:\n    <<: {tcpClients: *u}\n«|    clientsPerQuery: 460\n    maxClientsPerQuery: 500\n»",
		},
		{
			"its own namespace wins",
			spec + "---\n" + strings.Replace(spec, "edge", "edge, namespace: dns", 1) + "«|" + added + "»---\n" +
				strings.Replace(spec, "edge", "edge, namespace: other", 1),
		},
		{
			"a patch repeats other zones",
			head + "spec:\n" + setLimits + "«|  ttls:\n    - zone: pay.shop.example\n      ttl: 5m\n" +
				"    - zone: shop.example\n      ttl: 60s\n»",
		},
		{
			"JSON in a List",
			`{"kind": "List", "items": [{"apiVersion": "dns.spillway.dev/v1alpha1", "kind": "ResolverPool", ` +
				`"metadata": {"name": "edge"}, "spec": {` + "\n" +
				"\t\"upstreams\": [],\n" +
				"\t\"limits\": {«|\"clientsPerQuery\": 460, \"maxClientsPerQuery\": 500»}«|,\n" +
				"\t\"ttls\": [{\"zone\": \"shop.example\", \"ttl\": \"60s\"}]»\n}}]}\n",
		},
		{
			"Helm values",
			"replicas: 1\npools:\n edge:\n  upstreams: []\n" + setTTLs +
				"  limits: {clientsPerQuery: «1|460», maxClientsPerQuery: 500}\n other: {limits: {clientsPerQuery: 1}}\n",
		},
		{
			"a HelmRelease",
			"kind: HelmRelease\nspec: {values: {pools: {edge: {ttls: [{zone: shop.example, ttl: «1s|60s»}]" +
				"«|, limits: {clientsPerQuery: 460, maxClientsPerQuery: 500}»}}}}\n",
		},
		{
			"an Application",
			"kind: Application\nspec:\n source: {helm: {valuesObject: {spillway: {pools: {edge: {\n" +
				strings.TrimSuffix(setLimits, "\n") + ", ttls: «null|[{zone: shop.example, ttl: 60s}]»}}}}}}\n",
		},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) { checkEdit(t, c.marked, edge.Manifest) })
	}
}

func TestManifestRefusals(t *testing.T) {
	cases := []struct{ text, want string }{
		{"", `no ResolverPool "edge" of namespace dns`},
		{strings.Replace(spec, "edge", "edge, namespace: other", 1), "no ResolverPool"},
		{spec + "---\n" + spec, `line 7: the pool "edge" is defined a second time`},
		{spec + "  limits: &l {clientsPerQuery: 1}\nx: *l\n", "line 6: the anchor &l shares this"},
		{"x: &n 1\n" + spec + "  limits: {clientsPerQuery: *n}\n", "line 7: the anchor &n"},
		{"x: &m {clientsPerQuery: 1}\n" + spec + "  limits: {<<: [*m]}\n", "the anchor &m"},
		{"pools:\n  edge: &e {upstreams: []}\n  other: {<<: *e}\n", "the anchor &e"},
		{"pools: &p {<<: *p}\n", "no ResolverPool"},
		{spec + "  limits: {}\n  limits: {}\n", `line 7: the key "limits" is given twice`},
		{
			spec + "  limits:\n    clientsPerQuery: ${LIMIT}\n",
			`line 7: clientsPerQuery must be a number with no quotes, not "${LIMIT}"`,
		},
		{spec + "  limits: [1]\n", "line 6: expected keys and values"},
		{spec + "  ttls: {shop.example: 1s}\n", "line 6: expected a list"},
		{spec + "  ttls: [{zone: shop.example, ttl: $TTL}]\n", "not a TTL such as 30s"},
		{spec + "  ttls: [{zone: $ZONE, ttl: 1s}]\n", "no plain zone"},
		{spec + "  ttls: [{zone: a}, {zone: A.}]\n", "listed twice"},
		{spec + "  ? limits\n", "cannot be edited safely"},
		{spec + "\tlimits: {}\n", "line 6 is indented with a tab"},
		{spec + "  limits:\u00a0{}\n  a: b\n", "line 6 has a no-break space"},
		{spec + "# gr\xf6\xdfe\n", "line 6 is not UTF-8"},
		{"[" + strings.Repeat("a,", 300_000) + "]", "too many values"},
		{
			"kind: List\nx: &x {" + strings.Repeat("a,", 10_000) + "}\nitems: [" + strings.Repeat("*x,", 10_000) + "]",
			"aliases repeat too much",
		},
		{spec + "\x00", "not text"},
		{spec + strings.Repeat("#", MaxSize), "limit of 4 MiB"},
	}
	for _, c := range cases {
		got, err := edge.Manifest([]byte(c.text))
		wantNotFound := strings.HasPrefix(c.want, "no ResolverPool")
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, ErrNotFound) != wantNotFound {
			t.Errorf("%.200q: got %v, want %q\n%s", c.text, err, c.want, got.Text)
		}
	}
}

func TestPatchesQuoteWhatWouldNotBeText(t *testing.T) {
	odd := Advice{
		Namespace: "default",
		Name:      "1",
		Values:    v1alpha1.TunedValues{TTLs: []v1alpha1.ZoneTTL{{Zone: "no", TTL: "1s"}}},
	}
	const body = "  limits:\n    clientsPerQuery: 0\n    maxClientsPerQuery: 0\n  ttls:\n    - zone: \"no\"\n" +
		"      ttl: 1s\n"
	if got, err := odd.Patch(); err != nil || !strings.HasSuffix(string(got), "metadata:\n  name: \"1\"\nspec:\n"+body) {
		t.Errorf("%v\n%s", err, got)
	}
	text, err := HelmValues([]Advice{odd, edge})
	var values struct {
		Pools map[string]v1alpha1.ResolverPoolSpec
	}
	err = errors.Join(err, yaml.UnmarshalStrict(text, &values))
	ttls := fmt.Sprint(values.Pools["1"].TTLs, values.Pools["edge"].TTLs)
	if err != nil || ttls != "[{no 1s}] [{pay.shop.example 5m} {shop.example 60s}]" {
		t.Errorf("%v\n%s", err, text)
	}
}
