package translate

import (
	"strings"
	"testing"
	"time"
)

func TestNextRun(t *testing.T) {
	after := time.Date(2027, 1, 1, 12, 0, 0, 0, time.FixedZone("elsewhere", 5*3600))
	for schedule, want := range map[string]string{
		"0 3 * * *":                     "2027-01-02T03:00:00Z",
		" 0\t3  * * * \n":               "2027-01-02T03:00:00Z",
		"@daily":                        "2027-01-02T00:00:00Z",
		"@every 6h":                     "2027-01-01T13:00:00Z",
		"CRON_TZ=Europe/Oslo 0 9 * * *": "2027-01-01T08:00:00Z",
		"TZ=UTC":                        "spec.schedule: expected exactly 5 fields",
		"":                              "spec.schedule: expected exactly 5 fields",
		"TZ=Mars/Olympus @daily":        "spec.schedule: provided bad location",
		"0 0 30 2 *":                    "spec.schedule: that day never comes",
	} {
		next, err := NextRun(schedule, after)
		got := next.Format(time.RFC3339)
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", schedule, got, want)
		}
	}
}
