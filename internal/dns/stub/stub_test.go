package stub

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func init() { _ = flag.Set("rapid.seed", "1") } // the command line can still choose another

func client(t *testing.T, profile Profile, servers int, options ...string) *Client {
	t.Helper()
	c, _, err := New(profile, nil, Settings{Servers: servers, Options: options})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// brief writes each send as seconds:server.
func brief(t Timeline) string {
	var text strings.Builder
	for _, s := range t.Sends {
		fmt.Fprintf(&text, "%g:%d%s ", s.At.Seconds(), s.Server+1, map[bool]string{true: "t"}[s.TCP])
	}
	return fmt.Sprintf("%s%s %g", &text, t.Outcome, t.Took.Seconds())
}

// The Windows rows are the tables of KB 2834226. The others are also checked against the real
// libraries, in test/peers.
func TestTimelines(t *testing.T) {
	truncating := func(s Send) (Reply, time.Duration) { return Reply{Answer: NoData, Truncated: !s.TCP}, 0 }
	for _, c := range []struct {
		profile Profile
		servers int
		options string
		script  Script
		want    string
	}{
		{Windows, 1, "", nil, "0:1 1:1 2:1 4:1 8:1 failed 10"},
		{Windows, 2, "", nil, "0:1 1:2 2:2 4:1 4:2 8:1 8:2 failed 10"},
		{Windows, 4, "", nil, "0:1 1:2 2:3 4:1 4:2 4:3 4:4 8:1 8:2 8:3 8:4 failed 10"},
		{Windows, 4, "", FirstFail(3, Silence), "0:1 1:2 2:3 4:1 4:2 4:3 4:4 found 4"},
		{Windows, 2, "", FirstFail(1, ServFail), "0:1 failed 0"},
		{Windows, 2, "", FirstFail(1, NXDomain), "0:1 not found 0"},
		{Windows, 1, "", truncating, "0:1 0:1t not found 0"},
		{WindowsXP, 1, "", nil, "0:1 1:1 2:1 4:1 8:1 failed 10"},
		{WindowsXP, 2, "", nil, "0:1 1:2 1:1 3:1 7:1 failed 9"},
		{Glibc, 3, "", nil, "0:1 5:2 8:3 14:1 19:2 22:3 failed 28"},
		{Glibc, 3, "timeout:99 attempts:1", nil, "0:1 30:2 50:3 failed 90"},
		{Glibc, 3, "timeout:1 attempts:1", nil, "0:1 1:2 2:3 failed 3"},
		{Glibc, 2, "", FirstFail(1, Refused), "0:1 0:2 found 0"},
		{Glibc, 1, "attempts:0", nil, "failed 0"},
		{Glibc, 1, "use-vc", nil, "0:1t failed 60"},
		{Musl, 2, "", nil, "0:1 0:2 2.5:1 2.5:2 failed 5"},
		{Musl, 1, "", FirstFail(1, ServFail), "0:1 0:1 0:1 2.5:1 2.5:1 2.5:1 failed 5"},
		{Musl, 1, "", truncating, "0:1 failed 0"},
		{Musl124, 1, "", truncating, "0:1 0:1t not found 0"},
		{Go, 3, "", nil, "0:1 5:2 10:3 15:1 20:2 25:3 failed 30"},
	} {
		if c.script == nil {
			c.script = FirstFail(c.servers, Silence)
		}
		got := brief(client(t, c.profile, c.servers, c.options).Simulate(Question{Length: 3, Rooted: true}, c.script))
		if got != c.want {
			t.Errorf("%s with %d servers and %q:\n got %s\nwant %s", c.profile, c.servers, c.options, got, c.want)
		}
	}
}

func TestADropCostsTheFirstRetry(t *testing.T) {
	for profile, want := range map[Profile]float64{Glibc: 5, Go: 5, Musl: 2.5, Windows: 1, WindowsXP: 1} {
		if wait, recovers := client(t, profile, 3).DropCost(); wait.Seconds() != want || !recovers {
			t.Errorf("%s waits %s, and recovers: %t", profile, wait, recovers)
		}
	}
	if _, recovers := client(t, Glibc, 1, "attempts:1").DropCost(); recovers {
		t.Error("glibc recovers with one attempt")
	}
}

func TestEveryLookupEndsWithinItsSettings(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		options := []string{
			"rotate", "single-request", "single-request-reopen", "use-vc",
			"attempts:1", "attempts:4", "ndots:3", "no-tld-query",
		}
		domains := []string{"a.test", ".", strings.Repeat("b.", 60)}
		c, _, _ := New(rapid.SampledFrom(Profiles).Draw(t, "profile"), nil, Settings{
			Servers: rapid.IntRange(1, 5).Draw(t, "servers"),
			Options: rapid.SliceOfN(rapid.SampledFrom(options), 0, 3).Draw(t, "options"),
			Search:  rapid.SliceOfN(rapid.SampledFrom(domains), 0, 3).Draw(t, "search"),
		})
		q := Question{
			Dots:   uint8(rapid.IntRange(0, 4).Draw(t, "dots")),
			Length: rapid.Uint8Min(3).Draw(t, "length"),
			Paired: rapid.Bool().Draw(t, "paired"),
			Turn:   rapid.Uint8().Draw(t, "turn"),
		}
		gotData := false
		sends := 0
		timeline := c.Simulate(q, func(s Send) (Reply, time.Duration) {
			sends++
			tooLong := s.Suffix > 0 && int(q.Length)-1+len(c.Search[s.Suffix-1].Wire) > maxName
			if sends > 1000 || int(s.Server) >= c.Servers || tooLong {
				t.Fatalf("send %d is %+v", sends, s)
			}
			r := Reply{
				Answer:    Answer(rapid.IntRange(0, int(Unreachable)).Draw(t, "answer")),
				Truncated: rapid.IntRange(0, 9).Draw(t, "truncated") == 9,
			}
			gotData = gotData || r.Answer == Data
			return r, time.Duration(rapid.IntRange(0, 3).Draw(t, "delay")) * 2 * time.Second
		})
		if timeline.Outcome == Found && !gotData || timeline.Took > time.Hour {
			t.Fatalf("it ended as %s", brief(timeline))
		}
	})
}

