// Package manual checks the README and the docs against the product.
package manual

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

func TestMain(m *testing.M) { sandbox.Main(m) }

// fenced matches a block of code, which is indented if it belongs to an item of a list.
var fenced = regexp.MustCompile("(?ms)^( *)```(\\w*)\n(.*?)^ *```$")

// page is one Markdown file of the manual.
type page struct {
	// path is from the root of the checkout, with slashes.
	path string
	text string
}

// block is a fenced block of code, without its indentation.
type block struct {
	language string
	code     string
}

// pages reads the README, and every page at any depth under docs.
func pages(t *testing.T) []page {
	t.Helper()
	all := []page{{path: "README.md", text: read(t, "README.md")}}
	err := fs.WalkDir(os.DirFS(sandbox.Checkout), "docs", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".md") {
			all = append(all, page{path: path, text: read(t, path)})
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// read returns the text of a file in the checkout.
func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(sandbox.Checkout, path))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// blocks returns the page's code, in order.
func (p page) blocks() []block {
	var all []block
	for _, match := range fenced.FindAllStringSubmatch(p.text, -1) {
		indent, language, indented := match[1], match[2], match[3]
		var code strings.Builder
		for line := range strings.Lines(indented) {
			code.WriteString(strings.TrimPrefix(line, indent))
		}
		all = append(all, block{language: language, code: code.String()})
	}
	return all
}

// prose returns the page's text without its blocks of code.
func (p page) prose() string {
	return fenced.ReplaceAllString(p.text, "")
}

// eachBlock runs a subtest for every block of code in a language.
func eachBlock(t *testing.T, language string, check func(t *testing.T, code string)) {
	found := false
	for _, p := range pages(t) {
		for _, b := range p.blocks() {
			if b.language == language {
				found = true
				t.Run(p.path, func(t *testing.T) { check(t, b.code) })
			}
		}
	}
	if !found {
		t.Errorf("the manual has no %s", language)
	}
}

// Manifests are found by their language, so one that is not marked as YAML would go unchecked.
func TestEveryManifestIsMarkedAsYAML(t *testing.T) {
	for _, p := range pages(t) {
		for _, b := range p.blocks() {
			isManifest := strings.HasPrefix(b.code, "apiVersion:") || strings.HasPrefix(b.code, "spec:")
			if isManifest && b.language != "yaml" && b.language != "text" {
				t.Errorf("%s: mark this as yaml, or as text if it is a command's output:\n%s", p.path, b.code)
			}
		}
	}
}
