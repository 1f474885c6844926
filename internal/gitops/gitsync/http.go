package gitsync

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
)

// httpTransport speaks Git's smart HTTP protocol.
type httpTransport struct {
	hosts Hosts
	// origin alone gets the credentials. The repository is there until a redirect moves it.
	origin, repository *url.URL
	authorization      string
	// toOrigin has the client's certificate, and toOthers does not.
	toOrigin, toOthers *http.Transport
}

func (c Committer) newHTTP(address *url.URL, secret map[string][]byte) (transport, error) {
	t := &httpTransport{hosts: c.Hosts, origin: address, repository: address}
	username := field(secret, "username")
	password := field(secret, "password")
	token := field(secret, "bearerToken")
	switch {
	case token != "" && password != "":
		return nil, fail(InvalidSecret, "the Secret has both a password and a bearerToken")
	case token != oneLine(token, len(token)):
		return nil, fail(InvalidSecret, "the Secret's bearerToken is not one line of text")
	case token != "":
		t.authorization = "Bearer " + token
	case (username == "") != (password == ""):
		return nil, fail(InvalidSecret, "the Secret needs both a username and a password")
	case password != "":
		t.authorization = "Basic " + base64.StdEncoding.EncodeToString([]byte(username+":"+password))
	case len(secret["identity"]) > 0:
		return nil, fail(InvalidSecret, "the Secret has an SSH identity, and the repository's URL is not for SSH")
	}
	if t.authorization != "" && address.Scheme == "http" {
		return nil, fail(InvalidURL, "credentials are never sent over plain http: use https")
	}
	config, err := tlsConfig(secret)
	if err != nil {
		return nil, err
	}
	t.toOrigin = c.roundTripper(config)
	t.toOthers = c.roundTripper(&tls.Config{RootCAs: config.RootCAs})
	return t, nil
}

func (c Committer) roundTripper(config *tls.Config) *http.Transport {
	return &http.Transport{Proxy: c.allowedProxy, TLSClientConfig: config, MaxResponseHeaderBytes: 64 << 10}
}

