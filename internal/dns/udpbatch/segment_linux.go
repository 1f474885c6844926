package udpbatch

import (
	"encoding/binary"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// leastSegmented keeps a light load's packets apart, as a capture on this host would expect them.
	leastSegmented = 16
	// The kernel takes so many segments, and so many bytes, in one message.
	maxSegments, maxSegmented = 64, 60_000
)

// probeSegments must come first: a kernel without UDP_SEGMENT would ignore it, and send one long packet.
func (s *batched) probeSegments() {
	_ = s.raw.Control(func(fd uintptr) {
		_, err := unix.GetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_SEGMENT)
		s.segments = err == nil
	})
}

// writeSegmented has each run of equally long packets pass the network stack as one. It stops at the
// first that fails, and returns the packets that are left for the ordinary way, which reports faults.
func (s *batched) writeSegmented(h *headers, packets []Packet) (left []Packet, err error) {
	if h.joined == nil {
		h.joined = make([]mmsghdr, len(h.messages))
		h.vectors = make([]unix.Iovec, len(h.messages))
		h.sendJoined = h.sendUntilFault
	}
	count := 0
	for first := 0; first < len(packets); count++ {
		size := len(packets[first].Data)
		end := first
		for ; end < len(packets) && len(packets[end].Data) == size && (end == first || size > 0 && end-first < min(maxSegments, maxSegmented/size)); end++ {
			h.vectors[end].Base = unsafe.SliceData(packets[end].Data)
			h.vectors[end].SetLen(size)
		}
		m := &h.joined[count]
		c := &h.envelopes[count].control
		*m = mmsghdr{Msghdr: unix.Msghdr{Iov: &h.vectors[first]}}
		m.SetIovlen(end - first)
		if end-first > 1 {
			c.Level, c.Type, m.Control = unix.SOL_UDP, unix.UDP_SEGMENT, (*byte)(unsafe.Pointer(c))
			binary.NativeEndian.PutUint16(c.info[:], uint16(size))
			c.SetLen(unix.CmsgLen(2))
			m.SetControllen(unix.CmsgSpace(2))
		}
		first = end
	}
	h.unsent = h.joined[:count]
	h.cause = 0
	err = s.raw.Write(h.sendJoined)
	sent := 0
	for _, m := range h.joined[:count-len(h.unsent)] {
		sent += int(m.Iovlen)
	}
	switch h.cause {
	case 0:
	case unix.EIO, unix.EINVAL, unix.EMSGSIZE: // the device or the path cannot, whatever the probe said
		s.segments = false
		h.cause = 0
	default: // an error that an ICMP message left on the socket is reported only once
		h.failed = 1
		sent++
	}
	return packets[sent:], err
}

func (h *headers) sendUntilFault(fd uintptr) bool {
	for len(h.unsent) > 0 {
		n, errno := transfer(unix.SYS_SENDMMSG, fd, h.unsent)
		if errno == unix.EAGAIN {
			return false
		} else if h.cause = errno; errno != 0 {
			break
		}
		h.unsent = h.unsent[n:]
	}
	return true
}
