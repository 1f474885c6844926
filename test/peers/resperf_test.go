//go:build peers

package peers

import (
	"bytes"
	"fmt"
	"math"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/report/plotfile"
)

const (
	queryFile = "; a comment\na.signed.test A\nabsent.signed.test AAAA more fields\nelsewhere.test TYPE65\n" +
		"A.Signed.test ANY\n"
	keySecret = "MDEyMzQ1Njc4OWFiY2RlZg=="
)

var (
	summaryLine = regexp.MustCompile(`(?m)^  ([A-Z][^:]+): +(.*)$`)
	statusLine  = regexp.MustCompile(`(?m)^\[Status\] [A-Za-z -]+`)
	digits      = regexp.MustCompile(`[\d.]+`)
)

// outcome is what a script would take from one run.
type outcome struct {
	code    int
	text    string
	labels  []string
	summary map[string]string
	plot    string
}

func (o outcome) number(label string) float64 {
	value, _ := strconv.ParseFloat(digits.FindString(o.summary[label]), 64)
	return value
}

// ours is the program under resperf's name.
func ours(t *testing.T) string {
	target, _ := filepath.Abs(*program)
	link := filepath.Join(t.TempDir(), "resperf")
	if err := os.Symlink(target, link); err != nil {
		t.Fatal(err)
	}
	return link
}

func runResperf(t *testing.T, program, line string) (o outcome) {
	c := exec.Command(program, strings.Fields("-d queries "+line)...)
	c.Dir = t.TempDir()
	write(t, c.Dir, "queries", queryFile)
	text, _ := c.CombinedOutput()
	plot, _ := os.ReadFile(filepath.Join(c.Dir, "resperf.gnuplot"))
	o = outcome{code: c.ProcessState.ExitCode(), text: string(text), plot: string(plot), summary: map[string]string{}}
	for _, match := range summaryLine.FindAllStringSubmatch(o.text, -1) {
		o.labels = append(o.labels, match[1])
		o.summary[match[1]] = match[2]
	}
	return o
}

// startSignedBIND answers only signed queries, on three ports: plain, TLS and HTTPS.
func startSignedBIND(t *testing.T) (plain, dot, doh netip.AddrPort) {
	dir := t.TempDir()
	plain = nextAddress()
	dot = nextAddress()
	doh = nextAddress()
	write(t, dir, "zone", "$TTL 60\n@ SOA ns admin 1 60 60 60 60\n@ NS ns\nns A 127.0.0.1\na A 192.0.2.1\n")
	serve(t, doh, "named", "-g", "-n", "1", "-c", write(t, dir, "named.conf", fmt.Sprintf(`
key old { algorithm hmac-md5; secret %[5]q; };
key new { algorithm hmac-sha256; secret %[5]q; };
options {
  directory %[1]q; pid-file none; session-keyfile none; recursion no; dnssec-validation no; notify no;
  allow-query { key old; key new; };
  listen-on port %[2]d { 127.0.0.1; }; listen-on-v6 port %[2]d { ::1; };
  listen-on port %[3]d tls ephemeral { 127.0.0.1; }; listen-on port %[4]d tls ephemeral http default { 127.0.0.1; };
};
controls {};
zone signed.test { type primary; file "zone"; };`, dir, plain.Port(), dot.Port(), doh.Port(), keySecret)))
	dnstest.Eventually(t, "named has its zone", func() bool {
		port := fmt.Sprint(plain.Port())
		key := "hmac-sha256:new:" + keySecret
		out, _ := exec.Command("dig", "@127.0.0.1", "-p", port, "-y", key, "+short", "a.signed.test").Output()
		return bytes.HasPrefix(out, []byte("192.0.2.1"))
	})
	return plain, dot, doh
}

