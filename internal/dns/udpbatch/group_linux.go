package udpbatch

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The poller's own entries in its epoll set. A socket's is its index.
const (
	eventTimer = -1
	eventWake  = -2
)

// poller keeps a group's sockets in an epoll set of its own, and only that set in the runtime's
// poller. It sleeps on a timerfd, because the runtime's timers are up to a millisecond late.
type poller struct {
	group        *Group
	epoll        *os.File
	raw          syscall.RawConn
	timer, waker int
	batch        *Batch

	events [groupBatch]unix.EpollEvent
	ready  int
	wait   time.Duration
	poll   func(epoll uintptr) bool // bound once, so that receive does not allocate
}

func newPoller(g *Group, size int) (_ waiter, err error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	err = unix.SetNonblock(epoll, true)
	p := &poller{group: g, epoll: os.NewFile(uintptr(epoll), "epoll"), batch: NewBatch(groupBatch, size)}
	p.raw, _ = p.epoll.SyscallConn() // it fails only for a nil file
	p.poll = p.check
	// watch adds fd to the set, unless making it failed with cause. The first failure is kept in err.
	watch := func(fd int, cause error, events uint32, id int32) {
		if cause == nil {
			cause = unix.EpollCtl(epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: events, Fd: id})
		}
		if err == nil {
			err = os.NewSyscallError("watch the sockets", cause)
		}
	}
	// These two are edge-triggered, so that they need never be read.
	var cause error
	p.timer, cause = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC|unix.TFD_NONBLOCK)
	watch(p.timer, cause, unix.EPOLLIN|unix.EPOLLET, eventTimer)
	p.waker, cause = unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	watch(p.waker, cause, unix.EPOLLIN|unix.EPOLLET, eventWake)
	for i, c := range g.conns {
		fd, cause := c.unpoll()
		if cause == nil {
			c.socket = direct(fd)
			c.batched.raw = direct(fd)
		}
		watch(fd, cause, unix.EPOLLIN, int32(i))
	}
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *poller) receive(wait time.Duration) {
	p.wait = wait
	p.ready = 0
	_ = p.raw.Read(p.poll) // it fails only once closed
	for _, event := range p.events[:p.ready] {
		if event.Fd < 0 {
			continue
		}
		if err := p.group.conns[event.Fd].Read(p.batch); err == nil {
			p.group.deliver(int(event.Fd), p.batch.Packets, nil)
		} else if !errors.Is(err, unix.EAGAIN) {
			p.group.deliver(int(event.Fd), nil, err)
		}
	}
}

// check reports false if the caller must sleep, which it does at most once.
func (p *poller) check(epoll uintptr) bool {
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, epoll,
		uintptr(unsafe.Pointer(&p.events[0])), uintptr(len(p.events)), 0, 0, 0)
	if errno == 0 {
		p.ready = int(n)
	}
	if p.ready > 0 || p.wait <= 0 {
		return true
	}
	alarm := unix.ItimerSpec{Value: unix.NsecToTimespec(p.wait.Nanoseconds())}
	_, _, errno = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(p.timer), 0,
		uintptr(unsafe.Pointer(&alarm)), 0, 0, 0)
	p.wait = 0
	return errno != 0
}

func (p *poller) wake() {
	one := uint64(1)
	_, _ = unix.Write(p.waker, (*[8]byte)(unsafe.Pointer(&one))[:])
}

func (p *poller) close() {
	_ = p.epoll.Close()
	_ = unix.Close(p.timer)
	_ = unix.Close(p.waker)
}

// direct is a socket that one goroutine owns and that is never waited for.
type direct int

func (d direct) Read(receive func(fd uintptr) bool) error {
	receive(uintptr(d))
	return nil
}

func (d direct) Write(send func(fd uintptr) bool) error {
	if send(uintptr(d)) {
		return nil
	}
	return sendWhenReady(uintptr(d), send)
}

func (d direct) Control(use func(fd uintptr)) error {
	use(uintptr(d))
	return nil
}

func (direct) SetReadDeadline(time.Time) error { return errors.ErrUnsupported }
func (d direct) Close() error                  { return unix.Close(int(d)) }
