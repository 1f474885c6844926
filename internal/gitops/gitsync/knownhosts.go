package gitsync

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha1"
	"encoding/base64"
	"net"
	"net/url"
	"path"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
)

// knownKeys is what a known_hosts text says of one host. The SSH library's own reader takes only files.
type knownKeys struct {
	name                       string
	keys, authorities, revoked []ssh.PublicKey
}

func knownKeysOf(text []byte, address *url.URL) (*knownKeys, error) {
	k := &knownKeys{name: strings.ToLower(address.Hostname())}
	if port := portOf(address); port != defaultPorts["ssh"] {
		k.name = "[" + k.name + "]:" + port
	}
	for line := range bytes.Lines(text) {
		// Like OpenSSH, pass over a line that cannot be read. The library refuses comments of several words.
		fields := bytes.Fields(line)
		withoutComment := bytes.Join(fields[:min(len(fields), 4)], []byte(" "))
		marker, hosts, key, _, _, err := ssh.ParseKnownHosts(withoutComment)
		if err != nil || !matchHosts(hosts, k.name) {
			continue
		}
		switch marker {
		case "":
			k.keys = append(k.keys, key)
		case "cert-authority":
			k.authorities = append(k.authorities, key)
		case "revoked":
			k.revoked = append(k.revoked, key)
		}
	}
	if len(k.keys)+len(k.authorities) == 0 {
		return nil, fail(HostNotTrusted, "the Secret's known_hosts has no key for %s", k.name)
	}
	return k, nil
}

// matchHosts follows sshd(8): names may be hashed, have wildcards, or be negated.
func matchHosts(patterns []string, name string) (matched bool) {
	for _, pattern := range patterns {
		if parts := strings.Split(pattern, "|"); len(parts) == 4 && parts[1] == "1" {
			salt, _ := base64.StdEncoding.DecodeString(parts[2])
			mac := hmac.New(sha1.New, salt)
			mac.Write([]byte(name))
			matched = matched || base64.StdEncoding.EncodeToString(mac.Sum(nil)) == parts[3]
			continue
		}
		pattern, negated := strings.CutPrefix(strings.ToLower(pattern), "!")
		fits, _ := path.Match(strings.NewReplacer("[", `\[`, "]", `\]`).Replace(pattern), name)
		if fits && negated {
			return false
		}
		matched = matched || fits
	}
	return matched
}

// algorithms puts those of the known keys first, or a server with several keys could show one that is not listed.
func (k *knownKeys) algorithms() []string {
	var first, rest []string
	for _, algorithm := range ssh.SupportedAlgorithms().HostKeys {
		kind := algorithm
		if algorithm == ssh.KeyAlgoRSASHA256 || algorithm == ssh.KeyAlgoRSASHA512 {
			kind = ssh.KeyAlgoRSA
		}
		hasKey := slices.ContainsFunc(k.keys, func(key ssh.PublicKey) bool { return key.Type() == kind })
		hasAuthority := len(k.authorities) > 0 && strings.Contains(algorithm, "-cert-")
		if hasKey || hasAuthority {
			first = append(first, algorithm)
		} else {
			rest = append(rest, algorithm)
		}
	}
	return append(first, rest...)
}

func (k *knownKeys) check(host string, remote net.Addr, key ssh.PublicKey) error {
	checker := ssh.CertChecker{
		IsHostAuthority: func(authority ssh.PublicKey, _ string) bool {
			return containsKey(k.authorities, authority) && !containsKey(k.revoked, authority)
		},
		IsRevoked: func(c *ssh.Certificate) bool { return containsKey(k.revoked, c.Key) },
	}
	vouchedFor := containsKey(k.keys, key) || checker.CheckHostKey(host, remote, key) == nil
	if !vouchedFor || containsKey(k.revoked, key) {
		return fail(HostNotTrusted, "%s shows the %s key %s, which the Secret's known_hosts does not vouch for",
			k.name, key.Type(), ssh.FingerprintSHA256(key))
	}
	return nil
}

func containsKey(list []ssh.PublicKey, key ssh.PublicKey) bool {
	return slices.ContainsFunc(list, func(listed ssh.PublicKey) bool {
		return bytes.Equal(listed.Marshal(), key.Marshal())
	})
}
