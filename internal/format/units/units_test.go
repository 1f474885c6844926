package units

import (
	"testing"
)

func TestTTLsAreReadAsPeopleTypeThem(t *testing.T) {
	for text, want := range map[string]float64{
		"0":       0,
		"60":      60,
		" 60s ":   60,
		"5m":      300,
		"5 Min":   300,
		"1H30M":   5400,
		"1.5h":    5400,
		"1d":      86400,
		"2 weeks": 1209600,
		"0:05:00": 300,
		"2000ms":  2,
	} {
		if got, err := ParseTTL(text); got.Seconds() != want || err != nil {
			t.Errorf("%q gave %s, %v", text, got, err)
		}
	}
	for _, text := range []string{
		"", "m", "-5", "1.5", "500ms", "5 months", "1h30", "1 000", "5:00", "1e3", "2147483648", "NaN",
	} {
		if got, err := ParseTTL(text); err == nil {
			t.Errorf("%q gave %s", text, got)
		}
	}
}
