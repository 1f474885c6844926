package observed

import (
	"bytes"
	"fmt"

	"github.com/spillway-dns/spillway/internal/format/textfile"
)

// cutBINDQuery reads a line such as this, in which all before "client" and the view are optional:
//
//	01-Jan-2026 10:00:00.123 queries: info: client @0x7f 192.0.2.1#5353 (a.test): view in: query: a.test IN A +E(0)
func cutBINDQuery(line []byte) (q query, ok bool) {
	port := bytes.IndexByte(line, '#')
	if port < 0 {
		return q, false
	}
	address := bytes.LastIndexByte(line[:port], ' ') + 1
	q.requestor = line[address:port]
	_, rest, _ := bytes.Cut(line[port:], []byte(" query: "))
	q.name, rest, _ = bytes.Cut(rest, []byte(" "))
	_, rest, _ = bytes.Cut(rest, []byte(" ")) // the class
	q.qtype, rest, ok = bytes.Cut(rest, []byte(" "))
	return q, ok && len(rest) > 0 && (rest[0] == '+' || rest[0] == '-')
}

// readBIND begins with line, and passes over named's other messages.
func readBIND(lines *textfile.Lines, line []byte, options Options) (Data, error) {
	c, err := newCollector(options)
	if err != nil {
		return Data{}, err
	}
	var times clock
	for ; err == nil; line, err = lines.Next() {
		q, ok := cutBINDQuery(line)
		if !ok {
			continue
		}
		at, _, err := times.cut(bytes.TrimLeft(line, " \t\ufeff"))
		if err != nil {
			return Data{}, fmt.Errorf("line %d: %w; named writes one if the channel has print-time yes",
				lines.Number, err)
		}
		if err := c.add(at, q); err != nil {
			return Data{}, err
		}
	}
	return c.finish(err)
}
