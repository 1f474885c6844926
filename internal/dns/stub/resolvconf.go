package stub

import (
	"bytes"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/spillway-dns/spillway/internal/format/textfile"
)

const (
	// MaxResolvConf is the longest file that is read, in bytes.
	MaxResolvConf = 64 << 10
	// muslLine is the size of musl's line buffer.
	muslLine = 256
)

// read takes a file as the client does, faults and all: a tidier reading would hide why its lookups fail.
func (b *builder) read(file []byte) (err error) {
	if len(file) > MaxResolvConf {
		return fmt.Errorf("the resolv.conf is longer than the limit of %d KiB", MaxResolvConf>>10)
	}
	if b.family == windowsFamily { // it reads no such file, so this is only a list of servers
		if file, err = textfile.Read(bytes.NewReader(file), MaxResolvConf); err != nil {
			return fmt.Errorf("the resolv.conf is %w", err)
		}
	} else if bytes.IndexByte(file, 0) >= 0 {
		b.ignore("every line", "the file is UTF-16, or not text")
		return nil
	}
	for line := range strings.Lines(string(file)) {
		b.line++
		b.readLine(line)
	}
	b.line = 0
	return nil
}

func (b *builder) readLine(line string) {
	blanks := " \t\r\n"
	if b.family == glibcFamily {
		blanks = " \t\n"
	}
	words := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(blanks, r) })
	trimmed := strings.TrimSpace(strings.TrimPrefix(line, "\ufeff"))
	strict := b.family == glibcFamily || b.family == muslFamily
	if strings.Contains(trimmed, "\r") {
		b.warn(fmt.Sprintf("to %s a carriage return does not end a line; save the file with LF line ends", b.Profile))
	}
	switch {
	case trimmed == "" || trimmed[0] == '#' || trimmed[0] == ';':
	case strings.HasPrefix(line, "\ufeff"):
		b.ignore("this line", "it begins with a byte-order mark")
	case strict && !strings.HasPrefix(line, words[0]):
		b.ignore("this line", "it is indented")
	case b.family == muslFamily && len(line) >= muslLine:
		b.ignore("this line", fmt.Sprintf("it is over %d bytes long", muslLine-1))
	default:
		b.readDirective(words[0], words[1:])
	}
}

func (b *builder) readDirective(keyword string, values []string) {
	searches := keyword == "search" || keyword == "domain"
	mayBeEmpty := (searches && b.family == muslFamily) || (keyword == "search" && b.family == goFamily)
	switch {
	case keyword == "sortlist" && b.family == glibcFamily: // it only orders the addresses found
	case !searches && keyword != "nameserver" && keyword != "options":
		b.ignore("this line", fmt.Sprintf("it does not know %q", keyword))
	case len(values) == 0 && !mayBeEmpty:
		b.ignore("this line", "it has no value")
	case keyword == "options":
		b.setOptions(values)
	case keyword == "search" || (searches && b.family == muslFamily):
		b.setSearch(values)
	case searches:
		b.setSearch(values[:1])
		b.ignoreRest(values)
	case b.isAddress(values[0]):
		b.addServer()
		b.ignoreRest(values)
	case strings.HasSuffix(values[0], "\r"):
		b.ignore("this line", "it ends in a carriage return; save the file with LF line ends")
	default:
		b.ignore("this line", fmt.Sprintf("%q is not an IP address", values[0]))
	}
}

func (b *builder) ignoreRest(values []string) {
	if len(values) > 1 && !strings.ContainsAny(values[1][:1], "#;\r") {
		b.ignore(fmt.Sprintf("%q", strings.Join(values[1:], " ")), "it takes one value from this line")
	}
}

func (b *builder) isAddress(text string) bool {
	if _, err := netip.ParseAddr(text); err == nil {
		return true
	}
	isCLibrary := b.family == glibcFamily || b.family == muslFamily
	return isCLibrary && isInetAton(text)
}

// isInetAton reports whether inet_aton takes text, such as 127.1, whose last part fills the bytes that are left.
func isInetAton(text string) bool {
	parts := strings.Split(text, ".")
	for i, part := range parts {
		bits := 8
		if i == len(parts)-1 {
			bits = 8 * (5 - len(parts))
		}
		_, err := strconv.ParseUint(part, 0, bits)
		goOnly := strings.ContainsAny(part, "_oO") // C has no 1_0 or 0o7
		if err != nil || bits <= 0 || goOnly {
			return false
		}
	}
	return true
}
