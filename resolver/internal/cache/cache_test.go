package cache

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

func key(i int) wire.Key { return fmt.Appendf(nil, "\x00\x0c%012d\x04test\x00\x00\x01\x00\x01", i) }

func put(c *Cache, i, padding int) *Entry {
	e := &Entry{Answer: wire.ServFail(key(i)) + wire.Answer(strings.Repeat("\x00", padding)), TTL: uint32(i)}
	c.Put(c.Hash(key(i)), key(i), e)
	return e
}

func get(c *Cache, i int) *Entry { return c.Get(c.Hash(key(i)), key(i)) }

func TestItHoldsWhatAMapWould(t *testing.T) {
	c := New(1 << 30)
	oracle := map[int]*Entry{}
	random := rand.New(rand.NewPCG(1, 1))
	for step := range 60_000 {
		// It fills and then empties, so that the index grows and shrinks.
		if i := random.IntN(5000); step < 20_000 && step%4 != 0 {
			oracle[i] = put(c, i, random.IntN(50))
		} else {
			delete(oracle, i)
			c.Put(c.Hash(key(i)), key(i), nil)
		}
		if i := random.IntN(5000); get(c, i) != oracle[i] {
			t.Fatalf("step %d: key %d differs", step, i)
		}
	}
	if got := c.Usage().Entries; got != len(oracle) {
		t.Errorf("it counts %d entries, want %d", got, len(oracle))
	}
}

func heap() int64 {
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

func TestTheBoundCoversWhatIsReallyAllocated(t *testing.T) {
	const bound = 4 << 20
	for _, size := range []int{18, 230, 1000, 3500, 33_000, 65_000} {
		before := heap()
		c := New(bound)
		for i := range 3 * bound / (size + 100) {
			put(c, i, size)
		}
		held := heap() - before
		u := c.Usage()
		if held > bound*21/20 || held < bound/2 || u.Bytes > bound || u.Evictions == 0 {
			t.Errorf("answers of %d bytes take %d, and are counted as %+v", size, held, u)
		}
		c.Resize(bound / 4)
		if c.Usage().Bytes > bound/4 {
			t.Errorf("after shrinking it holds %d", c.Usage().Bytes)
		}
	}
}

func TestAFloodOfOneOffNamesLeavesThePopularOnes(t *testing.T) {
	const popular = 2000
	c := New(1 << 20)
	for i := range popular {
		put(c, i, 18)
		get(c, i)
	}
	for i := range 100_000 {
		put(c, popular+i, 18)
	}
	for i := range popular {
		if get(c, i) == nil {
			t.Fatalf("popular name %d was evicted", i)
		}
	}
}

func TestReadersNeverSeeAnotherKeysEntry(t *testing.T) {
	c := New(1 << 20)
	var workers sync.WaitGroup
	for seed := range uint64(4) {
		workers.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 20_000 {
				i := random.IntN(20_000)
				if e := get(c, i); e == nil {
					put(c, i, 18)
				} else if e.TTL != uint32(i) {
					t.Errorf("key %d has the entry of %d", i, e.TTL)
				}
			}
		})
	}
	workers.Wait()
}
