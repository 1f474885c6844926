package cli

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/internal/report/timeline"
)

func TestStub(t *testing.T) {
	const file = "nameserver 192.0.2.1\nnameserver 192.0.2.2\nsearch a.test b.test\noptions timeout:2 bogus\n"
	cases := []struct{ line, want string }{
		{"--client glibc --servers 3", "0:1 5:2 8:3 14:1 19:2 22:3 gives up at 28, worst 28"},
		{"--client GLIBC --servers 3 --dead 1 --timeout 2s", "0:1 2:2 gives up at 10, worst 10"},
		{
			"--client windows --servers 4 --dead 3",
			"0:1 1:2 2:3 4:1 4:2 4:3 4:4 gives up at 10, worst 10 [windows asks server 4",
		},
		{"--client go --resolv-conf -", `0:1 2:2 4:1 6:2 gives up at 8, worst 24 [line 4: go ignores "bogus"`},
		{
			"--client go --resolv-conf - --attempts 1 --name db --failure servfail",
			"0:1 0:2 0:1 0:2 0:1 0:2 gives up at 0, worst 12",
		},
	}
	for _, c := range cases {
		code, stdout, stderr := spillway(t, file, "stub -o json "+c.line)
		var out timeline.Timeline
		var got string
		if err := json.Unmarshal([]byte(stdout), &out); err != nil || code != 0 {
			t.Fatal(c.line, err, stderr)
		}
		for _, s := range out.Sends {
			got += fmt.Sprintf("%g:%d ", s.AtSeconds, s.Server)
		}
		got += fmt.Sprintf("gives up at %g, worst %g %v", out.GiveUpSeconds, out.WorstCase.Seconds, out.Warnings)
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%s:\n got %s\nwant %s", c.line, got, c.want)
		}
	}
	_, stdout, _ := spillway(t, "", "stub --client glibc --servers 3 --dead 2")
	if !strings.Contains(stdout, "With 2 of 3 dead, it is answered after 8s.") {
		t.Errorf("got\n%s", stdout)
	}
}
