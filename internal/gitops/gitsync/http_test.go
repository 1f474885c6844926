package gitsync

import (
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/internal/gitops/gitsync/gittest"
)

// answering is a server that has front's answer to every request.
func answering(t *testing.T, front http.HandlerFunc) *rig {
	return overHTTPS(t, gittest.Options{Wrap: func(http.Handler) http.Handler { return front }})
}

func TestHTTPSecrets(t *testing.T) {
	r := overHTTPS(t, gittest.Options{Files: firstFiles})
	password := string(r.Secret()["password"])
	windowsCA := "\ufeff" + strings.ReplaceAll(string(r.Secret()["ca.crt"]), "\n", "\r\n")
	cases := []struct {
		changes map[string]string
		reason  Reason
	}{
		{map[string]string{"password": password + "\n", "ca.crt": windowsCA}, ""},
		{map[string]string{"username": "", "password": "", "bearerToken": password}, ""},
		{map[string]string{"password": "other"}, AuthenticationFailed},
		{map[string]string{"username": "", "password": ""}, AuthenticationFailed},
		{map[string]string{"ca.crt": ""}, HostNotTrusted},
		{map[string]string{"ca.crt": "text"}, InvalidSecret},
		{map[string]string{"tls.crt": "text"}, InvalidSecret},
		{map[string]string{"username": ""}, InvalidSecret},
		{map[string]string{"bearerToken": "b"}, InvalidSecret},
		{map[string]string{"password": "", "bearerToken": "a\nb"}, InvalidSecret},
	}
	for _, c := range cases {
		r.request.Secret = r.Secret()
		r.request.Edit = func(old []byte) ([]byte, error) { return append(old, '.'), nil }
		for key, value := range c.changes {
			r.request.Secret[key] = []byte(value)
		}
		if c.reason == "" {
			r.succeeds(true)
		} else {
			r.fails(c.reason, "")
		}
	}
	r.request.Secret = r.Secret()
	r.request.URL = strings.Replace(r.URL, "https", "http", 1)
	r.fails(InvalidURL, "never sent over plain http")
}

func TestAnswersAreSortedAndKeepNoCredentials(t *testing.T) {
	cases := map[int]Reason{
		200: Unsupported,
		403: AuthenticationFailed,
		404: RepositoryNotFound,
		429: Unreachable,
		503: Unreachable,
	}
	for code, reason := range cases {
		r := answering(t, func(w http.ResponseWriter, request *http.Request) {
			_, password, _ := request.BasicAuth()
			http.Error(w, "got\n"+password+" in "+request.Header.Get("Authorization"), code)
		})
		if err := r.failure(reason, "got *** in Basic ***"); err.Permanent() != (code < 429) {
			t.Errorf("%d: permanent is %v", code, err.Permanent())
		}
	}
}

func TestASilentServerTimesOut(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	r := overSSH(t)
	r.allow("127.0.0.1")
	r.Timeout = 50 * time.Millisecond
	r.request.Secret["known_hosts"] = []byte("* " + r.publicKey(0))
	r.request.URL = "ssh://" + listener.Addr().String() + "/a"
	r.fails(TimedOut, "in time")
	r.request.URL = "https://" + listener.Addr().String() + "/a"
	r.request.Secret = nil
	r.fails(TimedOut, "in time")
	_ = listener.Close()
}

func TestRedirects(t *testing.T) {
	r := overHTTPS(t, gittest.Options{
		Files: firstFiles,
		Wrap: func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
				if rest, old := strings.CutPrefix(request.RequestURI, "/old"); old {
					http.Redirect(w, request, rest, http.StatusMovedPermanently)
				} else {
					next.ServeHTTP(w, request)
				}
			})
		},
	})
	r.request.URL = strings.Replace(r.URL, "/repository", "/old/repository", 1)
	r.succeeds(true)

	var visits, credentials atomic.Int32
	other := answering(t, func(w http.ResponseWriter, request *http.Request) {
		visits.Add(1)
		credentials.Add(int32(len(request.Header.Get("Authorization"))))
		w.WriteHeader(http.StatusUnauthorized)
	})
	cases := []struct {
		to      string
		allowed bool
		reason  Reason
		visits  int32
	}{
		{other.URL, false, HostNotAllowed, 0},
		{"http://" + other.Host, true, InvalidURL, 0},
		{"/again", true, Unsupported, 0},
		{other.URL, true, AuthenticationFailed, 1},
	}
	for _, c := range cases {
		r := answering(t, http.RedirectHandler(c.to, http.StatusFound).ServeHTTP)
		r.request.Secret["ca.crt"] = slices.Concat(r.Secret()["ca.crt"], other.Secret()["ca.crt"])
		if c.allowed {
			r.allow(r.Host, other.Host)
		}
		r.fails(c.reason, "")
		if visits.Load() != c.visits || credentials.Load() != 0 {
			t.Errorf("%+v: the other host had %d visits and %d bytes of credentials",
				c, visits.Load(), credentials.Load())
		}
	}
}

func TestAProxyMustBeAllowed(t *testing.T) {
	r := overHTTPS(t, gittest.Options{Files: firstFiles})
	var tunnels atomic.Int32
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		tunnels.Add(1)
		far, err := net.Dial("tcp", r.Host)
		if err != nil {
			return
		}
		near, _, _ := http.NewResponseController(w).Hijack()
		_, _ = io.WriteString(near, "HTTP/1.1 200 OK\r\n\r\n")
		go func() {
			_, _ = io.Copy(far, near)
			_ = far.Close()
		}()
		_, _ = io.Copy(near, far)
		_ = near.Close()
	}))
	defer proxy.Close()
	address, _ := url.Parse(proxy.URL)
	r.proxy = http.ProxyURL(address)
	r.fails(HostNotAllowed, "the proxy")
	if tunnels.Load() != 0 {
		t.Error("the proxy was contacted")
	}
	r.allow(r.Host, address.Host)
	r.succeeds(true)
	if tunnels.Load() == 0 {
		t.Error("the proxy was not used")
	}
}
