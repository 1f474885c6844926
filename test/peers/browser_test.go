//go:build peers

package peers

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// inspect runs in the page. A chart is drawn if some coloured line in it has length.
const inspect = `({
  foreign: document.querySelectorAll('script, img, link, iframe, object, [src], [href]').length +
    performance.getEntriesByType('resource').length,
  drawn: [...document.querySelectorAll('svg')].filter(svg => svg.clientWidth > 200 &&
    [...svg.querySelectorAll('path')].some(p =>
      getComputedStyle(p).strokeWidth == '2px' && p.getTotalLength() > 20)).length,
  clipped: [...document.querySelectorAll('svg text')].filter(text => {
    const box = text.getBBox(), view = text.ownerSVGElement.viewBox.baseVal
    return box.x < 0 || box.y < 0 || box.x + box.width > view.width || box.y + box.height > view.height + 1
  }).map(text => text.textContent),
  overflow: document.documentElement.scrollWidth > innerWidth,
  title: document.title, text: document.body.innerText,
})`

type inspection struct {
	Foreign  int      `json:"foreign"`
	Drawn    int      `json:"drawn"`
	Clipped  []string `json:"clipped"`
	Overflow bool     `json:"overflow"`
	Title    string   `json:"title"`
	Text     string   `json:"text"`
}

func TestAReportOpensOfflineAndShowsUsersTextAsText(t *testing.T) {
	const hostile = `</title></svg><script>document.title='run'</script><img src=x>&amp;"{{.}}`
	saved, err := os.ReadFile(filepath.Join(filepath.Dir(*program), "../internal/report/testdata/saved-v1.json"))
	if err != nil {
		t.Fatal(err)
	}
	quoted, _ := json.Marshal(hostile)
	escaped := string(quoted[1 : len(quoted)-1])
	dir := t.TempDir()
	page := filepath.Join(dir, "report.html")
	replacer := strings.NewReplacer("LoadTest peak", escaped, "shop.example", escaped, "NOERROR", escaped)
	input := write(t, dir, "saved.json", replacer.Replace(string(saved)))
	output(t, "", fmt.Sprint(*program, " report ", input, " --html ", page))
	inspectPage(t, page, func(got inspection) bool {
		// The text is the heading, a row's label, part of the advice, two rcodes and a chart's caption.
		return got.Drawn == 7 && strings.HasPrefix(got.Title, hostile) && strings.Count(got.Text, hostile) == 6
	})
}

// inspectPage opens a page on a wide screen and a narrow one. It must load nothing, fit, and be right.
func inspectPage(t *testing.T, page string, right func(inspection) bool) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	// The sandbox cannot start as root. The browser has only this page, and no network.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox, chromedp.ExecPath("chromium"))
	ctx, stop := chromedp.NewExecAllocator(ctx, options...)
	defer stop()
	ctx, closeTab := chromedp.NewContext(ctx)
	defer closeTab()
	for _, width := range []int64{1280, 380} {
		if err := chromedp.Do(ctx, chromedp.EmulateViewport(width, 900), chromedp.Navigate("file://"+page)); err != nil {
			t.Fatal(err)
		}
		got, err := chromedp.Run(ctx, chromedp.Evaluate[inspection](inspect))
		if err != nil || got.Foreign > 0 || len(got.Clipped) > 0 || got.Overflow || !right(got) {
			t.Errorf("at %d pixels: %+v, %v", width, got, err)
		}
	}
}
