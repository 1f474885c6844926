package loadgen

const poolChunk = 4096

// pool holds values by handles above zero. It grows in chunks, so that no value moves and growing
// leaves no garbage. The zero value is empty.
type pool[T any] struct {
	chunks []*[poolChunk]T
	free   []int32
	last   int32
}

// take returns a value as its last user left it.
func (p *pool[T]) take() (handle int32, value *T) {
	if n := len(p.free); n > 0 {
		handle = p.free[n-1]
		p.free = p.free[:n-1]
		return handle, p.at(handle)
	}
	p.last++
	if int(p.last/poolChunk) == len(p.chunks) {
		p.chunks = append(p.chunks, new([poolChunk]T))
	}
	return p.last, p.at(p.last)
}

func (p *pool[T]) at(handle int32) *T { return &p.chunks[handle/poolChunk][handle%poolChunk] }

func (p *pool[T]) put(handle int32) { p.free = append(p.free, handle) }
