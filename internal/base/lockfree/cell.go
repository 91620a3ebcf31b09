package lockfree

import (
	"sync"
	"sync/atomic"
)

// Cell is a triple buffer with one writer. The zero Cell holds the zero value.
type Cell[T any] struct {
	slots [3]T
	// Each side owns one slot and swaps it for the middle one. The three numbers are
	// kept XORed with 0, 1 and 2, so that they differ in a zero Cell.
	back   uint32
	middle atomic.Uint32

	mu    sync.Mutex // among readers; guards front
	front uint32
}

const (
	slotMask = 3
	fresh    = 4 // set in middle by the writer, cleared by a reader
)

// Store publishes a copy of *v.
func (c *Cell[T]) Store(v *T) {
	c.slots[c.back] = *v
	c.back = c.middle.Swap(c.back^1|fresh)&slotMask ^ 1
}

// Load returns the value stored last. Any goroutine may call it.
func (c *Cell[T]) Load() T {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.middle.Load()&fresh != 0 {
		c.front = c.middle.Swap(c.front^2^1)&slotMask ^ 1 ^ 2
	}
	return c.slots[c.front^2]
}
