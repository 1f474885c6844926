package manual

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

var (
	// call matches a use of the program, and captures its command and its arguments.
	call = regexp.MustCompile(`(?m)(?:^|\| )spillway ([a-z-]+)([^|#\n]*)`)
	flag = regexp.MustCompile(` (--?[a-zA-Z][a-z-]*)`)
	// repeatable matches a block of one command that reads no file and always prints the same.
	repeatable = regexp.MustCompile(`^(printf .* \| spillway predict -|spillway stub|spillway sensitivity) [^/\n]*\n$`)
)

func TestEveryCommandAndFlagExists(t *testing.T) {
	sh := sandbox.New(t)
	helps := map[string]string{}
	eachBlock(t, "sh", func(t *testing.T, code string) {
		for _, match := range call.FindAllStringSubmatch(code, -1) {
			command, arguments := match[1], match[2]
			if helps[command] == "" {
				helps[command], _ = sh.Try("spillway " + command + " -h")
			}
			help := helps[command]
			if strings.Contains(help, "unknown command") {
				t.Error(help)
			}
			for _, used := range flag.FindAllStringSubmatch(arguments, -1) {
				listed := regexp.MustCompile(`[\s\[]` + used[1] + `[\s,\]]`)
				if !listed.MatchString(help) {
					t.Errorf("spillway %s has no flag %s", command, used[1])
				}
			}
		}
	})
}

func TestRepeatableCommandsPrintWhatIsShown(t *testing.T) {
	sh := sandbox.New(t)
	found := false
	for _, p := range pages(t) {
		var previous block
		for _, b := range p.blocks() {
			// A command's output is the block of text that comes straight after it.
			isOutput := strings.Contains(p.text, "```sh\n"+previous.code+"```\n\n```text\n"+b.code)
			if isOutput && repeatable.MatchString(previous.code) {
				found = true
				t.Run(p.path, func(t *testing.T) { sh.For(t).Expect(previous.code, strings.TrimSpace(b.code)) })
			}
			previous = b
		}
	}
	if !found {
		t.Error("the manual shows the output of no repeatable command")
	}
}
