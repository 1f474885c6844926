package udpbatch

import (
	"errors"
	"net"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// sendTimeout is how long a socket outside the runtime's poller waits for room to send before it gives a batch up.
const sendTimeout = 10 * time.Millisecond

// watched is a listener's socket, taken out of the runtime's poller. A socket in that poller has
// the kernel run a callback for every packet in and out, which slows a busy server by nearly
// a tenth. This one is in an epoll set of its own, and only while its reader sleeps.
type watched struct {
	socket, epoll       *os.File
	rawSocket, rawEpoll syscall.RawConn

	// The state of the one read, and its steps, bound once so that it does not allocate.
	receive    func(fd uintptr) bool
	epollFD    int
	armed      bool
	received   bool
	cause      error
	withEpoll  func(fd uintptr) bool
	withSocket func(fd uintptr)
}

// unpoll takes c's socket out of the runtime's poller: it closes c.udp, and returns a duplicate.
func (c *Conn) unpoll() (fd int, err error) {
	controlErr := c.batched.raw.Control(func(own uintptr) {
		fd, err = unix.FcntlInt(own, unix.F_DUPFD_CLOEXEC, 0)
	})
	if controlErr != nil || err != nil {
		return -1, errors.Join(controlErr, os.NewSyscallError("fcntl", err))
	}
	_ = c.udp.Close()
	return fd, nil
}

// detach moves c's socket into a watched.
func (c *Conn) detach() error {
	fd, err := c.unpoll()
	if err != nil {
		return err
	}
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return errors.Join(os.NewSyscallError("epoll_create1", err), unix.Close(fd))
	}
	// The runtime polls a file only if it does not block. No call on the socket does, by its flags.
	err = errors.Join(unix.SetNonblock(fd, false), unix.SetNonblock(epoll, true))
	w := &watched{socket: os.NewFile(uintptr(fd), "udp"), epoll: os.NewFile(uintptr(epoll), "epoll")}
	w.rawSocket, _ = w.socket.SyscallConn() // these fail only for a nil file
	w.rawEpoll, _ = w.epoll.SyscallConn()
	w.withEpoll = w.poll
	w.withSocket = w.try
	c.socket = w
	c.batched.raw = w
	return err
}

func (w *watched) Read(receive func(fd uintptr) bool) error {
	w.receive = receive
	w.cause = nil
	err := w.rawEpoll.Read(w.withEpoll)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return err
	}
	if err != nil {
		return net.ErrClosed
	}
	return w.cause
}

// poll reports false if the reader must sleep.
func (w *watched) poll(epoll uintptr) bool {
	w.epollFD = int(epoll)
	if w.rawSocket.Control(w.withSocket) != nil {
		w.cause = net.ErrClosed
	}
	return w.received || w.cause != nil
}

// try reads once. It puts the socket in the epoll set if there was nothing, and takes it out if there was.
func (w *watched) try(socket uintptr) {
	w.received = w.receive(socket)
	if w.received != w.armed {
		return
	}
	// Adding a socket reports a packet that came since it was found empty.
	operation := unix.EPOLL_CTL_ADD
	event := unix.EpollEvent{Events: unix.EPOLLIN}
	if w.armed {
		operation = unix.EPOLL_CTL_DEL
	}
	w.cause = os.NewSyscallError("epoll_ctl", unix.EpollCtl(w.epollFD, operation, int(socket), &event))
	if w.cause == nil {
		w.armed = !w.armed
	}
}

func (w *watched) Write(send func(fd uintptr) bool) error {
	if w.rawSocket.Write(send) == nil {
		return nil
	}
	var cause error
	if err := w.rawSocket.Control(func(fd uintptr) { cause = sendWhenReady(fd, send) }); err != nil {
		return err
	}
	return cause
}

// sendWhenReady tries again on a socket whose buffer is full, and that the runtime cannot wait for.
func sendWhenReady(fd uintptr, send func(fd uintptr) bool) error {
	writable := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLOUT}}
	_, _ = unix.Poll(writable, int(sendTimeout.Milliseconds()))
	if !send(fd) {
		return os.NewSyscallError("sendmmsg", unix.EAGAIN)
	}
	return nil
}

func (w *watched) Control(use func(fd uintptr)) error { return w.rawSocket.Control(use) }
func (w *watched) SetReadDeadline(t time.Time) error  { return w.epoll.SetReadDeadline(t) }

func (w *watched) Close() error {
	return errors.Join(w.epoll.Close(), w.socket.Close())
}
