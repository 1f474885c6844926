package coalesce

import (
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// staleAfter is RFC 8767's client response timer.
const staleAfter = 1800 * time.Millisecond

// staleReply serves entry past its TTL, if it is an answer and expired less than window ago.
func staleReply(entry *cache.Entry, now, window time.Duration) (wire.Reply, bool) {
	if entry == nil || entry.TTL == 0 || window == 0 || now >= entry.Expires()+window {
		return wire.Reply{}, false
	}
	ede := wire.EDE{Code: dns.ExtendedErrorCodeStaleAnswer}
	if entry.Answer.Rcode() == dns.RcodeNameError {
		ede.Code = dns.ExtendedErrorCodeStaleNXDOMAINAnswer
	}
	return wire.Reply{Answer: entry.Answer, Stale: true, EDE: ede}, true
}

// armStale sees to it that the waiters get entry if the fetch is slow. The caller holds the shard's lock.
func (f *fetch) armStale(entry *cache.Entry, now time.Duration, limits *Limits) {
	if _, ok := staleReply(entry, now, limits.ServeStale); ok && f.staleTimer == nil {
		f.staleTimer = time.AfterFunc(f.started+staleAfter-now, f.serveStale)
	}
}

func (f *fetch) serveStale() {
	t := f.table
	shard := t.shard(f.hash)
	shard.mu.Lock()
	entry := t.cache.Peek(f.hash, f.key)
	now := t.now()
	stale, ok := staleReply(entry, now, t.settings.Load().ServeStale)
	var waiters []listen.Client
	if ok && !entry.Fresh(now) { // else it is this fetch's own answer, which Finish is about to send
		f.late = true
		waiters = f.takeWaiters()
	}
	shard.mu.Unlock()
	f.answer(waiters, stale)
}
