package v1alpha1_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// The engines and the Git client cannot import this package, so they spell their reasons themselves.
func TestEveryReasonThatReachesAStatusHasItsConstant(t *testing.T) {
	constants, err := os.ReadFile("reasons.go")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range []string{"reasons.go", "../../loadgen/validity.go", "../../internal/gitops/gitsync/error.go"} {
		source, err := os.ReadFile(file)
		reasons := regexp.MustCompile(`Reason\w* += "(\w+)"`).FindAllStringSubmatch(string(source), -1)
		if len(reasons) == 0 {
			t.Fatalf("%s has no reasons: %v", file, err)
		}
		for _, reason := range reasons {
			if want := "Reason" + reason[1] + ` = "` + reason[1] + `"`; !strings.Contains(string(constants), want) {
				t.Errorf("%s has a reason that needs the constant %s", file, want)
			}
		}
	}
}
