package policy

import "testing"

func TestTheLongestZoneHoldsAName(t *testing.T) {
	var zones Zones[string]
	zones.Set("\x04test\x00", new("test"))
	zones.Set("\x04shop\x04test\x00", new("shop.test"))
	if got := zones.Longest([]byte("\x07example\x00")); got != nil {
		t.Errorf("without a root, a name in no zone is in %s", *got)
	}
	zones.Set("\x00", new("."))
	for name, want := range map[string]string{
		"\x04shop\x04test\x00":        "shop.test",
		"\x03www\x04shop\x04test\x00": "shop.test",
		"\x04ship\x04test\x00":        "test",
		"\x06a\x04shop\x04test\x00":   "test", // one label, whose bytes end like the zone's
		"\x07example\x00":             ".",
		"\x00":                        ".",
	} {
		if got := *zones.Longest([]byte(name)); got != want {
			t.Errorf("%q is in %s, want %s", name, got, want)
		}
	}
}
