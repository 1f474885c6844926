// Package sandbox gives a test a user's shell: a folder with copies of the chart and the Kustomize
// bases, in which spillway and the pinned kubectl and helm can reach no cluster but the test's own.
// It must not read or change the files and settings of whoever runs the tests.
package sandbox

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/internal/cli"
)

// Checkout is the module's root, as seen from a package directly under test.
const Checkout = "../.."

// waitTimeout is how long Await and Eventually wait. No test depends on anything being slow or fast.
const waitTimeout = 2 * time.Minute

// Main is a TestMain with which the test's executable also serves as the spillway program, so that none need be built.
func Main(m *testing.M) {
	if filepath.Base(os.Args[0]) != "spillway" {
		os.Exit(m.Run())
	}
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	os.Exit(cli.Main(ctx, os.Args, os.Stdin, os.Stdout, os.Stderr))
}

// Shell runs commands for one test.
type Shell struct {
	// Dir is where commands run.
	Dir string

	t   *testing.T
	env []string
}

// New returns a shell that has no cluster yet.
func New(t *testing.T) Shell {
	t.Helper()
	dir := t.TempDir()
	tools, err := filepath.Abs(filepath.Join(Checkout, "bin/tools"))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(filepath.Join(tools, "helm")); err != nil {
		t.Fatal("this test needs the tools that make test builds: ", err)
	}
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	err = errors.Join(
		os.Mkdir(filepath.Join(dir, "bin"), 0o700),
		os.Symlink(program, filepath.Join(dir, "bin/spillway")),
		os.CopyFS(filepath.Join(dir, "charts"), os.DirFS(filepath.Join(Checkout, "charts"))),
		os.CopyFS(filepath.Join(dir, "config"), os.DirFS(filepath.Join(Checkout, "config"))),
	)
	if err != nil {
		t.Fatal(err)
	}
	path := strings.Join([]string{filepath.Join(dir, "bin"), tools, os.Getenv("PATH")}, ":")
	return Shell{
		Dir: dir,
		t:   t,
		env: []string{"HOME=" + dir, "PATH=" + path, "KUBECONFIG=" + filepath.Join(dir, "kubeconfig")},
	}
}

// For is the same shell, reporting to a subtest.
func (s Shell) For(t *testing.T) Shell {
	s.t = t
	return s
}

// With is the same shell with more variables, each as NAME=value.
func (s Shell) With(variables ...string) Shell {
	s.env = slices.Concat(s.env, variables)
	return s
}

// Write makes or replaces a file.
func (s Shell) Write(name, text string) {
	s.t.Helper()
	name = filepath.Join(s.Dir, name)
	if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
		s.t.Fatal(err)
	}
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		s.t.Fatal(err)
	}
}

// Read returns a file's text.
func (s Shell) Read(name string) string {
	s.t.Helper()
	text, err := os.ReadFile(filepath.Join(s.Dir, name))
	if err != nil {
		s.t.Fatal(err)
	}
	return string(text)
}

func (s Shell) command(line string) *exec.Cmd {
	c := exec.CommandContext(s.t.Context(), "bash", "-e", "-o", "pipefail", "-c", line)
	c.Dir = s.Dir
	c.Env = s.env
	c.WaitDelay = waitTimeout
	c.Cancel = func() error { return c.Process.Signal(syscall.SIGTERM) }
	return c
}

// Try runs a line of Bash, and returns all that it prints.
func (s Shell) Try(line string) (string, error) {
	out, err := s.command(line).CombinedOutput()
	return string(out), err
}

// Run is Try for a line that must succeed.
func (s Shell) Run(line string) string {
	s.t.Helper()
	out, err := s.Try(line)
	if err != nil {
		s.t.Fatalf("%s: %v\n%s", line, err, out)
	}
	return out
}

// Expect fails the test unless a line succeeds and prints want, give or take space at the ends.
func (s Shell) Expect(line, want string) {
	s.t.Helper()
	if got := strings.TrimSpace(s.Run(line)); got != want {
		s.t.Errorf("%s: got %q, want %q", line, got, want)
	}
}

// Refuses fails the test unless a line fails and names the cause.
func (s Shell) Refuses(line, cause string) {
	s.t.Helper()
	if out, err := s.Try(line); err == nil || !strings.Contains(out, cause) {
		s.t.Errorf("%s: want a failure with %q, got %v\n%.2000s", line, cause, err, out)
	}
}

// Await runs a line until it succeeds.
func (s Shell) Await(line string) {
	s.t.Helper()
	Eventually(s.t, func() error {
		if out, err := s.Try(line); err != nil {
			return errors.New(line + ": " + out)
		}
		return nil
	})
}

// Start runs one program until the test ends, and shows the end of its log if the test fails.
func (s Shell) Start(line string) {
	s.t.Helper()
	var log strings.Builder
	c := s.command("exec " + line)
	c.Stdout = &log
	c.Stderr = &log
	if err := c.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() {
		_ = c.Wait()
		if s.t.Failed() {
			s.t.Logf("%s:\n%s", line, log.String()[max(log.Len()-4000, 0):])
		}
	})
}

// Quote makes words safe for a line.
func Quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return strings.Join(quoted, " ")
}

// Eventually calls check until it passes, and otherwise ends the test with its last error.
func Eventually(t *testing.T, check func() error) {
	t.Helper()
	deadline := time.Now().Add(waitTimeout)
	for {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting: ", err)
		}
		time.Sleep(200 * time.Millisecond)
	}
}
