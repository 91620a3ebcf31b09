package dsp

import (
	"fmt"
	"time"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
)

// A Block is a run of samples with its place on the sample clock.
type Block struct {
	Start    int64 // time of Samples[0]
	Samples  []complex64
	EndBurst bool // the last sample ends a transmission
}

// A Ring is a bounded, lock-free queue of blocks from one producer goroutine to
// one consumer goroutine. The producer calls Reserve, Commit and WaitRoom; the
// consumer Peek, Wait, WaitFor and Release; anyone may call the rest. A full
// ring overwrites nothing: the producer chooses between waiting and dropping.
type Ring struct{ queue *lockfree.Queue[slot] }

type slot struct {
	block   Block
	storage []complex64 // what block.Samples is reset to
	_       [lockfree.CacheLineBytes]byte
}

func (s *slot) blockOrNil() *Block {
	if s == nil {
		return nil
	}
	return &s.block
}

// NewRing returns an empty ring that holds the given number of blocks.
func NewRing(blocks, samplesPerBlock int) *Ring {
	if blocks < 1 || samplesPerBlock < 1 {
		panic(fmt.Sprintf("dsp.NewRing: %d blocks of %d samples, want at least 1 of each", blocks, samplesPerBlock))
	}
	// Blocks lie whole cache lines apart, so that no two share one.
	const lineSamples = lockfree.CacheLineBytes / 8
	stride := (samplesPerBlock + lineSamples - 1) / lineSamples * lineSamples
	slots, storage := make([]slot, blocks), make([]complex64, blocks*stride)
	for i := range slots {
		slots[i].storage = storage[i*stride:][:samplesPerBlock:samplesPerBlock]
	}
	return &Ring{lockfree.NewQueueIn(slots)}
}

// Reserve returns the next block to fill, or nil if the ring is full. Samples
// has its full length and stale contents, and the other fields are zero. Until
// Commit, each call resets and returns the same block.
func (r *Ring) Reserve() *Block {
	s := r.queue.Reserve()
	if s != nil {
		s.block = Block{Samples: s.storage}
	}
	return s.blockOrNil()
}

// Commit hands the reserved block to the consumer. It never blocks.
func (r *Ring) Commit() {
	if r.queue.Reserve() == nil {
		panic("dsp.Ring.Commit: the ring is full")
	}
	r.queue.Commit()
}

// WaitRoom sleeps until Reserve can succeed. It returns false once the ring is closed.
func (r *Ring) WaitRoom() bool { return r.queue.WaitRoom() }

// Peek returns the oldest block, or nil if the ring is empty. The block is the
// consumer's to read and change until Release.
func (r *Ring) Peek() *Block { return r.queue.Peek().blockOrNil() }

// Wait is Peek, but sleeps until there is a block. It returns nil once the ring
// is closed and drained.
func (r *Ring) Wait() *Block { return r.queue.Wait().blockOrNil() }

// WaitFor is Wait, but also returns nil after the time-out. It reads the host's
// clock only if it has to sleep.
func (r *Ring) WaitFor(timeout time.Duration) *Block { return r.queue.WaitFor(timeout).blockOrNil() }

// Release gives the oldest block back to the producer. It never blocks.
func (r *Ring) Release() {
	if r.queue.Peek() == nil {
		panic("dsp.Ring.Release: the ring is empty")
	}
	r.queue.Release()
}

// Close ends all waiting, now and later. Blocks already committed can still be
// read. It may be called more than once.
func (r *Ring) Close() { r.queue.Close() }

// Closed reports whether Close has been called.
func (r *Ring) Closed() bool { return r.queue.Closed() }

// Len returns the number of blocks committed and not yet released.
func (r *Ring) Len() int { return r.queue.Len() }

// Cap returns the number of blocks that the ring can hold.
func (r *Ring) Cap() int { return r.queue.Cap() }
