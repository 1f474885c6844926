package udpbatch

import (
	"net"
	"net/netip"
	"os"
	"time"
)

const groupBatch = 64

// Route describes a connected socket.
type Route struct {
	// Local is optional, and so is its port.
	Local, Peer netip.AddrPort
	// Buffer is the size to ask for of each of the socket's buffers, or zero for the system's own.
	Buffer int
	// Segment lets the kernel take a large batch's runs of equally long packets as one, where it can.
	// It is for a socket that one goroutine writes to.
	Segment bool
}

// Group is connected sockets that one goroutine writes to and reads from. Only Wake may be called
// from another.
type Group struct {
	conns   []*Conn
	waiter  waiter
	deliver func(socket int, packets []Packet, err error)
}

// waiter is the system's way of waiting for any of a group's sockets.
type waiter interface {
	receive(wait time.Duration)
	wake()
	// close is called once the sockets are closed.
	close()
}

// DialGroup opens a socket for each route; there may be none. Receive passes deliver the first
// size bytes of what they get, or the error that an ICMP message left on one.
func DialGroup(routes []Route, size int, deliver func(socket int, packets []Packet, err error)) (*Group, error) {
	g := &Group{deliver: deliver}
	if err := g.open(routes, size); err != nil {
		g.Close()
		return nil, err
	}
	return g, nil
}

func (g *Group) open(routes []Route, size int) (err error) {
	for _, route := range routes {
		c, err := route.dial()
		if err != nil {
			return err
		}
		g.conns = append(g.conns, c)
	}
	if !canBatch || os.Getenv(PortableEnv) != "" {
		g.waiter = startReaders(g, size)
		return nil
	}
	g.waiter, err = newPoller(g, size)
	return err
}

func (r Route) dial() (*Conn, error) {
	var local *net.UDPAddr
	if r.Local.IsValid() {
		local = net.UDPAddrFromAddrPort(r.Local)
	}
	udp, err := net.DialUDP("udp", local, net.UDPAddrFromAddrPort(r.Peer))
	if err != nil {
		return nil, err
	}
	if r.Buffer > 0 { // a system that refuses the size keeps its default, which works
		_ = udp.SetReadBuffer(r.Buffer)
		_ = udp.SetWriteBuffer(r.Buffer)
	}
	c, err := wrap(udp)
	if err != nil {
		return nil, err
	}
	c.connected = true
	if r.Segment {
		c.batched.probeSegments()
	}
	return c, nil
}

// Write is Conn.Write on one of the sockets.
func (g *Group) Write(socket int, b *Batch) (failed int, err error) {
	return g.conns[socket].Write(b)
}

// Receive delivers packets that have arrived. If there are none, it waits up to wait for one or
// for Wake. It may return early.
func (g *Group) Receive(wait time.Duration) { g.waiter.receive(wait) }

// Wake ends the current Receive, or else the next.
func (g *Group) Wake() { g.waiter.wake() }

// Drops is the sum of the sockets' Drops.
func (g *Group) Drops() (drops uint64) {
	for _, c := range g.conns {
		drops += c.Drops()
	}
	return drops
}

// Close closes the sockets. Nothing may call Wake any more.
func (g *Group) Close() {
	for _, c := range g.conns {
		_ = c.Close()
	}
	if g.waiter != nil {
		g.waiter.close()
	}
}
