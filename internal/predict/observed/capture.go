package observed

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/capture"
)

func readCapture(file *bufio.Reader, options Options) (Data, error) {
	c, err := newCollector(options)
	if err != nil {
		return Data{}, err
	}
	packets, err := capture.NewReader(file)
	if err != nil {
		return Data{}, err
	}
	var q query
	for {
		found, err := packets.Next()
		if errors.Is(err, capture.ErrCutShort) {
			c.Warnings = append(c.Warnings, "The capture ends within a packet, which was left out.")
			err = io.EOF
		}
		if errors.Is(err, io.EOF) && c.seen == 0 && packets.Link() != "" {
			return Data{}, fmt.Errorf("its packets are of %s, which cannot be read", packets.Link())
		}
		if err != nil {
			return c.finish(err)
		}
		for _, packet := range found {
			name, end, err := dns.UnpackDomainName(packet.Question, 0)
			if err != nil {
				continue
			}
			qtype := dns.Type(binary.BigEndian.Uint16(packet.Question[end:]))
			q.requestor = packet.From.Addr().AppendTo(q.requestor[:0])
			q.name = append(q.name[:0], name...)
			q.qtype = append(q.qtype[:0], qtype.String()...)
			if err := c.add(packet.Time, q); err != nil {
				return Data{}, err
			}
		}
	}
}
