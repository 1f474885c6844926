//go:build peers

// Package peers runs the spillway program against real DNS servers and tools.
// It must not run where those could reach another host.
package peers

import (
	"flag"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
)

var program = flag.String("program", "", "the spillway executable")

// TestMain insists on a network of its own, in which ports are free and no peer can reach the root servers.
func TestMain(m *testing.M) {
	interfaces, _ := net.Interfaces()
	for _, i := range interfaces {
		if i.Flags&net.FlagUp != 0 && i.Flags&net.FlagLoopback == 0 {
			fmt.Fprintln(os.Stderr, "run these tests with make peers, which cuts them off from the network")
			os.Exit(1)
		}
	}
	os.Exit(m.Run())
}

var lastPort uint16 = 5300

func nextAddress() netip.AddrPort {
	lastPort++
	return netip.AddrPortFrom(dnstest.Loopback.Addr(), lastPort)
}

// serve runs a server until the test ends, and returns once it takes connections at address.
func serve(t *testing.T, address netip.AddrPort, name string, args ...string) *os.Process {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	c := exec.Command(name, args...)
	c.Stdout = log
	c.Stderr = log
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = c.Process.Signal(syscall.SIGTERM)
		err := c.Wait()
		if err != nil && name == *program || t.Failed() {
			text, _ := os.ReadFile(log.Name())
			t.Errorf("%s ended with %v:\n%s", name, err, text[max(len(text)-2000, 0):])
		}
		_ = log.Close()
	})
	dnstest.Eventually(t, name+" listens", func() bool {
		conn, err := net.Dial("tcp", address.String())
		return err == nil && conn.Close() == nil
	})
	return c.Process
}

type spillway struct {
	*os.Process
	address, admin netip.AddrPort
}

func startSpillway(t *testing.T, upstreams ...string) spillway {
	s := spillway{address: nextAddress(), admin: nextAddress()}
	s.Process = serve(t, s.admin, *program, "resolver", "--drain=0", "--listen", s.address.String(), "--admin",
		s.admin.String(),
		"--upstream", strings.Join(upstreams, ","))
	return s
}

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func output(t *testing.T, dir, line string) string {
	t.Helper()
	words := strings.Fields(line)
	c := exec.Command(words[0], words[1:]...)
	c.Dir = dir
	out, err := c.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", line, err, out)
	}
	return strings.TrimSpace(string(out))
}
