package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/internal/predict/cachesim"
)

// uniformLoad is that of 1,000 caches, each asked once in 50 s.
func uniformLoad(ttl float64) float64 { return 1000 / (ttl + 50) }

func predictInputs() (one, byRequestor, three, log string) {
	one = fmt.Sprint("ttl,qps,requestors\n300,", uniformLoad(300), ",1000\n")
	three = fmt.Sprint("ttl,qps\n100,", uniformLoad(100), "\n300,", uniformLoad(300), "\n900,", uniformLoad(900))
	var rates, queries strings.Builder
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 1000 {
		fmt.Fprintf(&rates, "100,r%d,%g\n300,r%[1]d,%[3]g\n", i, uniformLoad(100)/1000, uniformLoad(300)/1000)
		for _, at := range (cachesim.Requestor{Rate: 0.02}).Times(random, 300, 9000, nil) {
			fmt.Fprintf(&queries, "%.3f,r%d\n", at, i)
		}
	}
	return one, "ttl,requestor,qps\n" + rates.String(), three, "time,requestor\n" + queries.String()
}

func TestPredictPicksTheBestMethodUnlessOneIsForced(t *testing.T) {
	one, byRequestor, three, log := predictInputs()
	cases := []struct{ input, flags, want string }{
		{one, "", "one"},
		{"qps,requestors\n2.857,1000", "--measured-ttl 5m", "one"},
		{byRequestor, "", "two"},
		{byRequestor, "--method one", "one"},
		{three, "", "three"},
		{three, "--method two", "two"},
		{log, "--measured-ttl 300", "gap"},
		{log, "--measured-ttl 300 --method one", "one"},
	}
	for _, c := range cases {
		_, out, errs := spillway(t, c.input, "predict - -o json --ttl 1m,1h --ttl 200 "+c.flags)
		var got struct {
			Method      string
			Predictions []struct{ TTLSeconds, QPS, Low, High float64 }
		}
		err := json.Unmarshal([]byte(out), &got)
		if err != nil || got.Method != c.want || len(got.Predictions) != 3 {
			t.Fatalf("%.20q %s: got %s%s", c.input, c.flags, out, errs)
		}
		for i, p := range got.Predictions {
			want := uniformLoad([]float64{60, 3600, 200}[i])
			if math.Abs(p.QPS/want-1) > 0.02 || p.Low > want || p.High < want {
				t.Errorf("%.20q %s: got %+v, want %g", c.input, c.flags, p, want)
			}
		}
	}
}

func TestPredictPlansABudgetAndAMigration(t *testing.T) {
	_, _, three, _ := predictInputs()
	const line = "predict - --ttl 50 --measured-ttl 950 --budget 4.01 --cutover 2027-03-01T09:00Z"
	cases := map[string][]string{
		"": {
			"Method: three", "N = 1000 caches", "50s 10 ", "within 4.01 qps is 200s", "by 2027-03-01T08:44:10Z",
			"from 1 to 10 qps", "D = 0 qps",
		},
		" -o json": {
			`"budget": { "qps": 4.01, "ttlSeconds": 200, "safeTTLSeconds": 2`,
			`"fromTTLSeconds": 950, "toTTLSeconds": 50, "leadSeconds": 950`,
			`"lowerBy": "2027-03-01T08:44:10Z"`, `"afterSeconds": 475, "qps": 5.`,
		},
		" --ttl 5":              {"plan for the top", "from 950s to 5s"},
		" --html -":             {"<svg", "Load during the migration", "by 2027-03-01T08:44:10Z"},
		" --budget 0.0001":      {"No TTL up to a week"},
		" --budget 1e-4 -ojson": {`"ttlSeconds": null`},
	}
	for flags, wants := range cases {
		_, out, errs := spillway(t, three, line+flags)
		for _, want := range wants {
			if !strings.Contains(strings.Join(strings.Fields(out), " "), want) {
				t.Errorf("with%s, want %q in\n%.2000s%s", flags, want, out, errs)
			}
		}
	}
}

func TestPredictExplainsWhatItRefuses(t *testing.T) {
	one, _, three, log := predictInputs()
	cases := []struct{ line, stdin, want string }{
		{"", "", "takes one file"},
		{"absent.csv", "", "absent.csv: no such file"},
		{"/dev/null --html /dev/null", "", "would be overwritten"},
		{"- --ttl soon", one, `"soon" is not a TTL`},
		{"- --budget 0", one, "above zero"},
		{"- --cutover friday", one, "is not a time"},
		{"- --method best", one, "the methods are"},
		{"- --type AAA", one, "not a record type"},
		{"- --method gap", three, "needs a log"},
		{"- --method three", one, "at three different TTLs, and the data has 1"},
		{"- --method one --measured-ttl 7", one, "no row at the measured TTL"},
		{"-", "ttl,qps,requestors\n300,10,1000", "load × TTL = 3000"},
		{"-", log, "--measured-ttl"},
		{"- --measured-ttl 1d", log, "at least twice the TTL"},
		{"- --measured-ttl 300 --name a.test", log, "needs a column of names"},
		{"- --measured-ttl 5 --type AAAA", "time,requestor,type\n1,a,A", "picks none of its 1 queries"},
		{"- --measured-ttl 5", "time,requestor\n0,a\n90,a\n30,a", "out of order"},
	}
	for _, c := range cases {
		code, out, errs := spillway(t, c.stdin, "predict "+c.line)
		if code != 1 || out != "" || !strings.Contains(errs, c.want) {
			t.Errorf("%s: got %d, %q and %q, want %q", c.line, code, out, errs, c.want)
		}
	}
}
