package resperf

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
)

// resperf runs in a folder of its own. Standard input is a pipe, which cannot seek.
func resperf(ctx context.Context, t *testing.T, stdin, line string) (code int, stdout, stderr string) {
	t.Chdir(t.TempDir())
	var out, errs bytes.Buffer
	code = Program{Stdin: io.MultiReader(strings.NewReader(stdin)), Stdout: &out, Stderr: &errs}.Run(ctx,
		strings.Fields(line))
	return code, out.String(), errs.String()
}

func TestBadInputNamesItsCauseAndSendsNothing(t *testing.T) {
	server := dnstest.NewServer(t, nil)
	cases := map[string]string{
		"-z":                           "unknown shorthand flag: 'z'",
		"extra":                        "unexpected argument extra",
		"-m fast":                      `invalid argument "fast"`,
		"-m NaN":                       "a rate above zero",
		"-r 0":                         "must not both be 0",
		"-t -1":                        "-t and -i above 0",
		"-i 0.000001":                  "more than the limit of 1000000 intervals",
		"-q 70000":                     "64K per client",
		"-M quic":                      "the modes are",
		"-f inet6":                     "invalid server address 127.0.0.1",
		"-x 65535 -C 2":                "do not fit the ports",
		"-d absent":                    "unable to open file: open absent",
		"-d .":                         "is a directory",
		"-E 8":                         "invalid EDNS option",
		"-y hunter2":                   "write [algorithm:]name:secret",
		"-y hunter2:key:YQ==":          "the TSIG algorithm must be",
		"-y key:hunter2":               "not base64",
		"-O speed=9":                   "invalid long option: speed=9",
		"-O suppress=all":              "the types are",
		"-M doh -O doh-uri=http://a/q": "https://dns.example/dns-query",
	}
	for line, want := range cases {
		code, stdout, stderr := resperf(t.Context(), t, "a A", fmt.Sprint("-p ", server.Addr.Port(), " ", line))
		leaked := strings.Contains(stdout+stderr, "hunter2")
		if code != 1 || !strings.Contains(stderr, want) || leaked || len(server.Requests()) > 0 {
			t.Errorf("%s: exit %d, %q; want %s", line, code, stderr, want)
		}
	}
}

func TestEveryEndingKeepsItsResults(t *testing.T) {
	cases := []struct {
		name, line, stdin string
		code              int
		want              string
	}{
		{"the schedule", "-R -y key:c2VjcmV0", "a A\nno A\n", 0,
			`-y key:\*\*\*\n.*sent: +30\n.*NOERROR 15 \(50.00%\), NXDOMAIN 15 \(50.00%\)\n`},
		{
			"the file", "-W", "a A\nbad\nb A\n", 1,
			`Warning: skipping line 2.*completed: +2\n.*Error: ran out of query data`,
		},
		{"the outstanding limit", "-Rq5 -t1", "silent A", 0, `Reached 5 outstanding queries\n.*lost: +5\n`},
		{"the backlog limit", "-R -m 1e9 -F 10 -t1", "a A", 0, `Fell behind by \d+ queries, ending test at \d+ qps\n`},
		{"an interrupt", "-R -c 1000", "interrupt A", ExitInterrupted, `sent: +[1-9].*it was interrupted`},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			server := dnstest.NewServer(t, func(q dnstest.Request) {
				switch q.Question[0].Name {
				case "no.":
					q.Reply(dns.RcodeNameError)
				case "interrupt.":
					interrupt()
				case "a.", "b.":
					q.Reply(dns.RcodeSuccess)
				}
			})
			line := fmt.Sprint("-m 100 -r .2 -c .2 -i .1 -p ", server.Addr.Port(), " ", c.line)
			code, stdout, stderr := resperf(ctx, t, c.stdin, line)
			plot, _ := os.ReadFile("resperf.gnuplot")
			hasFirstRow := bytes.Contains(plot, []byte("conn_avg_latency\n  0.050 "))
			if code != c.code || !regexp.MustCompile("(?s)"+c.want).MatchString(stdout) || !hasFirstRow {
				t.Errorf("exit %d:\n%s%s%s", code, stdout, stderr, plot)
			}
		})
	}
}

func TestAPipeCanBeReadAgain(t *testing.T) {
	file, closer, err := (&options{reopen: true}).queries(io.MultiReader(strings.NewReader("a A\n")), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = closer.Close() }()
	for round := range 3 {
		r, _ := file.Open()
		if text, err := io.ReadAll(r); string(text) != "a A\n" {
			t.Errorf("round %d gives %q, %v", round, text, err)
		}
	}
}

func TestReportWritesResperfReportsFilesAndOverwritesNone(t *testing.T) {
	t.Chdir(t.TempDir())
	server := dnstest.NewServer(t, dnstest.Answering())
	for range 2 {
		var out bytes.Buffer
		program := Program{Stdin: strings.NewReader("a A"), Stdout: &out, Stderr: &out}
		code := program.Report(t.Context(), strings.Fields(fmt.Sprint("-R -m 100 -r .1 -p ", server.Addr.Port())))
		if code != 0 || !strings.HasPrefix(out.String(), "Done, report is in 2") {
			t.Errorf("exit %d: %s", code, &out)
		}
	}
	for _, suffix := range []string{".html", ".output", ".gnuplot", ".rate.png", ".latency.png"} {
		if found, _ := filepath.Glob("*" + suffix); len(found) != 2 {
			t.Errorf("the %s files are %v", suffix, found)
		}
	}
}