func TestAResolvConfIsReadAsItsClientWould(t *testing.T) {
	const three = "nameserver 192.0.2.1\nnameserver 192.0.2.2\nnameserver 2001:db8::3\n"
	for _, c := range []struct {
		profile  Profile
		file     string
		settings string // servers, timeout, attempts, ndots and search
		warnings []string
	}{
		{Glibc, "# a\n; b\n\n" + three + "search a b.\nsortlist 10.0.0.0\noptions edns0 trust-ad", "3 5 2 1 [a b]", nil},
		{Go, three + "nameserver 192.0.2.4\n", "3 5 2 1 []", []string{"line 4: go ignores nameserver 4"}},
		{
			Windows,
			"\ufeff" + strings.ReplaceAll(three, "\n", "\r\n") + "nameserver 192.0.2.4\noptions rotate",
			"4 5 2 1 []",
			[]string{"line 4: windows asks server 4 only after 4s", "line 5: windows ignores the option"},
		},
		{
			Glibc,
			three + "options timeout:31 attempts:6\noptions ndots:16",
			"3 30 5 15 []",
			[]string{"line 4: glibc caps timeout at 30", "caps attempts at 5", "line 5: glibc caps ndots at 15"},
		},
		{
			Musl,
			three + "options timeout:61 attempts:11 rotate",
			"3 60 10 1 []",
			[]string{"caps timeout at 60", "caps attempts at 10", `musl ignores "rotate"`},
		},
		{Go, three + "options timeout:61 attempts:0", "3 61 1 1 []", []string{`go takes "attempts:0" as 1`}},
		{
			Glibc,
			three + "options timeout:0.5 attempts:0",
			"3 1 0 1 []",
			[]string{`takes "timeout:0.5" as 1`, "sends no query"},
		},
		{Musl, three + "options ndots:2 ndots:3 timeout:x", "3 5 2 2 []", []string{"the first on a line", "no number"}},
		{
			Glibc,
			"nameserver 192.0.2.1\r\noptions timeout:2\r\n",
			"1 2 2 1 []",
			[]string{"no usable nameserver", "line 1: glibc ignores this line: it ends in a carriage return"},
		},
		{Musl, "nameserver 192.0.2.1\r\nsearch a\r\n", "1 5 2 1 [a]", nil},
		{Go, "\ufeff" + three, "2 5 2 1 []", []string{"line 1: go ignores this line: it begins with a byte-order mark"}},
		{Go, "n\x00a\x00", "2 5 2 1 []", []string{"UTF-16", "no usable nameserver"}},
		{
			Go,
			"nameserver 192.0.2.1\rsearch a\r",
			"1 5 2 1 []",
			[]string{"a carriage return does not end a line", `ignores "search a"`},
		},
		{
			Musl,
			three + "\tsearch a\nsearch " + strings.Repeat("a ", 130),
			"3 5 2 1 []",
			[]string{"line 4: musl ignores this line: it is indented", "line 5: musl ignores this line: it is over 255"},
		},
		{
			Glibc,
			"nameserver 127.1\nnameserver dns.test\nNameserver 192.0.2.1\nnameserver\n",
			"1 5 2 1 []",
			[]string{`line 2: glibc ignores this line: "dns.test" is not`, "line 3", "line 4"},
		},
		{
			Go,
			"nameserver 127.1\nnameserver 192.0.2.1 192.0.2.2",
			"1 5 2 1 []",
			[]string{"line 1", `line 2: go ignores "192.0.2.2"`},
		},
		{
			Glibc,
			three + "search a\ndomain b c",
			"3 5 2 1 [b]",
			[]string{"line 4: glibc ignores this line: line 5 replaces", `ignores "c"`},
		},
		{Glibc, three + "search a # b", "3 5 2 1 [a # b]", []string{`takes "#" for a domain`}},
	} {
		got, warnings, err := New(c.profile, []byte(c.file), Settings{})
		if err != nil {
			t.Fatal(err)
		}
		search := []string{}
		for _, d := range got.Search {
			search = append(search, d.Text)
		}
		settings := fmt.Sprint(got.Servers, got.Timeout.Seconds(), got.Attempts, got.Ndots, search)
		says := func(w Warning, want string) bool { return strings.Contains(w.String(), want) }
		if settings != c.settings || !slices.EqualFunc(warnings, c.warnings, says) {
			t.Errorf("%s, %q:\n got %s %q\nwant %s %q", c.profile, c.file, settings, warnings, c.settings, c.warnings)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, c := range map[string]struct {
		profile Profile
		file    string
	}{
		"the known ones are glibc, musl, musl-1.2.4, go, windows, windows-xp": {"vms", ""},
		"limit of 64 KiB":    {Glibc, strings.Repeat("#\n", MaxResolvConf)},
		"attempts:100":       {Go, "options attempts:999999999999"},
		"64 search domains":  {Glibc, "search " + strings.Repeat("a ", 300)},
		"at most 64 servers": {Windows, strings.Repeat("nameserver ::1\n", 300)},
	} {
		_, _, err := New(c.profile, []byte(c.file), Settings{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
