package udpbatch

import (
	"encoding/binary"
	"net/netip"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// mmsghdr is the kernel's struct mmsghdr.
type mmsghdr struct {
	unix.Msghdr
	length uint32
}

// envelope is what one header points at, apart from the data.
type envelope struct {
	vector  unix.Iovec
	peer    unix.RawSockaddrInet6 // or, in its first bytes, a RawSockaddrInet4
	control struct {
		unix.Cmsghdr
		info [24]byte // an in_pktinfo or an in6_pktinfo, padded
	}
}

// headers is a batch as the kernel sees it, and the progress of a write.
type headers struct {
	messages  []mmsghdr
	envelopes []envelope
	// joined and vectors are for segmented writes, and made by the first.
	joined     []mmsghdr
	vectors    []unix.Iovec
	sendJoined func(fd uintptr) bool

	neverWait bool
	unsent    []mmsghdr
	failed    int
	cause     syscall.Errno
	send      func(fd uintptr) bool // bound once, so that a write does not allocate
}

func (h *headers) init(count int) {
	h.messages = make([]mmsghdr, count)
	h.envelopes = make([]envelope, count)
	h.send = h.sendmmsg
	for i := range h.messages {
		m := &h.messages[i]
		e := &h.envelopes[i]
		m.Iov = &e.vector
		m.Iovlen = 1
		m.Control = (*byte)(unsafe.Pointer(&e.control))
	}
}

// batched is a socket's Linux half, and the progress of its one read.
type batched struct {
	conn *Conn
	raw  syscall.RawConn
	// segments is only ever set on a socket that one goroutine writes to.
	segments bool

	batch   *Batch
	pool    *Pool
	count   int
	cause   syscall.Errno
	receive func(fd uintptr) bool
}

func (s *batched) init(c *Conn) (err error) {
	s.conn = c
	s.receive = s.recvmmsg
	s.raw, err = c.udp.SyscallConn()
	return err
}

// read fills b, or a batch from pool if b is nil.
func (s *batched) read(b *Batch, pool *Pool) (*Batch, error) {
	s.batch = b
	s.pool = pool
	err := s.raw.Read(s.receive)
	b = s.batch
	s.batch = nil
	if err != nil {
		return nil, err
	}
	if s.cause != 0 {
		return nil, os.NewSyscallError("recvmmsg", s.cause)
	}
	b.Packets = b.Packets[:s.count]
	for i := range b.Packets {
		m := &b.headers.messages[i]
		e := &b.headers.envelopes[i]
		p := &b.Packets[i]
		p.Data = b.buffer(i)[:m.length]
		p.Truncated = m.Flags&unix.MSG_TRUNC != 0
		p.Path = e.path(m.Controllen != 0)
	}
	return b, nil
}

func (s *batched) recvmmsg(fd uintptr) bool {
	if s.pool != nil {
		s.batch = s.pool.Get()
	}
	h := &s.batch.headers
	for i := range h.messages {
		m := &h.messages[i]
		e := &h.envelopes[i]
		e.vector.Base = &s.batch.buffers[i*s.batch.size]
		e.vector.SetLen(s.batch.size)
		m.Name = (*byte)(unsafe.Pointer(&e.peer))
		m.Namelen = unix.SizeofSockaddrInet6
		m.SetControllen(int(unsafe.Sizeof(e.control)))
	}
	s.count, s.cause = transfer(unix.SYS_RECVMMSG, fd, h.messages)
	if s.cause != 0 && s.pool != nil {
		s.pool.Put(s.batch)
		s.batch = nil
	}
	return s.cause != unix.EAGAIN
}

func (s *batched) write(b *Batch) (int, error) {
	h := &b.headers
	packets := b.Packets
	h.failed = 0
	h.neverWait = s.conn.neverWait
	if s.segments && len(packets) >= leastSegmented {
		var err error
		if packets, err = s.writeSegmented(h, packets); err != nil {
			return len(packets), err
		}
	}
	for i := range packets {
		m := &h.messages[i]
		e := &h.envelopes[i]
		p := &packets[i]
		e.vector.Base = unsafe.SliceData(p.Data)
		e.vector.SetLen(len(p.Data))
		m.Name = nil
		m.Namelen = 0
		if !s.conn.connected {
			m.Name = (*byte)(unsafe.Pointer(&e.peer))
			m.Namelen = e.setPeer(&p.Path, s.conn.ipv6)
		}
		m.SetControllen(e.setSource(p.Path.Local))
	}
	h.unsent = h.messages[:len(packets)]
	if err := s.raw.Write(h.send); err != nil {
		return h.failed + len(h.unsent), err
	}
	if h.failed > 0 {
		return h.failed, os.NewSyscallError("sendmmsg", h.cause)
	}
	return 0, nil
}

func (h *headers) sendmmsg(fd uintptr) bool {
	for len(h.unsent) > 0 {
		n, errno := transfer(unix.SYS_SENDMMSG, fd, h.unsent)
		switch {
		case errno == 0:
		case errno == unix.EAGAIN && !h.neverWait:
			return false
		default: // only the first packet failed
			n = 1
			h.failed++
			h.cause = errno
		}
		h.unsent = h.unsent[n:]
	}
	return true
}

// transfer makes the call without telling the scheduler, which is safe because it never blocks.
func transfer(call, fd uintptr, messages []mmsghdr) (int, syscall.Errno) {
	for {
		n, _, errno := unix.RawSyscall6(call, fd, uintptr(unsafe.Pointer(&messages[0])), uintptr(len(messages)),
			unix.MSG_DONTWAIT, 0, 0)
		if errno != unix.EINTR {
			return int(n), errno
		}
	}
}

func (e *envelope) peer4() *unix.RawSockaddrInet4 {
	return (*unix.RawSockaddrInet4)(unsafe.Pointer(&e.peer))
}

// port is the peer's port in network order, at the same place in both families.
func (e *envelope) port() []byte { return (*[2]byte)(unsafe.Pointer(&e.peer.Port))[:] }

func (e *envelope) path(hasControl bool) (p Path) {
	port := binary.BigEndian.Uint16(e.port())
	if e.peer.Family == unix.AF_INET {
		p.Peer = netip.AddrPortFrom(netip.AddrFrom4(e.peer4().Addr), port)
	} else {
		p.Peer = netip.AddrPortFrom(netip.AddrFrom16(e.peer.Addr).Unmap(), port)
		p.scope = e.peer.Scope_id
	}
	if !hasControl {
		return p
	}
	c := &e.control
	switch {
	case c.Level == unix.IPPROTO_IP && c.Type == unix.IP_PKTINFO:
		p.Local = netip.AddrFrom4([4]byte(c.info[8:12])) // ipi_addr
	case c.Level == unix.IPPROTO_IPV6 && c.Type == unix.IPV6_PKTINFO:
		p.Local = netip.AddrFrom16([16]byte(c.info[:16])).Unmap()
	}
	return p
}

func (e *envelope) setPeer(p *Path, ipv6 bool) (size uint32) {
	if address := p.Peer.Addr(); address.Is4() && !ipv6 {
		*e.peer4() = unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: address.As4()}
		size = unix.SizeofSockaddrInet4
	} else {
		e.peer = unix.RawSockaddrInet6{Family: unix.AF_INET6, Addr: address.As16(), Scope_id: p.scope}
		size = unix.SizeofSockaddrInet6
	}
	binary.BigEndian.PutUint16(e.port(), p.Peer.Port())
	return size
}

func (e *envelope) setSource(local netip.Addr) (size int) {
	if !local.IsValid() {
		return 0
	}
	c := &e.control
	clear(c.info[:])
	if local.Is4() {
		c.Level = unix.IPPROTO_IP
		c.Type = unix.IP_PKTINFO
		size = unix.SizeofInet4Pktinfo
		*(*[4]byte)(c.info[4:8]) = local.As4() // ipi_spec_dst
	} else {
		c.Level = unix.IPPROTO_IPV6
		c.Type = unix.IPV6_PKTINFO
		size = unix.SizeofInet6Pktinfo
		*(*[16]byte)(c.info[:16]) = local.As16()
	}
	c.SetLen(unix.CmsgLen(size))
	return unix.CmsgSpace(size)
}
