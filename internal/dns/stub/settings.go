package stub

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// maxNameservers is how many servers the Unix resolvers use.
const maxNameservers = 3

// The limits of the emulation, where a client has none of its own.
const (
	MaxServers  = 64
	maxSearch   = 64
	maxAttempts = 100
	maxTimeout  = time.Hour
)

// Settings are what a resolv.conf would say.
type Settings struct {
	Servers int
	Search  []string
	// Options are the words of an options line, such as ndots:5.
	Options []string
}

// Warning is a setting that does not do what it seems to.
type Warning struct {
	// Line counts from one, and is zero if no line of a file is at fault.
	Line    int    `json:"line,omitempty"`
	Message string `json:"message"`
}

func (w Warning) String() string {
	if w.Line == 0 {
		return w.Message
	}
	return fmt.Sprintf("line %d: %s", w.Line, w.Message)
}

// New returns a client that has read a resolv.conf, if there is one, and then the settings. Their
// search list replaces the file's, and their servers add to it.
func New(profile Profile, resolvConf []byte, s Settings) (*Client, []Warning, error) {
	profile, err := ParseProfile(string(profile))
	if err != nil {
		return nil, nil, err
	}
	if s.Servers < 0 || s.Servers > MaxServers {
		return nil, nil, fmt.Errorf("%d servers are not from 1 to %d", s.Servers, MaxServers)
	}
	b := &builder{Client: Client{
		Profile:  profile,
		family:   profile.family(),
		Timeout:  5 * time.Second,
		Attempts: 2,
		Ndots:    1,
	}}
	if profile == Go {
		b.EDNS = 1232
	}
	if err := b.read(resolvConf); err != nil {
		return nil, nil, err
	}
	for range s.Servers {
		b.addServer()
	}
	if len(s.Search) > 0 {
		b.searchLine = 0
		b.setSearch(s.Search)
	}
	for _, option := range s.Options { // a line each, so that the last wins for every client
		b.setOptions(strings.Fields(option))
	}
	if err := b.finish(); err != nil {
		return nil, nil, err
	}
	slices.SortStableFunc(b.warnings, func(a, b Warning) int { return a.Line - b.Line })
	return &b.Client, b.warnings, nil
}

type builder struct {
	Client
	warnings         []Warning
	line, searchLine int
	listed           int // servers, used or not
}

func (b *builder) warn(message string) {
	b.warnings = append(b.warnings, Warning{Line: b.line, Message: message})
}

func (b *builder) ignore(what, why string) {
	b.warn(fmt.Sprintf("%s ignores %s: %s", b.Profile, what, why))
}

func (b *builder) addServer() {
	b.listed++
	switch {
	case b.listed <= maxNameservers:
		b.Servers++
	case b.family == windowsFamily:
		b.Servers++
		b.warn(fmt.Sprintf("%s asks server %d only after 4s, even if it is the only one that works; "+
			"put working servers in the first three places", b.Profile, b.listed))
	default:
		b.ignore(fmt.Sprint("nameserver ", b.listed), "it uses only the first three")
	}
}

func (b *builder) setSearch(domains []string) {
	if b.family == windowsFamily {
		b.ignore("the search list", "only its published retry schedule is emulated")
		return
	}
	if b.searchLine > 0 {
		b.warnings = append(b.warnings, Warning{
			Line:    b.searchLine,
			Message: fmt.Sprintf("%s ignores this line: line %d replaces the search list", b.Profile, b.line),
		})
	}
	b.Search = nil
	b.searchLine = b.line
	for _, text := range domains {
		d, ok := parseDomain(text)
		switch {
		case !ok:
			b.warn(fmt.Sprintf("%q is no domain, and is left out here; a real lookup may end at it", text))
		case d.Text == "" && b.family == muslFamily:
			b.warn(`musl before 1.2.4 can fail at the domain "."; it is left out here`)
		case d.Text == "" && b.family == goFamily: // it means no search list, which is what it gets
		default:
			b.Search = append(b.Search, d)
			if strings.ContainsAny(text, "#;,\r") {
				b.warn(fmt.Sprintf("%s takes %q for a domain to search, and so every word to the line's end",
					b.Profile, text))
			}
		}
	}
}

