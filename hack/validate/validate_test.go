package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestASmallStudyMeetsTheTargetsAndFillsThePage(t *testing.T) {
	manual, err := os.ReadFile("../../docs/prediction.md")
	if err != nil {
		t.Fatal(err)
	}
	page := filepath.Join(t.TempDir(), "page.md")
	if err := os.WriteFile(page, manual, 0o600); err != nil {
		t.Fatal(err)
	}
	s := &study{sizes: []size{{2000, 2000}}, trials: 8, trialCaches: 100, truthQueries: 1e5}
	// The last part scores each row by itself, which takes more trials than these.
	if err := s.publish(page, s.parts()[:3]); err != nil {
		t.Fatal(err)
	}
	written, _ := os.ReadFile(page)
	if !strings.Contains(string(written), "| Zipf | 2000 | 2000 |") ||
		strings.Contains(string(written), "| Zipf | 50000 | 150000 |") {
		t.Errorf("the tables were not replaced:\n%s", written)
	}
	for name := range s.charts {
		_, err := os.Stat(filepath.Join(filepath.Dir(page), name))
		if err != nil || !strings.Contains(string(written), name) {
			t.Errorf("the page does not show %s: %v", name, err)
		}
	}
}
