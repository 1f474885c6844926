// Package stub emulates the resolvers that applications use, as state machines. It must do no I/O and
// read no clock, and must not improve on the real resolvers: their faults are what it is there to show.
package stub

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// Profile names a resolver.
type Profile string

// The profiles. Musl is that library up to 1.2.3, which never uses TCP.
const (
	Glibc     Profile = "glibc"
	Musl      Profile = "musl"
	Musl124   Profile = "musl-1.2.4"
	Go        Profile = "go"
	Windows   Profile = "windows"
	WindowsXP Profile = "windows-xp"
)

// Profiles lists them all.
var Profiles = []Profile{Glibc, Musl, Musl124, Go, Windows, WindowsXP}

// ParseProfile takes a name in any letter case.
func ParseProfile(name string) (Profile, error) {
	if p := Profile(strings.ToLower(name)); slices.Contains(Profiles, p) {
		return p, nil
	}
	return "", fmt.Errorf("there is no client %q; the known ones are %s", name, Known())
}

// Known lists the profiles in words.
func Known() string {
	names := make([]string, len(Profiles))
	for i, p := range Profiles {
		names[i] = string(p)
	}
	return strings.Join(names, ", ")
}

// family is the profiles that share a state machine.
type family uint8

const (
	glibcFamily family = iota
	muslFamily
	goFamily
	windowsFamily
)

func (p Profile) family() family {
	switch p {
	case Glibc:
		return glibcFamily
	case Musl, Musl124:
		return muslFamily
	case Go:
		return goFamily
	default:
		return windowsFamily
	}
}

// Client is a resolver with its settings in effect. It never changes, so any number of lookups can share it.
type Client struct {
	Profile Profile
	// Servers is how many it uses.
	Servers int
	// Timeout, Attempts and Ndots mean nothing to Windows.
	Timeout  time.Duration
	Attempts int
	Ndots    int
	Rotate   bool
	Search   []Domain
	// EDNS is the payload size that it advertises, or zero if it sends no OPT record.
	EDNS uint16

	family                    family
	single, reopen            bool // the single-request options
	alwaysTCP, noAAAA, noTLDs bool
}

// Domain is an entry of a search list.
type Domain struct {
	// Text has no final dot, and is empty for the root.
	Text string
	Wire []byte
}

func parseDomain(text string) (d Domain, ok bool) {
	d.Text = strings.TrimSuffix(text, ".")
	if d.Text != "" {
		for label := range strings.SplitSeq(d.Text, ".") {
			if label == "" || len(label) > 63 {
				return d, false
			}
			d.Wire = append(d.Wire, byte(len(label)))
			d.Wire = append(d.Wire, label...)
		}
	}
	d.Wire = append(d.Wire, 0)
	return d, text != "" && len(d.Wire) <= maxName
}

// Pairs reports whether the client asks for A and AAAA when an application wants any address.
func (c *Client) Pairs() bool { return c.family != windowsFamily && !c.noAAAA }

// Socket is the same for the sends of a lookup that share a socket. glibc has one for each server.
func (c *Client) Socket(s Send) int {
	if c.family == glibcFamily {
		return int(s.Port)*maxNameservers + int(s.Server)
	}
	return int(s.Port)
}
