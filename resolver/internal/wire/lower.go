package wire

import "encoding/binary"

// copyLower copies src to dst with its ASCII letters in lower case (RFC 4343). Every hit passes
// through it, so it takes eight bytes at a time.
func copyLower(dst, src []byte) {
	const (
		eachByte = 0x0101010101010101
		topBits  = 0x80 * eachByte
	)
	for len(src) >= 8 {
		word := binary.LittleEndian.Uint64(src)
		// Each sum carries into a byte's top bit if the rest of that byte is high enough.
		fromA := word&^topBits + (0x80-'A')*eachByte
		pastZ := word&^topBits + (0x7f-'Z')*eachByte
		capitals := fromA &^ pastZ &^ word & topBits
		binary.LittleEndian.PutUint64(dst, word|capitals>>2) // the top bit becomes 'a' - 'A'
		dst, src = dst[8:], src[8:]
	}
	for i, c := range src {
		dst[i] = lower(c)
	}
}