func TestResperfAndOursReportTheSameOfBIND(t *testing.T) {
	plain, dot, doh := startSignedBIND(t)
	key := " -y hmac-sha256:new:" + keySecret
	closed := nextAddress()
	cases := map[string]struct {
		port   netip.AddrPort
		line   string
		rcodes string
	}{
		"UDP, unsigned":   {plain, "", "REFUSED"},
		"UDP with MD5":    {plain, "-D -C 3 -b 256 -a 127.0.0.2 -x 6000 -y old:" + keySecret, "NOERROR NXDOMAIN REFUSED"},
		"a wrong key":     {plain, "-y hmac-sha256:new:d3Jvbg==", "NOTAUTH"},
		"IPv6":            {plain, "-f inet6 -s ::1" + key, "NOERROR NXDOMAIN REFUSED"},
		"TCP":             {plain, "-M tcp -O num-queries-per-conn=100" + key, "NOERROR NXDOMAIN REFUSED"},
		"TLS":             {dot, "-M dot" + key, "NOERROR NXDOMAIN REFUSED"},
		"HTTPS by GET":    {doh, "-M doh" + key, "NOERROR NXDOMAIN REFUSED"},
		"HTTPS by POST":   {doh, "-M doh -O doh-method=POST" + key, "NOERROR NXDOMAIN REFUSED"},
		"nobody is there": {closed, "-q 60 -t 1", ""},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			line := fmt.Sprintf("-R -m 200 -r 1 -c 1 -t 3 -p %d %s", c.port.Port(), c.line)
			want := runResperf(t, "resperf", line)
			got := runResperf(t, ours(t), line)
			defer func() {
				if t.Failed() {
					t.Logf("resperf:\n%s%s\nours:\n%s%s", want.text, want.plot, got.text, got.plot)
				}
			}()
			gotStatus := statusLine.FindAllString(got.text, -1)
			wantStatus := statusLine.FindAllString(want.text, -1)
			if got.code != want.code || !slices.Equal(gotStatus, wantStatus) {
				t.Error("the exit codes or the status lines differ")
			}
			if len(got.labels) < len(want.labels) || !slices.Equal(got.labels[:len(want.labels)], want.labels) ||
				len(want.labels) < 8 {
				t.Error("the labels differ")
			}
			for _, o := range []outcome{want, got} {
				names := regexp.MustCompile(`[A-Z]+`).FindAllString(o.summary["Response codes"], -1)
				if rcodes := strings.Join(names, " "); rcodes != c.rcodes {
					t.Errorf("the rcodes are %q", rcodes)
				}
			}
			// resperf does not send what is due when its time is up, so a stall at the end costs it some.
			for _, label := range []string{"Queries sent", "Queries completed", "Queries lost"} {
				if math.Abs(got.number(label)-want.number(label)) > 30 {
					t.Errorf("%s differs", label)
				}
			}
			comparePlots(t, want.plot, got.plot)
		})
	}
}

// comparePlots looks at the header and at the columns that the clock has no part in.
func comparePlots(t *testing.T, want, got string) {
	schedule := func(plot string) (starts []string) {
		for line := range strings.Lines(plot) {
			if line[0] != '#' {
				line = fmt.Sprint(line[:len("  0.250    50.00")], len(strings.Fields(line)))
			}
			starts = append(starts, line)
		}
		return starts
	}
	if _, err := plotfile.Parse(want); err != nil || !slices.Equal(schedule(got), schedule(want)) {
		t.Errorf("the plot files differ, or resperf's cannot be read: %v", err)
	}
}

func TestResperfAndOursSendTheSameMessages(t *testing.T) {
	for _, flags := range []string{"", "-e", "-D -E 65001:0a0b"} {
		messages := func(program string) (all []string) {
			server := dnstest.NewServer(t, dnstest.Answering())
			o := runResperf(t, program, fmt.Sprintf("-m 100 -r 0 -c 5 -p %d %s", server.Addr.Port(), flags))
			if o.code != 1 || !strings.Contains(o.text, "Error: ran out of query data") {
				t.Errorf("%s exits %d at the file's end:\n%s", program, o.code, o.text)
			}
			dnstest.Eventually(t, "the four queries arrive", func() bool { return len(server.Requests()) == 4 })
			for _, q := range server.Requests() {
				m := q.Copy()
				m.Id = 0
				all = append(all, m.String())
			}
			return all
		}
		want := messages("resperf")
		got := messages(ours(t))
		if !slices.Equal(got, want) {
			t.Errorf("with %q resperf sends\n%s\nand we send\n%s", flags, want, got)
		}
	}
}

