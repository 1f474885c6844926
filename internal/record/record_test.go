package record

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/spillway-dns/spillway/internal/format/packed"
)

func TestVersion1OpensWhole(t *testing.T) {
	text, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	stored, _ := packed.Pack(json.RawMessage(text))
	decoded, err := Decode(stored)
	if err != nil {
		t.Fatal(err)
	}
	if again, _ := json.MarshalIndent(decoded, "", "  "); string(again)+"\n" != string(text) {
		t.Errorf("it reads as\n%s", again)
	}
}
