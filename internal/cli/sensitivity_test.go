package cli

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const paperStudy = "sensitivity --resolvers 100000 --load 55.37 --measured-ttl 1800 --ttl 1h "

func TestSensitivityJSONHasEachMethodsFigures(t *testing.T) {
	cases := map[string]string{
		"FAST":  "first input",
		"sobol": "first firstHigh firstLow input total totalHigh totalLow",
		"eet":   "deviation deviationHigh deviationLow first firstHigh firstLow input mean meanHigh meanLow",
	}
	for method, want := range cases {
		_, stdout, stderr := spillway(t, "", paperStudy+"-o json --method "+method)
		var got struct{ Indices []map[string]json.RawMessage }
		if err := json.Unmarshal([]byte(stdout), &got); err != nil || len(got.Indices) != 2 {
			t.Fatalf("%s: %v\n%s%s", method, err, stdout, stderr)
		}
		for i, input := range []string{`"resolvers"`, `"load"`} {
			keys := strings.Join(slices.Sorted(maps.Keys(got.Indices[i])), " ")
			if keys != want || string(got.Indices[i]["input"]) != input {
				t.Errorf("%s: got %s", method, stdout)
			}
		}
	}
}

func TestSensitivityForPeople(t *testing.T) {
	cases := map[string]string{
		paperStudy + "--method fast": `is 27.7 qps.* 10%:\s+INPUT +SHARE OF VARIANCE\nresolvers +0.497\d\nload ` +
			`+0.50\d\d\n$`,
		paperStudy:                    `WITH INTERACTION\nresolvers +0.\d+ \(0.\d+ to 0.\d+\)`,
		paperStudy + "--spread 10":    `"10" is not a percentage`,
		paperStudy + "--method other": `they are eet, fast and sobol`,
		"sensitivity --ttl 1h":        `"load", "measured-ttl", "resolvers" not set`,
	}
	for line, want := range cases {
		if _, stdout, stderr := spillway(t, "", line); !regexp.MustCompile(want).MatchString(stdout + stderr) {
			t.Errorf("%s: got %s%s", line, stdout, stderr)
		}
	}
}
