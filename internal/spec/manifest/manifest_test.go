package manifest

import (
	"net/netip"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/resolver"
)

func read(text string) (*Set, error) {
	set := new(Set)
	err := set.Read("file.yaml", strings.NewReader(text))
	return set, err
}

func configOf(pool *v1alpha1.ResolverPool) resolver.Config {
	onLoopback := func(v1alpha1.Upstream) (netip.AddrPort, error) { return netip.ParseAddrPort("127.0.0.1:53") }
	config, _ := translate.ResolverConfig(pool.Spec, translate.SpecValues(pool.Spec), onLoopback)
	return config
}

func TestFaultsNameTheField(t *testing.T) {
	for _, c := range manifesttest.Cases() {
		set, err := read(c.Manifest)
		if (err == nil) != (c.Want == "") || err != nil && !strings.Contains(err.Error(), c.Want) {
			t.Errorf("%sgot %v, want %q", c.Manifest, err, c.Want)
		}
		for _, pool := range set.Pools {
			if err := configOf(pool).Validate(); err != nil {
				t.Errorf("%sis admitted, but the resolver refuses it: %v", c.Manifest, err)
			}
		}
	}
}

func TestTheSchemaAndTheResolverAgree(t *testing.T) {
	config := resolver.DefaultConfig()
	set, _ := read(manifesttest.Pool("upstreams: [{simulated: {}}]"))
	if got := configOf(set.Pools[0]); got.Limits != config.Limits || got.Cache != config.Cache {
		t.Errorf("the schema's defaults are %+v", got)
	}
	for address, valid := range manifesttest.Addresses {
		config.Upstreams = []resolver.Upstream{{Addresses: []string{address}}}
		if err := config.Validate(); (err == nil) != valid {
			t.Errorf("%q: got %v", address, err)
		}
	}
}

func TestAFileAsPeopleSaveIt(t *testing.T) {
	data, err := os.ReadFile("../../../config/samples/quickstart.yaml")
	if err != nil {
		t.Fatal(err)
	}
	clean := string(data)
	want, err := read(clean)
	if err != nil || len(want.Pools) != 1 || len(want.Tests) != 1 {
		t.Fatalf("got %+v, %v", want, err)
	}
	utf16, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(clean)
	cases := map[string]string{
		"CRLF and a byte-order mark": "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16":                     utf16,
		"empty documents":            "---\n# nothing\n--- # here\n" + clean + "\n---",
		"a status":                   clean + "status: {phase: Complete}",
	}
	for name, text := range cases {
		if got, err := read(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestFaultsOfTheFile(t *testing.T) {
	pool := manifesttest.Pool("upstreams: [{simulated: {}}]")
	cases := map[string]string{
		"a: [":            "file.yaml: document 1: yaml: line 1",
		"just words":      "document 1 is not a Kubernetes object",
		pool + "spec: {}": `key "spec" already set`,
		pool + pool:       `ResolverPool "edge": it is defined twice`,
		strings.Replace(pool, "v1alpha1", "v1", 1): "must be dns.spillway.dev/v1alpha1",
		strings.Repeat("#", maxSize+1):             "longer than the limit of 16 MiB",
	}
	for text, want := range cases {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
