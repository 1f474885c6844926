package udpbatch

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"time"
)

// PortableEnv names the environment variable that, when not empty, turns batched system calls off.
const PortableEnv = "SPILLWAY_PORTABLE_IO"

// socketBuffer is what listeners ask the kernel for. It grants at most net.core.rmem_max.
const socketBuffer = 4 << 20

// Conn is a UDP socket. One goroutine may read while any number write, each with its own Batch.
type Conn struct {
	udp    *net.UDPConn
	socket interface { // udp, unless that has been detached
		SetReadDeadline(time.Time) error
		Close() error
	}
	address   netip.AddrPort
	connected bool
	wildcard  bool
	ipv6      bool
	portable  bool
	neverWait bool
	batched   batched
}

// Listen opens up to n sockets that share address. The kernel spreads peers over them.
// It returns just one where the system cannot do that.
func Listen(address netip.AddrPort, n int) ([]*Conn, error) {
	// The first socket binds alone and only then lets others join. A port that is in use is so
	// refused, where SO_REUSEPORT from the start would silently split its traffic with a stranger.
	first, err := listen(address, net.ListenConfig{})
	if err != nil {
		return nil, err
	}
	conns := []*Conn{first}
	if n == 1 || !first.share() {
		return conns, nil
	}
	for len(conns) < n {
		next, err := listen(netip.AddrPortFrom(address.Addr(), first.Addr().Port()), sharing())
		if err != nil {
			for _, c := range conns {
				_ = c.Close()
			}
			return nil, err
		}
		conns = append(conns, next)
	}
	return conns, nil
}

func listen(address netip.AddrPort, config net.ListenConfig) (*Conn, error) {
	network := "udp"
	if address.Addr().Is4() {
		network = "udp4"
	}
	packet, err := config.ListenPacket(context.Background(), network, address.String())
	if err != nil {
		return nil, err
	}
	udp, _ := packet.(*net.UDPConn)
	c, err := wrap(udp)
	if err != nil {
		return nil, err
	}
	// A system that refuses the size keeps its default, which works.
	_ = udp.SetReadBuffer(socketBuffer)
	_ = udp.SetWriteBuffer(socketBuffer)
	c.wildcard = address.Addr().IsUnspecified()
	if c.wildcard {
		err = c.reportDestination()
	}
	if err == nil && !c.portable {
		err = c.detach()
	}
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// Dial opens a socket on a port of the kernel's random choice that hears only from peer.
func Dial(peer netip.AddrPort) (*Conn, error) { return Route{Peer: peer}.dial() }

func wrap(udp *net.UDPConn) (*Conn, error) {
	local, _ := udp.LocalAddr().(*net.UDPAddr)
	c := &Conn{
		udp:      udp,
		socket:   udp,
		address:  unmap(local.AddrPort()),
		portable: !canBatch || os.Getenv(PortableEnv) != "",
	}
	c.ipv6 = c.Addr().Addr().Is6()
	if err := c.batched.init(c); err != nil {
		return nil, errors.Join(err, udp.Close())
	}
	return c, nil
}

// Addr is the socket's local address.
func (c *Conn) Addr() netip.AddrPort { return c.address }

// Read waits for at least one packet and fills b, overwriting its packets.
func (c *Conn) Read(b *Batch) error {
	if c.portable {
		return c.readPortable(b)
	}
	_, err := c.batched.read(b, nil)
	return err
}

// Borrow is Read into a batch from pool, which the caller puts back. With batched system calls
// it takes the batch only once there is something to read.
func (c *Conn) Borrow(pool *Pool) (*Batch, error) {
	if !c.portable {
		return c.batched.read(nil, pool)
	}
	b := NewBatch(1, pool.size) // small, as it is held while waiting
	if err := c.readPortable(b); err != nil {
		return nil, err
	}
	lent := pool.Get()
	lent.Packets = append(lent.Packets, b.Packets...)
	return lent, nil
}

// Write sends b's packets and empties it. A packet that cannot be sent does not hold back the
// rest: Write returns how many failed, and the last cause.
func (c *Conn) Write(b *Batch) (failed int, err error) {
	if len(b.Packets) == 0 {
		return 0, nil
	}
	if c.portable {
		failed, err = c.writePortable(b)
	} else {
		failed, err = c.batched.write(b)
	}
	b.Packets = b.Packets[:0]
	return failed, err
}

// NeverWait has Write fail with EAGAIN where it would wait for room in the socket's buffer, as it does while a
// neighbour does not answer ARP. Only Linux's batched writes heed it. Call it before the first Write.
func (c *Conn) NeverWait() { c.neverWait = true }

// StopReading makes the current and every later read fail. Writes go on working.
func (c *Conn) StopReading() { _ = c.socket.SetReadDeadline(time.Unix(1, 0)) }

// Stopped reports whether a read failed because of StopReading or Close.
func Stopped(err error) bool {
	return errors.Is(err, net.ErrClosed) || errors.Is(err, os.ErrDeadlineExceeded)
}

// Close closes the socket and interrupts a waiting read.
func (c *Conn) Close() error { return c.socket.Close() }

func unmap(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port())
}
