package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/trial"
)

func TestAwaitSucceedsOnlyForAPass(t *testing.T) {
	type step func(*v1alpha1.LoadTest) error
	forbidden := func(*v1alpha1.LoadTest) error { return errors.New("forbidden") }
	unseen := func(*v1alpha1.LoadTest) error { return nil }
	stalled := func(test *v1alpha1.LoadTest) error {
		test.Status.ObservedGeneration = test.Generation
		condition.OfTest(test).Stalled("OverCap", "too fast")
		return nil
	}
	ends := func(verdict v1alpha1.Verdict, generations int64) step {
		return func(test *v1alpha1.LoadTest) error {
			why := condition.Finding{Reason: string(verdict), Message: "so it did"}
			trial.Outcomes{{Verdict: verdict, Why: why}}.Show(test, "")
			test.Status.ObservedGeneration = test.Generation
			test.Generation += generations
			return nil
		}
	}
	for _, c := range []struct {
		name         string
		steps        []step
		printed, err string
	}{
		{
			"passes after a bad start",
			[]step{forbidden, forbidden, stalled, ends(v1alpha1.VerdictPassed, 0)},
			"forbidden\nOverCap: too fast\nPassed: so it did\n",
			"<nil>",
		},
		{
			"fails",
			[]step{ends(v1alpha1.VerdictFailed, 0)},
			"Failed: so it did\n",
			`LoadTest "peak" did not pass: Failed: so it did`,
		},
		{
			"has no operator",
			[]step{unseen},
			"no operator has taken it up\n",
			"gave up waiting for the LoadTest: no operator has taken it up",
		},
		{
			"passed before an edit",
			[]step{ends(v1alpha1.VerdictPassed, 1)},
			"no operator has taken it up\n",
			"gave up waiting for the LoadTest: no operator has taken it up",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				defer cancel()
				var out strings.Builder
				reads := 0
				err := await(ctx, &out, func(test *v1alpha1.LoadTest) error {
					test.Name = "peak"
					test.Generation = 1
					test.Status.ObservedGeneration = -1
					reads++
					return c.steps[min(reads, len(c.steps))-1](test)
				})
				if out.String() != c.printed || fmt.Sprint(err) != c.err {
					t.Errorf("printed %q and returned %v", &out, err)
				}
			})
		})
	}
}
