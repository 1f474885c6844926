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
	count := h.join(packets)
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

// join fills h.joined with a message for each run of packets, and returns how many there are.
func (h *headers) join(packets []Packet) (count int) {
	for first := 0; first < len(packets); count++ {
		size := len(packets[first].Data)
		length := runLength(packets[first:])
		for i := first; i < first+length; i++ {
			h.vectors[i].Base = unsafe.SliceData(packets[i].Data)
			h.vectors[i].SetLen(size)
		}
		m := &h.joined[count]
		*m = mmsghdr{Msghdr: unix.Msghdr{Iov: &h.vectors[first]}}
		m.SetIovlen(length)
		if length > 1 {
			c := &h.envelopes[count].control
			c.Level = unix.SOL_UDP
			c.Type = unix.UDP_SEGMENT
			binary.NativeEndian.PutUint16(c.info[:], uint16(size))
			c.SetLen(unix.CmsgLen(2))
			m.Control = (*byte)(unsafe.Pointer(c))
			m.SetControllen(unix.CmsgSpace(2))
		}
		first += length
	}
	return count
}

// runLength is how many of the first packets the kernel can take as one: at least one, and all equally long.
func runLength(packets []Packet) int {
	size := len(packets[0].Data)
	if size == 0 {
		return 1
	}
	n := 1
	for n < len(packets) && len(packets[n].Data) == size && n < min(maxSegments, maxSegmented/size) {
		n++
	}
	return n
}

func (h *headers) sendUntilFault(fd uintptr) bool {
	for len(h.unsent) > 0 {
		n, errno := transfer(unix.SYS_SENDMMSG, fd, h.unsent)
		if errno == unix.EAGAIN {
			return false
		}
		h.cause = errno
		if errno != 0 {
			break
		}
		h.unsent = h.unsent[n:]
	}
	return true
}
