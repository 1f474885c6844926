// Package gittest serves a repository over HTTPS with the real git program. Only tests may import it,
// and it must not read the Git settings of whoever runs them.
package gittest

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log"
	"net"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// Options says what to serve, and where.
type Options struct {
	// IP is the local address to listen on. It defaults to 127.0.0.1.
	IP string
	// Files are the first commit of the branch main, by path. With none, the repository is empty.
	Files map[string]string
	// Wrap, if set, stands between clients and the server.
	Wrap func(http.Handler) http.Handler
}

// Server has one repository, and lasts until its test ends.
type Server struct {
	// URL is the repository's. Host is its address and port, for an allow-list. Dir is the bare repository.
	URL, Host, Dir string

	t           testing.TB
	password    string
	certificate []byte
}

// Env keeps git from the settings of whoever runs the tests.
func Env() []string {
	return []string{
		"PATH=" + os.Getenv("PATH"),
		"GIT_CONFIG_NOSYSTEM=1",
		"GIT_CONFIG_GLOBAL=" + os.DevNull,
		"GIT_AUTHOR_NAME=Tester",
		"GIT_AUTHOR_EMAIL=tester@localhost",
		"GIT_COMMITTER_NAME=Tester",
		"GIT_COMMITTER_EMAIL=tester@localhost",
	}
}

// Start runs git http-backend behind TLS and a password. The repository checks all that is pushed to it.
func Start(t testing.TB, o Options) *Server {
	t.Helper()
	program, err := exec.LookPath("git")
	if err != nil {
		t.Fatal("this test needs git: ", err)
	}
	s := &Server{t: t, Dir: filepath.Join(t.TempDir(), "repository.git"), password: rand.Text()}
	s.run(filepath.Dir(s.Dir), "init", "--bare", "--template=", "--initial-branch=main", s.Dir)
	s.Git("config", "receive.fsckObjects", "true")
	s.Git("config", "receive.autoGC", "false")
	if len(o.Files) > 0 {
		s.Commit("main", o.Files)
	}

	quiet := log.New(t.Output(), "", 0)
	env := append(Env(), "GIT_PROJECT_ROOT="+filepath.Dir(s.Dir), "GIT_HTTP_EXPORT_ALL=1", "REMOTE_USER=spillway")
	backend := &cgi.Handler{Path: program, Args: []string{"http-backend"}, Logger: quiet, Stderr: t.Output(), Env: env}
	var handler http.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, password, _ := r.BasicAuth()
		if password != s.password && r.Header.Get("Authorization") != "Bearer "+s.password {
			w.Header().Set("WWW-Authenticate", `Basic realm="git"`)
			http.Error(w, "wrong password", http.StatusUnauthorized)
			return
		}
		backend.ServeHTTP(w, r)
	})
	if o.Wrap != nil {
		handler = o.Wrap(handler)
	}
	ip := cmp.Or(o.IP, "127.0.0.1")
	listener, err := net.Listen("tcp", net.JoinHostPort(ip, "0"))
	if err != nil {
		t.Fatal(err)
	}
	server := &httptest.Server{
		Listener: listener,
		Config:   &http.Server{Handler: handler, ErrorLog: quiet},
		TLS:      s.certify(ip),
	}
	server.StartTLS()
	t.Cleanup(server.Close)
	s.URL = server.URL + "/" + filepath.Base(s.Dir)
	s.Host = listener.Addr().String()
	return s
}

func (s *Server) certify(ip string) *tls.Config {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		s.t.Fatal(err)
	}
	template := &x509.Certificate{
		IPAddresses: []net.IP{net.ParseIP(ip)},
		NotBefore:   time.Now().Add(-time.Hour),
		NotAfter:    time.Now().Add(24 * time.Hour),
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		s.t.Fatal(err)
	}
	s.certificate = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}}
}

// Secret is the data of a Secret that may push. The password also serves as a bearer token.
func (s *Server) Secret() map[string][]byte {
	return map[string][]byte{"username": []byte("spillway"), "password": []byte(s.password), "ca.crt": s.certificate}
}

// Git runs git in the repository and returns what it prints, without the last line end.
func (s *Server) Git(args ...string) string {
	s.t.Helper()
	return strings.TrimSuffix(s.run(s.Dir, args...), "\n")
}

// File returns a file as a branch or a commit has it.
func (s *Server) File(revision, path string) string {
	s.t.Helper()
	return s.run(s.Dir, "cat-file", "blob", revision+":"+path)
}

// Commit writes files to a branch as another person would, and returns the commit. A new branch starts empty.
func (s *Server) Commit(branch string, files map[string]string) string {
	s.t.Helper()
	work := s.t.TempDir()
	s.run(work, "init", "--template=", "--initial-branch="+branch)
	if s.Git("branch", "--list", branch) != "" {
		s.run(work, "pull", s.Dir, branch)
	}
	for path, text := range files {
		path = filepath.Join(work, path)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			s.t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			s.t.Fatal(err)
		}
	}
	s.run(work, "add", "--all")
	s.run(work, "commit", "--message", "Edit by hand")
	s.run(work, "push", s.Dir, branch)
	return s.Git("rev-parse", branch)
}

func (s *Server) run(dir string, args ...string) string {
	s.t.Helper()
	var stderr strings.Builder
	command := exec.Command("git", append([]string{"-c", "maintenance.auto=false"}, args...)...)
	command.Dir = dir
	command.Env = Env()
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		s.t.Fatalf("git %v: %v\n%s", args, err, &stderr)
	}
	return string(out)
}
