package worker

import (
	"bytes"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/loadgen"
)

func folder(t *testing.T, target netip.AddrPort, start time.Time) string {
	dir := t.TempDir()
	plan, _ := Plan{
		Targets: []netip.AddrPort{target},
		Workers: 2,
		MaxQPS:  100,
		Hold:    200 * time.Millisecond,
		Timeout: dnstest.Timeout,
	}.Encode()
	cases := map[string]string{
		PlanFile:    string(plan),
		QueriesFile: "a A\nb A\n",
		StartFile:   start.Format(time.RFC3339Nano),
	}
	for name, data := range cases {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestAWorkerSendsItsShareFromTheStartAndLogsTheResult(t *testing.T) {
	start := time.Now().Add(500 * time.Millisecond)
	server := dnstest.NewServer(t, func(q dnstest.Request) {
		q.Reply(0)
		if q.Question[0].Name != "b." || time.Now().Before(start) {
			t.Errorf("it asked for %s, %s after the start", q.Question[0].Name, time.Since(start))
		}
	})
	var log bytes.Buffer
	if err := Run(t.Context(), folder(t, server.Addr, start), 1, &log); err != nil {
		t.Fatal(err)
	}
	if result, err := ReadResult(log.Bytes()); err != nil || result.Answered != 10 {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestAWorkerThatMissedTheStartSendsNothing(t *testing.T) {
	server := dnstest.NewServer(t, nil)
	err := Run(t.Context(), folder(t, server.Addr, time.Now().Add(-time.Minute)), 0, new(bytes.Buffer))
	if err == nil || !strings.Contains(err.Error(), "too late") || len(server.Requests()) > 0 {
		t.Errorf("got %v", err)
	}
}

func TestADamagedResultIsNotTaken(t *testing.T) {
	var log bytes.Buffer
	_ = WriteResult(&log, loadgen.Result{Sent: 5})
	for _, text := range []string{"", log.String()[:log.Len()-9]} {
		if _, err := ReadResult([]byte(text)); err == nil {
			t.Errorf("%q was taken", text)
		}
	}
}