func tlsConfig(secret map[string][]byte) (_ *tls.Config, err error) {
	config := new(tls.Config)
	if authority := cmp.Or(field(secret, "ca.crt"), field(secret, "caFile")); authority != "" {
		if config.RootCAs, err = x509.SystemCertPool(); err != nil {
			config.RootCAs = x509.NewCertPool()
		}
		if !config.RootCAs.AppendCertsFromPEM(pemText(authority)) {
			return nil, fail(InvalidSecret, "the Secret's ca.crt holds no PEM certificate")
		}
	}
	if len(secret["tls.crt"])+len(secret["tls.key"]) > 0 {
		pair, err := tls.X509KeyPair(pemText(field(secret, "tls.crt")), pemText(field(secret, "tls.key")))
		if err != nil {
			return nil, fail(InvalidSecret, "the Secret's tls.crt and tls.key are not a PEM certificate and its key")
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// pemText drops the byte-order mark that would hide the first block.
func pemText(text string) []byte { return []byte(strings.TrimPrefix(text, "\ufeff")) }

// allowedProxy is the environment's proxy, which must be on the allow-list too.
func (c Committer) allowedProxy(r *http.Request) (*url.URL, error) {
	if c.proxy == nil {
		c.proxy = http.ProxyFromEnvironment
	}
	proxy, err := c.proxy(r)
	if err != nil {
		return nil, fail(InvalidURL, "the operator's proxy setting is not a URL")
	}
	if proxy != nil && c.Hosts.check(proxy) != nil {
		return nil, fail(HostNotAllowed, "the proxy %s is not on the operator's allow-list", proxy.Host)
	}
	return proxy, nil
}

// RoundTrip sees every request, redirected or not.
func (t *httpTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	if err := t.hosts.check(r.URL); err != nil {
		return nil, err
	}
	if r.URL.Scheme != "https" && r.URL.Scheme != t.origin.Scheme {
		return nil, fail(InvalidURL, "the server redirects from %s to %s", t.origin.Scheme, r.URL.Scheme)
	}
	if !t.atOrigin(r.URL) {
		return t.toOthers.RoundTrip(r)
	}
	r = r.Clone(r.Context())
	if t.authorization != "" {
		r.Header.Set("Authorization", t.authorization)
	}
	return t.toOrigin.RoundTrip(r)
}

func (t *httpTransport) atOrigin(u *url.URL) bool {
	return canonicalHost(u.Hostname()) == canonicalHost(t.origin.Hostname()) && portOf(u) == portOf(t.origin)
}

func (t *httpTransport) close() {
	t.toOrigin.CloseIdleConnections()
	t.toOthers.CloseIdleConnections()
}

func (t *httpTransport) exchange(ctx context.Context, s service, talk conversation) error {
	address := t.repository.JoinPath("info/refs")
	address.RawQuery = "service=" + string(s)
	advertisement, err := t.do(ctx, address, s, nil)
	if err != nil {
		return err
	}
	defer func() { _ = advertisement.Body.Close() }()
	moved := advertisement.Request.URL
	t.repository = &url.URL{Scheme: moved.Scheme, Host: moved.Host, Path: strings.TrimSuffix(moved.Path, "/info/refs")}

	request, err := talk.buildRequest(advertisement.Body)
	if err != nil {
		return err
	}
	reply, err := t.do(ctx, t.repository.JoinPath(string(s)), s, request)
	if err != nil {
		return err
	}
	defer func() { _ = reply.Body.Close() }()
	return talk.readReply(reply.Body)
}

// do posts body, or with none gets the advertisement. Like git, it follows redirects only for the advertisement.
func (t *httpTransport) do(ctx context.Context, address *url.URL, s service, body []byte) (*http.Response, error) {
	r, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	expected := fmt.Sprintf("application/x-%s-advertisement", s)
	r.Header.Set("User-Agent", "git/spillway")
	if body != nil {
		r.Method = http.MethodPost
		expected = fmt.Sprintf("application/x-%s-result", s)
		r.Header.Set("Content-Type", fmt.Sprintf("application/x-%s-request", s))
		r.Header.Set("Accept", expected)
	}
	client := http.Client{
		Transport: t,
		CheckRedirect: func(_ *http.Request, via []*http.Request) error {
			if body != nil || len(via) > 5 {
				return fail(Unsupported, "the server redirects too often: use the repository's present URL")
			}
			return nil
		},
	}
	response, err := client.Do(r)
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return nil, fail(HostNotTrusted, "%v; a private authority goes in the Secret's ca.crt", untrusted.Err)
	}
	if err != nil {
		return nil, err
	}
	if response.StatusCode == http.StatusOK && strings.HasPrefix(response.Header.Get("Content-Type"), expected) {
		return response, nil
	}
	defer func() { _ = response.Body.Close() }()
	return nil, t.refusal(response)
}

func (t *httpTransport) refusal(response *http.Response) error {
	code := response.StatusCode
	at := response.Request.URL
	text := fmt.Sprintf("%s answered %d %s", at.Host, code, http.StatusText(code))
	// A long body is left out, not cut, as a cut could split a credential and hide it from redaction.
	body, err := io.ReadAll(io.LimitReader(response.Body, 1024))
	isWhole := err == nil && len(body) < 1024
	isText := strings.HasPrefix(response.Header.Get("Content-Type"), "text/plain")
	if isWhole && isText && len(body) > 0 {
		text += ": " + string(body)
	}
	denied := code == http.StatusUnauthorized || code == http.StatusForbidden
	switch {
	case isTemporary(response):
		return fail(Unreachable, "%s", text)
	case denied && !t.atOrigin(at):
		return fail(AuthenticationFailed, "credentials do not follow a redirect to another host, and %s", text)
	case denied:
		return fail(AuthenticationFailed, "%s", text)
	case code == http.StatusNotFound || code == http.StatusGone:
		return fail(RepositoryNotFound, "%s", text)
	}
	return fail(Unsupported, "the URL is not that of a Git repository: %s", text)
}

func isTemporary(response *http.Response) bool {
	code := response.StatusCode
	if code >= 500 || code == http.StatusTooManyRequests || code == http.StatusRequestTimeout {
		return true
	}
	return response.Header.Get("Retry-After") != ""
}
