package export

import (
	"bytes"
	"testing"
)

// The operator edits whatever a repository holds, so no file may crash it, or need a second edit.
func FuzzEdit(f *testing.F) {
	f.Add([]byte(spec + setLimits + setTTLs))
	f.Add([]byte("pools:\n  edge:\n    limits: &a\n      x: !!str 'a' # b\n    ttls:\n    - {zone: a, ttl: 1s}\n" +
		"    y: |+\n      c\n\n"))
	f.Add([]byte("{\"pools\": {\"edge\": {\r\n \"limits\": {\"clientsPerQuery\": 1, a, b: }, \"ttls\": []\r\n}}}"))
	f.Add([]byte("kind: DNSEndpoint\nspec:\n  endpoints:\n  - dnsName: shop.example\n    targets: [a: b]\n"))
	for _, marked := range zoneCases {
		before, _ := sides(marked)
		f.Add([]byte(before))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		for _, edit := range []func([]byte) (Edit, error){edge.Manifest, edge.Endpoints, editZone} {
			once, err := edit(file)
			if err != nil {
				continue
			}
			if twice, err := edit(once.Text); err != nil || !bytes.Equal(twice.Text, once.Text) {
				t.Errorf("%q became %q, and then %q, %v", file, once.Text, twice.Text, err)
			}
		}
	})
}
