package manual

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

const index = "docs/README.md"

var (
	heading = regexp.MustCompile(`(?m)^#+ (.*)`)
	// relativeLink captures a link's file and its anchor. Either may be empty. A URL has a colon, and does not match.
	relativeLink = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	punctuation  = regexp.MustCompile(`[^\w -]`)
)

// link is where a relative link leads.
type link struct {
	// file is from the root of the checkout.
	file   string
	anchor string
}

func (p page) links() []link {
	var all []link
	for _, match := range relativeLink.FindAllStringSubmatch(p.prose(), -1) {
		l := link{file: p.path, anchor: match[2]}
		if match[1] != "" {
			l.file = path.Join(path.Dir(p.path), match[1])
		}
		all = append(all, l)
	}
	return all
}

// anchors names the page's headings as GitHub does.
func (p page) anchors() []string {
	var all []string
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(p.prose(), -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(match[1]), "")
		anchor := strings.ReplaceAll(words, " ", "-")
		repeats := seen[anchor]
		seen[anchor]++
		if repeats > 0 {
			anchor = fmt.Sprintf("%s-%d", anchor, repeats)
		}
		all = append(all, anchor)
	}
	return all
}

// resolves reports whether the link's file is among files, and has the link's anchor.
func (l link) resolves(files fs.FS) bool {
	if l.anchor == "" {
		_, err := fs.Stat(files, l.file)
		return err == nil
	}
	text, err := fs.ReadFile(files, l.file)
	target := page{text: string(text)}
	return err == nil && slices.Contains(target.anchors(), l.anchor)
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	checkout := os.DirFS(sandbox.Checkout)
	for _, p := range pages(t) {
		for _, l := range p.links() {
			if !l.resolves(checkout) {
				t.Errorf("%s: nothing is at %s#%s", p.path, l.file, l.anchor)
			}
		}
	}
}

func TestTheIndexListsEveryPage(t *testing.T) {
	listed := page{path: index, text: read(t, index)}.links()
	for _, p := range pages(t) {
		if p.path != index && p.path != "README.md" && !slices.Contains(listed, link{file: p.path}) {
			t.Errorf("%s does not list %s", index, p.path)
		}
	}
}

func TestOnlyALinkToSomethingResolves(t *testing.T) {
	files := fstest.MapFS{
		"docs/a.md":        {Data: []byte("# 1. It's `A`\n## Method\n## Method\n```sh\n# comment\n```\n")},
		"docs/guides/b.md": {Data: []byte("# Here\n")},
	}
	for _, c := range []struct {
		name, target string
		want         bool
	}{
		{"a page in the folder above", "../a.md", true},
		{"a page named as if from the folder above", "a.md", false},
		{"a heading with punctuation", "../a.md#1-its-a", true},
		{"a repeated heading", "../a.md#method-1", true},
		{"a heading on the same page", "#here", true},
		{"a heading of another page", "#method", false},
		{"a comment in a block of code", "../a.md#comment", false},
		{"a file outside the checkout", "../../../a.md", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			links := page{path: "docs/guides/b.md", text: "[text](" + c.target + ")"}.links()
			if len(links) != 1 || links[0].resolves(files) != c.want {
				t.Errorf("got %+v, want one link for which resolves is %t", links, c.want)
			}
		})
	}
}