// Debian's resperf-report runs whichever resperf is on the PATH, and gives its plot file to gnuplot.
func TestResperfsOwnScriptWorksWithOurs(t *testing.T) {
	server := dnstest.NewServer(t, dnstest.Answering())
	dir := t.TempDir()
	t.Setenv("PATH", filepath.Dir(ours(t))+":"+os.Getenv("PATH"))
	write(t, dir, "queries", queryFile)
	output(t, dir, fmt.Sprint("resperf-report -d queries -R -m 200 -r 2 -p ", server.Addr.Port()))
	pictures, _ := filepath.Glob(filepath.Join(dir, "*.png"))
	pages, _ := filepath.Glob(filepath.Join(dir, "*.html"))
	page, _ := os.ReadFile(strings.Join(pages, ""))
	if len(pictures) != 2 || !bytes.Contains(page, []byte("(Spillway)")) {
		t.Errorf("it drew %v for\n%s", pictures, page)
	}
}

func TestQueriesAreTakenFromRealCaptures(t *testing.T) {
	for name, options := range map[string]string{"pcapng": "-i lo", "pcap of any interface": "-i any -P"} {
		server := dnstest.NewServer(t, dnstest.Answering())
		dir := t.TempDir()
		args := strings.Fields("-q -c 40 -a duration:20 -w capture " + options)
		args = append(args, "-f", fmt.Sprint("port ", server.Addr.Port()))
		dumpcap := exec.Command("dumpcap", args...)
		dumpcap.Dir = dir
		if err := dumpcap.Start(); err != nil {
			t.Fatal(err)
		}
		done := make(chan error, 1)
		go func() { done <- dumpcap.Wait() }()
		for len(done) == 0 {
			output(t, dir, fmt.Sprint("dig @127.0.0.1 -p ", server.Addr.Port(), " udp.test MX tcp.test TXT +tcp"))
		}
		replay := dnstest.NewServer(t, dnstest.Answering())
		asked := map[string]bool{}
		output(t, dir, fmt.Sprint(ours(t), " -d capture -R -m 100 -r 0 -c .3 -p ", replay.Addr.Port()))
		for _, q := range replay.Requests() {
			asked[fmt.Sprint(q.Question[0].Name, q.Question[0].Qtype)] = true
		}
		if got := fmt.Sprint(asked, <-done); got != "map[tcp.test.16:true udp.test.15:true] <nil>" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestATerminalGetsProgressAndCtrlCGivesResults(t *testing.T) {
	server := dnstest.NewServer(t, dnstest.Answering())
	dir := t.TempDir()
	write(t, dir, "queries", queryFile)
	line := fmt.Sprint("exec ", ours(t), " -d queries -R -m 100 -r 0 -c 60 -p ", server.Addr.Port())
	c := exec.Command("script", "--quiet", "--return", "--flush", "--command", line, "screen")
	c.Dir = dir
	c.Env = append(os.Environ(), "TERM=xterm", "SHELL=/bin/sh")
	keyboard, _ := c.StdinPipe()
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	shows := func(pattern string) bool {
		screen, _ := os.ReadFile(filepath.Join(dir, "screen"))
		return regexp.MustCompile(pattern).Match(screen)
	}
	dnstest.Eventually(t, "there is a progress line", func() bool {
		return shows(`\r\x1b\[Kresperf: 1s of 1m0s, 100 qps, \d+ sent`)
	})
	_, _ = keyboard.Write([]byte("\x03"))
	_ = c.Wait()
	if c.ProcessState.ExitCode() != 130 || !shows(`Queries completed: +[1-9]`) {
		t.Errorf("it exits %d, or prints no statistics", c.ProcessState.ExitCode())
	}
}
