package daemon

import (
	"os"
	"runtime/debug"

	"github.com/spillway-dns/spillway/resolver"
)

const (
	// What a waiter with a fetch of its own and a TCP connection cost, garbage included.
	bytesPerWaiter     = 2 << 10
	bytesPerConnection = 32 << 10
	// heapBase holds the lanes, the upstream sockets and the unsent TCP replies.
	heapBase = 48 << 20
	// outsideHeap is the program's own pages and the kernel's socket buffers.
	outsideHeap = 64 << 20
)

// MemoryLimit is the bytes, in whole MiB, that a daemon with config stays within.
func MemoryLimit(config resolver.Config) int64 {
	const mebibyte = 1 << 20
	return (heapLimit(config) + outsideHeap) / mebibyte * mebibyte
}

// heapLimit leaves half the cache's size again for garbage, so that collection stays cheap.
func heapLimit(config resolver.Config) int64 {
	cache := config.Cache.Memory * 3 / 2
	waiters := int64(config.Limits.RecursiveClients) * bytesPerWaiter
	connections := int64(config.Limits.TCPClients) * bytesPerConnection
	return heapBase + cache + waiters + connections
}

// TuneRuntime has the garbage collector keep to MemoryLimit, unless GOMEMLIMIT or GOGC says otherwise.
// It affects the whole process.
func TuneRuntime(config resolver.Config) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(heapLimit(config))
	}
	LimitGarbage(50)
}

// LimitGarbage sets how far garbage may grow the process's heap, in percent, unless GOGC does.
func LimitGarbage(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
