package gitsync

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

var (
	hostPattern  = regexp.MustCompile(`^[a-z0-9_][a-z0-9_-]*(\.[a-z0-9_][a-z0-9_-]*)*$`)
	scpPattern   = regexp.MustCompile(`^([\w.-]+)@([\w.-]+|\[[0-9a-fA-F:.]+\]):(.+)$`)
	defaultPorts = map[string]string{"https": "443", "http": "80", "ssh": "22"}
)

// Hosts is an allow-list. It binds redirects and proxies as well as repositories. The zero value allows none.
type Hosts struct{ entries []allowedHost }

type allowedHost struct {
	name string
	// port is empty to allow every port.
	port string
	// wildcard allows the names below name, in place of name itself.
	wildcard bool
}

func (a allowedHost) matches(name, port string) bool {
	if a.port != "" && a.port != port {
		return false
	}
	if a.wildcard {
		return strings.HasSuffix(name, "."+a.name)
	}
	return name == a.name
}

// ParseHosts reads entries such as git.example, *.git.example, 192.0.2.1 and [2001:db8::1]:2222.
// One without a port allows every port.
func ParseHosts(entries ...string) (Hosts, error) {
	var h Hosts
	for _, entry := range entries {
		name, port, err := net.SplitHostPort(entry)
		hasPort := err == nil
		if !hasPort {
			name = strings.TrimSuffix(strings.TrimPrefix(entry, "["), "]")
		}
		name, wildcard := strings.CutPrefix(name, "*.")
		name = canonicalHost(name)
		if name == "" || (hasPort && !isPort(port)) {
			return Hosts{}, fmt.Errorf("%q is not a host such as git.example, *.git.example or git.example:2222", entry)
		}
		h.entries = append(h.entries, allowedHost{name: name, port: port, wildcard: wildcard})
	}
	return h, nil
}

// isPort takes only the usual spelling, since ports are compared as text.
func isPort(text string) bool {
	number, _ := strconv.ParseUint(text, 10, 16)
	return number != 0 && strconv.FormatUint(number, 10) == text
}

// canonicalHost is empty for what is neither an address nor an ASCII name.
func canonicalHost(name string) string {
	if address, err := netip.ParseAddr(name); err == nil && address.Zone() == "" {
		return address.String()
	}
	isASCII := strconv.QuoteToASCII(name) == `"`+name+`"`
	lower := strings.ToLower(strings.TrimSuffix(name, "."))
	if isASCII && hostPattern.MatchString(lower) {
		return lower
	}
	return ""
}

func (h Hosts) check(u *url.URL) error {
	name := canonicalHost(u.Hostname())
	for _, a := range h.entries {
		if a.matches(name, portOf(u)) {
			return nil
		}
	}
	return fail(HostNotAllowed, "the host %s is not on the operator's allow-list", u.Host)
}

func portOf(u *url.URL) string { return cmp.Or(u.Port(), defaultPorts[u.Scheme]) }

// parseURL never quotes its input, which could hold a password.
func parseURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if m := scpPattern.FindStringSubmatch(text); m != nil {
		u = &url.URL{Scheme: "ssh", User: url.User(m[1]), Host: m[2], Path: m[3]}
		err = nil
	}
	if err != nil || defaultPorts[u.Scheme] == "" || canonicalHost(u.Hostname()) == "" {
		return nil, fail(InvalidURL, "the repository must be https://host/path, ssh://user@host/path or user@host:path")
	}
	_, hasPassword := u.User.Password()
	switch {
	case hasPassword || (u.User != nil && u.Scheme != "ssh"):
		return nil, fail(InvalidURL, "the repository's URL must not hold credentials: put them in the Secret")
	case u.RawQuery != "" || u.Fragment != "":
		return nil, fail(InvalidURL, "the repository's URL must not have a query or a fragment")
	case strings.HasPrefix(u.Path, "-"), oneLine(u.Path, 1000) != u.Path, u.Path == "" && u.Scheme == "ssh":
		return nil, fail(InvalidURL, "the path in the repository's URL is not usable")
	}
	return u, nil
}
