package export

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var today = time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC)

func editZone(text []byte) (Edit, error) { return edge.Zone(text, "", today) }

func TestEndpointsInTheTunedZoneGetItsTTL(t *testing.T) {
	checkEdit(t, `apiVersion: externaldns.k8s.io/v1alpha1
kind: DNSEndpoint
spec:
  endpoints:
  - dnsName: WWW.shop.example.
    recordTTL: «300|60» # the front door
  - dnsName: "*.shop.example"
    targets:
    - 192.0.2.1
«|    recordTTL: 60
»  - {dnsName: shop.example, recordType: A«|, recordTTL: 60»}
  - {dnsName: shop.example, recordType: NS, recordTTL: 300}
  - {dnsName: a.pay.shop.example, recordTTL: 300}
  - {dnsName: workshop.example, recordTTL: 300}
`, edge.Endpoints)
	const variableTTL = "kind: DNSEndpoint\nspec: {endpoints: [{dnsName: shop.example, recordTTL: $T}]}"
	cases := map[string]string{
		spec:        "no DNSEndpoint record in a tuned zone (shop.example)",
		variableTTL: `line 2: recordTTL must be a number`,
	}
	for text, want := range cases {
		if _, err := edge.Endpoints([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

const soa = "$ORIGIN shop.example.\n@ 1h SOA ns.example. admin «7|8» 1h 1h 1w 300\n 1h NS ns.example.\n"

var zoneCases = map[string]string{
	"TTLs of their own": soa +
		"www «5m|60» IN A 192.0.2.1 ; 300\n" +
		"    IN «300|60» AAAA 2001:db8::1\n" +
		"same 1m A 192.0.2.2\n" +
		"a.pay 300 A 192.0.2.3\n",
	"nothing to do": strings.Replace(soa, "«7|8»", "7", 1) + "www 1M A 192.0.2.1\n",
	"few rely on $TTL": "$TTL 1h\n" +
		"shop.example. IN SOA ns.example. admin.example. (\n" +
		"  «2026030105|2026030400» ; serial )\n" +
		"  1h 1h 1w 300 )\n" +
		"  IN NS ns.example.\n" +
		"www.shop.example.   «   |60 »IN A 192.0.2.1\n",
	"most rely on $TTL": "$ORIGIN shop.example.\n" +
		"$TTL «1h|60»\n" +
		"@ «|3600 »SOA ns.example. admin «2026030499|2026030500» 1h 1h 1w 300\n" +
		"\t«|3600 »NS ns.example.\n" +
		"a A 192.0.2.1\n" +
		"300 A 192.0.2.2\n" +
		"in TXT \"a ; ( \\\" b\"\n" +
		"$GENERATE 1-3 host$ A 192.0.2.$\n",
	"the next record must not inherit": soa +
		"www «1h|60» A 192.0.2.1\n" +
		"more A 192.0.2.2\n" +
		"$ORIGIN pay\n" +
		"@ «|3600 »A 192.0.2.3\n" +
		"b A 192.0.2.4\n",
	"the SOA's minimum stands in": "$ORIGIN shop.example.\n" +
		"@ SOA ns.example. admin «1700000000|1772600767» 1h 1h 1w 300\n" +
		" NS ns.example.\n" +
		"a «5|60» A 192.0.2.1\n" +
		"b «|60 »A 192.0.2.2\n",
	"the serial wraps past zero": strings.Replace(soa, "«7|8»", "«4294967295|1»", 1) + "www «1|60» A 192.0.2.1\n",
}

func TestZoneFilesKeepAllButTheTunedTTLs(t *testing.T) {
	for name, marked := range zoneCases {
		t.Run(name, func(t *testing.T) { checkEdit(t, marked, editZone) })
	}
}

func TestBINDReadsTheEditedZones(t *testing.T) {
	if _, err := exec.LookPath("named-checkzone"); err != nil && os.Getenv("CI") == "" {
		t.Skip("named-checkzone is not installed")
	}
	records := func(text []byte) []string {
		file := filepath.Join(t.TempDir(), "zone")
		if err := os.WriteFile(file, text, 0o600); err != nil {
			t.Fatal(err)
		}
		out, err := exec.Command("named-checkzone", "-q", "-i", "local", "-o", "-", "shop.example", file).Output()
		if err != nil || len(out) == 0 {
			t.Fatalf("%v\n%s", err, text)
		}
		return strings.Split(strings.TrimSpace(string(out)), "\n")
	}
	for name, marked := range zoneCases {
		before, _ := sides(marked)
		edit, _ := editZone([]byte(before))
		old := records([]byte(before))
		edited := records(edit.Text)
		if len(old) != len(edited) {
			t.Fatalf("%s: %q became %q", name, old, edited)
		}
		for i := range old {
			want := strings.Fields(old[i])
			got := strings.Fields(edited[i])
			if want[3] == "SOA" {
				want[6] = got[6]
			} else if want[3] != "NS" && !strings.HasSuffix(want[0], "pay.shop.example.") {
				want[1] = "60"
			}
			if strings.Join(got, " ") != strings.Join(want, " ") {
				t.Errorf("%s: got %v, want %v", name, got, want)
			}
		}
	}
}

func TestZoneFileRefusals(t *testing.T) {
	start, _ := sides(soa)
	cases := map[string]string{
		"@ 1 SOA a b 1 1 1 1 1\n":                  "line 1: a relative name comes before any $ORIGIN",
		"shop.example. 1 A 192.0.2.1\n":            "no SOA record",
		"other.example. 1 SOA a. b. 1 1 1 1 1\n":   "no record in a tuned zone",
		"shop.example. 1 SOA a. b. @N@ 1 1 1 1\n":  `the serial "@N@" is not a number`,
		"shop.example. A 192.0.2.1\n":              "has no TTL",
		start + start:                              "line 5: there is a second SOA",
		start + "$INCLUDE more\n":                  "line 4: $INCLUDE is not followed",
		start + "www RRSIG A 13 3 300\n":           "the zone is signed",
		start + "www AAA ::1\n":                    `line 4: "AAA" is not a record type`,
		start + "www 5x A 192.0.2.1\n":             `"5x" is not a TTL`,
		start + "www 99999999999999 A 192.0.2.1\n": "is not a TTL",
		start + "www 300\n":                        "needs a type and data",
		start + "www TXT (\n":                      "line 4: a ( is never closed",
		start + "www TXT \"a\\":                    "a quote is never closed",
	}
	for text, want := range cases {
		if _, err := editZone([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
