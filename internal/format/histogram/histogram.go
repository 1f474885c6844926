// Package histogram counts whole numbers in log-linear buckets, which merge without loss. The
// buckets' bounds must not change, since stored results hold them.
package histogram

import (
	"iter"
	"math"
	"math/bits"
)

// precision is the number of bits kept after a value's leading one: values below 128 are exact,
// and larger ones are rounded up by less than 1/64.
const precision = 6

// Histogram counts values. The zero value is empty. It is not safe for concurrent use.
type Histogram struct {
	counts []uint64
	total  uint64
}

// Add counts value n times.
func (h *Histogram) Add(value, n uint64) {
	i := index(value)
	if i >= len(h.counts) {
		h.counts = append(h.counts, make([]uint64, i+1-len(h.counts))...)
	}
	h.counts[i] += n
	h.total += n
}

// All yields each occupied bucket's highest value and its count, in rising order.
// Adding these to an empty histogram rebuilds it exactly.
func (h *Histogram) All() iter.Seq2[uint64, uint64] {
	return func(yield func(value, count uint64) bool) {
		for i, count := range h.counts {
			if count > 0 && !yield(highest(i), count) {
				return
			}
		}
	}
}

// bucket is the stored form of a bucket. The public packages each give it a name of their own.
type bucket = struct {
	Value uint64 `json:"value"`
	Count uint64 `json:"count"`
}

// Buckets lists what All yields.
func Buckets[B ~bucket](h *Histogram) (all []B) {
	for value, count := range h.All() {
		all = append(all, B{Value: value, Count: count})
	}
	return all
}

// Quantile is the smallest bucket value that at least the share q of all values do not exceed.
// It is zero for an empty histogram.
func (h *Histogram) Quantile(q float64) uint64 {
	rank := uint64(math.Ceil(q * float64(h.total)))
	var seen, last uint64
	for value, count := range h.All() {
		seen += count
		last = value
		if seen >= rank {
			break
		}
	}
	return last
}

// Coarse rounds value up to the highest of every fourth bucket, which is by less than 1/16. A
// histogram of such values is a quarter the size when stored.
func Coarse(value uint64) uint64 {
	shift := max(bits.Len64(value)-(precision-2)-1, 0)
	return value | (1<<shift - 1)
}

// index is the bucket of a value: its leading bits, after those of all shorter values.
func index(value uint64) int {
	shift := max(bits.Len64(value)-precision-1, 0)
	return shift<<precision + int(value>>shift)
}

// highest is the largest value in a bucket.
func highest(index int) uint64 {
	shift := max((index>>precision)-1, 0)
	leadingBits := uint64(index - (shift << precision))
	return ((leadingBits + 1) << shift) - 1
}

// Of rebuilds a histogram from its Buckets.
func Of[B ~bucket](buckets []B) *Histogram {
	h := new(Histogram)
	for _, b := range buckets {
		h.Add(bucket(b).Value, bucket(b).Count)
	}
	return h
}

// Merge adds other's counts.
func (h *Histogram) Merge(other *Histogram) {
	for value, count := range other.All() {
		h.Add(value, count)
	}
}
