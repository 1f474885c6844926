package children

import (
	"slices"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/resolver"
)

func TestAnyLegalNameGivesLegalAndDistinctChildren(t *testing.T) {
	seen := map[string]bool{}
	owners := []string{
		"edge", "a.b", "a-b", "1st",
		strings.Repeat("a", 63), strings.Repeat("a", 253), strings.Repeat("a.", 126) + "b",
	}
	for _, owner := range owners {
		meta := metav1.ObjectMeta{Name: owner}
		pool := &v1alpha1.ResolverPool{ObjectMeta: meta}
		test := &v1alpha1.LoadTest{ObjectMeta: meta}
		names := []string{
			ResolverService(pool).Name,
			UpstreamService(pool, v1alpha1.Upstream{}).Name,
			RunName(test) + "-255",
		}
		for _, child := range names {
			if faults := validation.IsDNS1035Label(child); len(faults) > 0 || seen[child] {
				t.Errorf("%s has the child %s: %v", owner, child, faults)
			}
			seen[child] = true
		}
	}
}

// A change to these would orphan the children that exist.
func TestNamesAreStable(t *testing.T) {
	meta := metav1.ObjectMeta{Name: "edge", UID: "uid", Generation: 1}
	pool := &v1alpha1.ResolverPool{ObjectMeta: meta}
	got := strings.Join([]string{
		ResolverService(pool).Name,
		TuningState(pool, nil).Name,
		UpstreamService(pool, v1alpha1.Upstream{Zone: "Shop.Example."}).Name,
		RunName(&v1alpha1.LoadTest{ObjectMeta: meta}),
		name("1.st", ""),
	}, " ")
	if want := "edge edge-tuning edge-upstream-0f59463c edge-df59627b n1-st-f48bf967"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAPodAnswersWellAfterItTurnsUnready(t *testing.T) {
	pool := &v1alpha1.ResolverPool{ObjectMeta: metav1.ObjectMeta{Name: "edge"}}
	d, err := ResolverDeployment(pool, Image{}, resolver.Config{})
	if err != nil {
		t.Fatal(err)
	}
	c := d.Spec.Template.Spec.Containers[0]
	unready := time.Duration(c.ReadinessProbe.PeriodSeconds*c.ReadinessProbe.FailureThreshold) * time.Second
	if !slices.Contains(c.Args, "--drain="+drain.String()) || unready == 0 || drain < unready+5*time.Second {
		t.Errorf("it is unready after %s, and runs with %q", unready, c.Args)
	}
}
