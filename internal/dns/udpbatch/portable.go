package udpbatch

import (
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// reportDestination has the kernel say which address each packet was sent to, so that a wildcard
// socket can reply from it (RFC 2181 section 4.1).
func (c *Conn) reportDestination() error {
	if c.ipv6 {
		return ipv6.NewPacketConn(c.udp).SetControlMessage(ipv6.FlagDst, true)
	}
	return ipv4.NewPacketConn(c.udp).SetControlMessage(ipv4.FlagDst, true)
}

func (c *Conn) readPortable(b *Batch) error {
	var control [128]byte
	b.Packets = b.Packets[:0]
	buffer := b.buffer(0)
	n, controlLen, flags, peer, err := c.udp.ReadMsgUDPAddrPort(buffer, control[:])
	if err != nil {
		return err
	}
	packet := Packet{Data: buffer[:n], Path: Path{Peer: unmap(peer)}, Truncated: flags&flagTruncated != 0}
	if c.wildcard {
		packet.Path.Local = c.destination(control[:controlLen])
	}
	b.Packets = append(b.Packets, packet)
	return nil
}

func (c *Conn) destination(control []byte) netip.Addr {
	var ip net.IP
	if c.ipv6 {
		var message ipv6.ControlMessage
		if message.Parse(control) == nil {
			ip = message.Dst
		}
	} else {
		var message ipv4.ControlMessage
		if message.Parse(control) == nil {
			ip = message.Dst
		}
	}
	address, _ := netip.AddrFromSlice(ip)
	return address.Unmap()
}

func (c *Conn) writePortable(b *Batch) (failed int, last error) {
	for _, p := range b.Packets {
		var err error
		if c.connected {
			_, err = c.udp.Write(p.Data)
		} else {
			_, _, err = c.udp.WriteMsgUDPAddrPort(p.Data, source(p.Path.Local), p.Path.Peer)
		}
		if err != nil {
			failed++
			last = err
		}
	}
	return failed, last
}

func source(local netip.Addr) []byte {
	switch {
	case local.Is4():
		return (&ipv4.ControlMessage{Src: local.AsSlice()}).Marshal()
	case local.Is6():
		return (&ipv6.ControlMessage{Src: local.AsSlice()}).Marshal()
	}
	return nil
}