func (b *builder) setOptions(words []string) {
	var seen []string
	for i, word := range words {
		name, value, hasValue := strings.Cut(word, ":")
		numeric := hasValue && (name == "ndots" || name == "timeout" || name == "attempts")
		switch {
		case b.family == windowsFamily:
			b.ignore(fmt.Sprintf("the option %q", word), "its schedule is fixed")
		case word[0] == '#' || word[0] == ';':
			b.warn(fmt.Sprintf("%s sees no comment in the middle of a line, and takes any option after %q",
				b.Profile, word[:1]))
		case numeric && b.family == muslFamily && slices.Contains(seen, name):
			b.ignore(fmt.Sprintf("%q", word), "it takes the first on a line")
		case numeric:
			if value == "" && b.family == glibcFamily && i+1 < len(words) { // atoi skips the space
				value = words[i+1]
			}
			seen = append(seen, name)
			b.setNumber(name, value)
		case !b.setFlag(word):
			b.ignore(fmt.Sprintf("%q", word), "it has no such option")
		}
	}
}

// atoi reads the digits with which text begins, as C does, and says how many there are.
func atoi(text string) (value, digits int) {
	for digits < len(text) && '0' <= text[digits] && text[digits] <= '9' {
		value = min(10*value+int(text[digits]-'0'), 1e8)
		digits++
	}
	return value, digits
}

func (b *builder) setNumber(name, text string) {
	value, digits := atoi(text)
	if digits == 0 && b.family == muslFamily && (name != "timeout" || !strings.HasPrefix(text, ".")) {
		b.ignore(fmt.Sprintf("%q", name+":"+text), "that is no number")
		return
	}
	low, high := b.bounds(name)
	taken := min(max(value, low), high)
	switch {
	case value > high:
		b.warn(fmt.Sprintf("%s caps %s at %d, so %q acts as %d", b.Profile, name, high, name+":"+text, high))
	case taken != value || digits == 0 || digits < len(strings.TrimSuffix(text, "\r")):
		b.warn(fmt.Sprintf("%s takes %q as %d", b.Profile, name+":"+text, taken))
	}
	switch name {
	case "ndots":
		b.Ndots = taken
	case "timeout":
		b.Timeout = time.Duration(taken) * time.Second
	default:
		b.Attempts = taken
	}
	if taken == 0 && name != "ndots" && (name == "attempts" || b.family == muslFamily) {
		b.warn(fmt.Sprintf("with %s:0, %s sends no query and every lookup fails", name, b.Profile))
	}
}

func (b *builder) bounds(name string) (low, high int) {
	switch {
	case name == "ndots":
		return 0, 15
	case b.family == goFamily:
		return 1, math.MaxInt32
	case b.family == muslFamily && name == "timeout":
		return 0, 60
	case b.family == muslFamily:
		return 0, 10
	case name == "timeout":
		return 1, 30
	}
	return 0, 5
}

// setFlag reports whether the client knows the option.
func (b *builder) setFlag(word string) bool {
	glibc := b.family == glibcFamily
	is := func(name string) bool { return word == name || (glibc && strings.HasPrefix(word, name)) }
	switch {
	case b.family == muslFamily:
		return false
	case is("rotate"):
		b.Rotate = true
	case is("single-request-reopen"):
		b.single = true
		b.reopen = true
	case is("single-request"):
		b.single = true
	case is("use-vc") || (!glibc && (is("usevc") || is("tcp"))):
		b.alwaysTCP = true
	case glibc && is("edns0"):
		b.EDNS = 1200
	case glibc && is("no-aaaa"):
		b.noAAAA = true
	case glibc && (is("no-tld-query") || is("no_tld_query")):
		b.noTLDs = true
	default: // these change no packet's time or place
		return is("edns0") || is("trust-ad") || is("no-reload")
	}
	return true
}

func (b *builder) finish() error {
	if b.Servers == 0 {
		b.Servers = 1
		if b.family == goFamily {
			b.Servers = 2 // 127.0.0.1 and ::1
		}
		b.warn(fmt.Sprintf("there is no usable nameserver, so %s asks the local host", b.Profile))
	}
	var err error
	if b.Servers > MaxServers || len(b.Search) > maxSearch {
		err = fmt.Errorf("at most %d servers and %d search domains can be emulated", MaxServers, maxSearch)
	}
	if b.Attempts > maxAttempts || b.Timeout > maxTimeout {
		err = errors.Join(err, fmt.Errorf("at most attempts:%d and timeout:%.0f can be emulated",
			maxAttempts, maxTimeout.Seconds()))
	}
	return err
}
