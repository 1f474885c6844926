package wire

import (
	"bytes"
	"testing"
)

func TestOnlyASCIICapitalsAreLoweredWhereverTheyLie(t *testing.T) {
	const length = 19 // two words and a tail
	for _, neighbour := range []byte{0, '@', '[', 0x7f, 0xc1, 0xff} {
		for value := range 256 {
			for at := range length {
				src := bytes.Repeat([]byte{neighbour}, length)
				src[at] = byte(value)
				want := bytes.Clone(src)
				if value >= 'A' && value <= 'Z' {
					want[at] += 'a' - 'A'
				}
				got := make([]byte, length)
				copyLower(got, src)
				if !bytes.Equal(got, want) {
					t.Fatalf("%x became %x", src, got)
				}
			}
		}
	}
}
