package trial

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/internal/format/packed"
)

func decode(text string) (Record, error) {
	stored, err := packed.Pack(json.RawMessage(text))
	if err != nil {
		return Record{}, err
	}
	return DecodeRecord(stored)
}

func TestVersion1OpensWhole(t *testing.T) {
	text, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	record, err := decode(string(text))
	if err != nil || record.Stage != Ended {
		t.Fatalf("got the stage %q, and %v", record.Stage, err)
	}
	record.Stage = ""
	if again, _ := json.MarshalIndent(record, "", "  "); string(again)+"\n" != string(text) {
		t.Errorf("it reads as\n%s", again)
	}
}

func TestARecordThatNamesNoStageGetsOne(t *testing.T) {
	const launched, start = `, "launched": "2026-01-01T00:00:00Z"`, `, "start": "2026-01-01T00:00:09Z"`
	for want, fields := range map[Stage]string{
		Pending:    "",
		Starting:   launched,
		WarmingUp:  launched + start + `, "cold": true`,
		Running:    launched + start,
		Collecting: launched + start + `, "cold": true, "collecting": "2026-01-01T00:01:00Z"`,
		Ended:      launched + `, "outcome": {}`,
	} {
		if record, err := decode(`{"version": 1` + fields + "}"); err != nil || record.Stage != want {
			t.Errorf("got %s and %v, want %s", record.Stage, err, want)
		}
	}
}

func TestARecordThatCannotBeTrustedIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		`{"version": 2}`:                        "it has version 2",
		`{"version": 1, "stage": "Dozing"}`:     `"Dozing" is not known`,
		`{"version": 1, "stage": "Starting"}`:   "lacks",
		`{"version": 1, "stage": "Running"}`:    "lacks",
		`{"version": 1, "stage": "Collecting"}`: "lacks",
		`{"version": 1, "stage": "Ended"}`:      "lacks",
	} {
		if _, err := decode(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}
