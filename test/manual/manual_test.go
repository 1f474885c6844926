// Package manual checks the README and the docs against the product.
package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	flux "github.com/fluxcd/kustomize-controller/api/v1"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

func TestMain(m *testing.M) { sandbox.Main(m) }

var fenced = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

// pages has each page's text by its path.
func pages(t *testing.T) map[string]string {
	names, _ := filepath.Glob(filepath.Join(sandbox.Checkout, "docs/*.md"))
	texts := map[string]string{}
	for _, name := range append(names, filepath.Join(sandbox.Checkout, "README.md")) {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		texts[name] = string(text)
	}
	return texts
}

// eachBlock runs a subtest for every block of code in a language.
func eachBlock(t *testing.T, language string, check func(t *testing.T, block string)) {
	found := false
	for name, text := range pages(t) {
		for _, block := range fenced.FindAllStringSubmatch(text, -1) {
			if block[1] == language {
				found = true
				t.Run(filepath.Base(name), func(t *testing.T) { check(t, block[2]) })
			}
		}
	}
	if !found {
		t.Errorf("the manual has no %s", language)
	}
}

func TestEveryManifestIsValid(t *testing.T) {
	const (
		accept = "kubectl apply --dry-run=server --validate=strict -f "
		head   = "apiVersion: dns.spillway.dev/v1alpha1\nmetadata: {name: a}\n"
		pool   = head + "kind: ResolverPool\nspec:\n  upstreams: [{simulated: {}}]\n"
		test   = head + "kind: LoadTest\nspec:\n  target: {pool: a}\n  traffic: {maxQPS: 100}\n"
	)
	sh := sandbox.New(t).WithCluster()
	sh.Run("kubectl create serviceaccount default && kubectl apply -k config/crd")
	sh.Await(accept + "config/samples")

	eachBlock(t, "yaml", func(t *testing.T, block string) {
		sh := sh.For(t)
		switch first, rest, _ := strings.Cut(block, "\n"); {
		case strings.Contains(first, "fluxcd.io"):
			for document := range strings.SplitSeq(block, "---\n") {
				var k flux.Kustomization
				if err := yaml.UnmarshalStrict([]byte(document), &k); err != nil || k.APIVersion != flux.GroupVersion.String() {
					t.Errorf("%v in\n%s", err, document)
				}
			}
		case strings.HasPrefix(first, "version:"):
			if _, err := configfile.Parse([]byte(block)); err != nil {
				t.Error(err)
			}
		case strings.HasPrefix(first, "resources:"):
			sh.Write("kustomization.yaml", block)
			sh.Run("kubectl kustomize .")
		case first == "# values.yaml":
			sh.Run("helm template charts/spillway --set crds.install=false -f - <<<" + sandbox.Quote(block) + " | " + accept + "-")
		case first == "queries:":
			sh.Run(accept + "- <<<" + sandbox.Quote(test+"  "+strings.ReplaceAll(block, "\n", "\n  ")))
		case first == "spec:" && strings.HasPrefix(rest, "  tuning:"):
			sh.Run(accept + "- <<<" + sandbox.Quote(pool+rest))
		case first == "spec:":
			sh.Run(accept + "- <<<" + sandbox.Quote(test+"  queries: {inline: a.example A}\n"+rest))
		default:
			sh.Run(accept + "- <<<" + sandbox.Quote(block))
		}
	})
}

func TestEveryCommandAndFlagExists(t *testing.T) {
	sh := sandbox.New(t)
	eachBlock(t, "sh", func(t *testing.T, block string) {
		for _, call := range regexp.MustCompile(`(?m)(?:^|\| )spillway ([a-z-]+)([^|#\n]*)`).FindAllStringSubmatch(block, -1) {
			help, _ := sh.Try("spillway " + call[1] + " -h")
			if strings.Contains(help, "unknown command") {
				t.Error(help)
			}
			for _, flag := range regexp.MustCompile(` (--?[a-zA-Z][a-z-]*)`).FindAllStringSubmatch(call[2], -1) {
				if !regexp.MustCompile(`[\s\[]` + flag[1] + `[\s,\]]`).MatchString(help) {
					t.Errorf("spillway %s has no flag %s", call[1], flag[1])
				}
			}
		}
	})
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	all := pages(t)
	anchors := map[string]bool{}
	for name, text := range all {
		for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(fenced.ReplaceAllString(text, ""), -1) {
			words := regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), "")
			anchors[name+"#"+strings.ReplaceAll(words, " ", "-")] = true
		}
		if base := filepath.Base(name); base != "README.md" && !strings.Contains(all[filepath.Join(sandbox.Checkout, "README.md")], "(docs/"+base+")") {
			t.Errorf("the README does not list %s", base)
		}
	}
	for name, text := range all {
		for _, link := range regexp.MustCompile(`\]\(([^)#:]*)(#[^)]*)?\)`).FindAllStringSubmatch(text, -1) {
			target := name
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(name), link[1])
			}
			if _, err := os.Stat(target); err != nil || link[2] != "" && !anchors[target+link[2]] {
				t.Errorf("%s: nothing is at %s%s", name, link[1], link[2])
			}
		}
	}
}
