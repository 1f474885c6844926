package loadgen

import (
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
)

// serveHTTPS answers at /dns-query to the given method. Its certificate is for example.com and 127.0.0.1.
func serveHTTPS(t *testing.T, method string) (server *httptest.Server, address netip.AddrPort, trust *tls.Config) {
	server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		message, _ := base64.RawURLEncoding.DecodeString(r.URL.Query().Get("dns"))
		if r.Header.Get("Content-Type") == "application/dns-message" {
			message, _ = io.ReadAll(r.Body)
		}
		if r.Method != method || r.URL.Path != "/dns-query" || r.ProtoMajor != 2 || len(message) < 12 {
			http.NotFound(w, r)
			return
		}
		message[0] = 0
		message[1] = 0
		message[2] = 0x80
		_, _ = w.Write(message)
	}))
	server.EnableHTTP2 = true
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.Config.HTTP2 = &http.HTTP2Config{MaxConcurrentStreams: 200}
	server.StartTLS()
	t.Cleanup(server.Close)
	client, _ := server.Client().Transport.(*http.Transport)
	address = netip.MustParseAddrPort(server.Listener.Addr().String())
	return server, address, &tls.Config{RootCAs: client.TLSClientConfig.RootCAs}
}

func TestTransports(t *testing.T) {
	web, get, trust := serveHTTPS(t, http.MethodGet)
	_, post, _ := serveHTTPS(t, http.MethodPost)
	long := dnstest.Answering("@ TXT "+strings.Repeat("x", 250), "@ TXT "+strings.Repeat("y", 250))
	tcp := dnstest.NewServer(t, long).Addr
	dot := dnstest.Listen(t, dnstest.Loopback, &tls.Config{Certificates: web.TLS.Certificates}, long).Addr
	for name, c := range map[string]struct {
		target      netip.AddrPort
		transport   Transport
		want, fault string // answered, reconnections and HTTP statuses
	}{
		"TCP": {tcp, Transport{Protocol: TCP}, "120 0 map[]", ""},
		"TCP, reconnecting": {
			tcp,
			Transport{Protocol: TCP, Sockets: 1, QueriesPerConnection: 25},
			"120 4 map[]",
			"",
		},
		"TLS":               {dot, Transport{Protocol: TLS, TLS: trust}, "120 0 map[]", ""},
		"TLS to a stranger": {dot, Transport{Protocol: TLS}, "0 0 map[]", "certificate"},
		"GET":               {get, Transport{Protocol: HTTPS, TLS: trust}, "120 0 map[200:120]", ""},
		"GET, reconnecting": {
			get,
			Transport{Protocol: HTTPS, TLS: trust, Sockets: 1, QueriesPerConnection: 50},
			"120 2 map[200:120]",
			"",
		},
		"POST": {
			post,
			Transport{Protocol: HTTPS, TLS: trust, Post: true, URL: "https://example.com/dns-query{?dns}"},
			"120 0 map[200:120]",
			"",
		},
		"HTTPS to the wrong name": {
			get,
			Transport{Protocol: HTTPS, TLS: trust, URL: "https://other.test/dns-query"},
			"0 0 map[]",
			"other.test",
		},
		"HTTPS to the wrong path": {
			get,
			Transport{Protocol: HTTPS, TLS: trust, URL: "https://example.com/"},
			"0 0 map[404:120]",
			"404",
		},
		"HTTPS without HTTP/2": {dot, Transport{Protocol: HTTPS, TLS: trust}, "0 0 map[]", "does not offer HTTP/2"},
	} {
		t.Run(name, func(t *testing.T) {
			p := plan(c.target, list(t, "a A"))
			p.Transport = c.transport
			r, err := Run(t.Context(), p)
			got := fmt.Sprint(r.Answered, r.Reconnections, r.HTTPStatuses)
			if got != c.want || err != nil || r.Answered+r.Lost != 120 ||
				!strings.Contains(r.Fault, c.fault) || (r.Fault == "") != (c.fault == "") {
				t.Errorf("got %s, %d lost, %q, %v", got, r.Lost, r.Fault, err)
			}
		})
	}
}

func TestAConnectionThatTheServerClosesIsReplaced(t *testing.T) {
	var closed atomic.Bool
	server := dnstest.NewServer(t, func(q dnstest.Request) {
		if closed.Swap(true) {
			q.Reply(dns.RcodeSuccess)
		} else {
			q.Hangup()
		}
	})
	p := plan(server.Addr, list(t, "a A"))
	p.Ramp = Ramp{MaxQPS: 20, Hold: 2 * time.Second}
	p.Linger = time.Second
	p.Transport = Transport{Protocol: TCP, Sockets: 1}
	r, err := Run(t.Context(), p)
	if err != nil || r.Lost == 0 || r.Answered == 0 || r.Reconnections != 1 || r.Fault == "" {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestEDNSAndTSIGAreWhatAnotherLibraryReads(t *testing.T) {
	for _, algorithm := range []string{"hmac-sha1", "hmac-sha224", "HMAC-SHA256.", "hmac-sha384", "hmac-sha512"} {
		key := &TSIG{Name: "Key.Test", Algorithm: algorithm, Secret: []byte("a secret")}
		c, err := newFinisher(&EDNS{DNSSECOK: true, Options: []EDNSOption{{65001, []byte{1, 2}}}}, key)
		if err != nil {
			t.Fatal(err)
		}
		longest := strings.Repeat("\x3e"+strings.Repeat("a", 62), 4) + "\x01b\x00\x00\x01\x00\x01"
		packet := c.finish([]byte(queryHeader+longest), 7)
		m := new(dns.Msg)
		err = m.Unpack(packet)
		if err != nil ||
			len(packet) != c.longest() ||
			m.Id != 7 ||
			!m.IsEdns0().Do() ||
			m.IsEdns0().Option[0].String() != "65001:0x0102" {
			t.Errorf("%s: got %v, %v", algorithm, m, err)
		}
		err = dns.TsigVerify(packet, base64.StdEncoding.EncodeToString(key.Secret), "", false)
		if err != nil {
			t.Errorf("%s: %v", algorithm, err)
		}
		stored, _ := json.Marshal(key)
		if string(stored) != fmt.Sprintf(`{"Name":"Key.Test","Algorithm":%q}`, algorithm) ||
			fmt.Sprint(key) != algorithm+":Key.Test" {
			t.Errorf("the key shows as %s and %s", stored, key)
		}
	}
}
