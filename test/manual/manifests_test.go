package manual

import (
	"strings"
	"testing"

	flux "github.com/fluxcd/kustomize-controller/api/v1"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

const (
	// accept succeeds if the API server would take the manifests in the file that is named next.
	accept = "kubectl apply --dry-run=server --validate=strict -f "

	// A page may show only part of a spec. These are what such a part is added to.
	head      = "apiVersion: dns.spillway.dev/v1alpha1\nmetadata: {name: a}\n"
	poolStart = head + "kind: ResolverPool\nspec:\n  upstreams: [{simulated: {}}]\n"
	testStart = head + "kind: LoadTest\nspec:\n  target: {pool: a}\n  traffic: {maxQPS: 100}\n"
)

// Each block of YAML goes to the program that would read it. Its first line says which that is.
func TestEveryManifestIsValid(t *testing.T) {
	sh := sandbox.New(t).WithCluster()
	sh.Run("kubectl create serviceaccount default && kubectl apply -k config/crd")
	sh.Await(accept + "config/samples")

	eachBlock(t, "yaml", func(t *testing.T, code string) {
		sh := sh.For(t)
		first, rest, _ := strings.Cut(code, "\n")
		switch {
		case strings.Contains(first, "fluxcd.io"):
			checkFlux(t, code)
		case strings.HasPrefix(first, "version:"):
			if _, err := configfile.Parse([]byte(code)); err != nil {
				t.Error(err)
			}
		case strings.HasPrefix(first, "resources:"):
			sh.Write("kustomization.yaml", code)
			sh.Run("kubectl kustomize .")
		case first == "# values.yaml":
			checkValues(sh, code)
		default:
			sh.Write("manifest.yaml", complete(first, rest))
			sh.Run(accept + "manifest.yaml")
		}
	})
}

// complete makes a whole manifest of a block that may be only part of one.
func complete(first, rest string) string {
	code := first + "\n" + rest
	switch {
	case first == "queries:":
		return testStart + "  " + strings.ReplaceAll(code, "\n", "\n  ")
	case first == "spec:" && strings.HasPrefix(rest, "  tuning:"):
		return poolStart + rest
	case first == "spec:":
		return testStart + "  queries: {inline: a.example A}\n" + rest
	default:
		return code
	}
}

func checkFlux(t *testing.T, code string) {
	for document := range strings.SplitSeq(code, "---\n") {
		var k flux.Kustomization
		err := yaml.UnmarshalStrict([]byte(document), &k)
		if err != nil || k.APIVersion != flux.GroupVersion.String() {
			t.Errorf("%v in\n%s", err, document)
		}
	}
}

func checkValues(sh sandbox.Shell, code string) {
	sh.Write("values.yaml", code)
	sh.Run("helm template charts/spillway --set crds.install=false -f values.yaml >rendered.yaml")
	// The API server lacks the Prometheus Operator's kinds, so only the chart's schema checks values that use them.
	if !strings.Contains(sh.Read("rendered.yaml"), "monitoring.coreos.com") {
		sh.Run(accept + "rendered.yaml")
	}
}

func TestTheTutorialShowsTheQuickstartAsItIs(t *testing.T) {
	var shown []string
	tutorial := page{text: read(t, "docs/tutorial.md")}
	for _, b := range tutorial.blocks() {
		if b.language == "yaml" {
			shown = append(shown, b.code)
		}
	}
	got := strings.Join(shown, "---\n")

	quickstart := read(t, "config/samples/quickstart.yaml")
	_, afterComment, _ := strings.Cut(quickstart, "apiVersion:")
	want := "apiVersion:" + afterComment
	if got != want {
		t.Errorf("the tutorial shows\n%s\nand the quickstart is\n%s", got, want)
	}
}
