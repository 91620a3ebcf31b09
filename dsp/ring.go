package dsp

import (
	"fmt"
	"sync/atomic"
	"time"
)

// A Block is a run of samples with its place on the sample clock.
type Block struct {
	Start    int64 // time of Samples[0]
	Samples  []complex64
	EndBurst bool // the last sample ends a transmission
}

// cacheLine covers the pair of 64-byte lines that x86 processors fetch together.
const cacheLine = 128

// forever is the time-out of a sleep that has none.
const forever time.Duration = -1

// A Ring is a bounded, lock-free queue of blocks from one producer goroutine to
// one consumer goroutine. The producer calls Reserve, Commit and WaitRoom; the
// consumer Peek, Wait, WaitFor and Release; anyone may call the rest. A full
// ring overwrites nothing: the producer chooses between waiting and dropping.
type Ring struct {
	slots    []slot
	closed   atomic.Bool
	_        [cacheLine]byte
	producer ringEnd
	consumer ringEnd
}

type slot struct {
	block   Block
	storage []complex64 // what block.Samples is reset to
	_       [cacheLine]byte
}

// ringEnd keeps each party's writes off the lines that the other one polls.
type ringEnd struct {
	index int    // slot of the next block
	limit uint64 // count may rise to this without a look at the other end
	_     [cacheLine]byte
	count atomic.Uint64 // blocks committed, or released
	_     [cacheLine]byte
	bed   sleeper
	_     [cacheLine]byte
}

// NewRing returns an empty ring that holds the given number of blocks.
func NewRing(blocks, samplesPerBlock int) *Ring {
	if blocks < 1 || samplesPerBlock < 1 {
		panic(fmt.Sprintf("dsp.NewRing: %d blocks of %d samples, want at least 1 of each", blocks, samplesPerBlock))
	}
	r := &Ring{slots: make([]slot, blocks)}
	r.producer.bed.init()
	r.consumer.bed.init()
	// Blocks lie whole cache lines apart, so that no two share one.
	const lineSamples = cacheLine / 8
	stride := (samplesPerBlock + lineSamples - 1) / lineSamples * lineSamples
	storage := make([]complex64, blocks*stride)
	for i := range r.slots {
		r.slots[i].storage = storage[i*stride:][:samplesPerBlock:samplesPerBlock]
	}
	return r
}

// Reserve returns the next block to fill, or nil if the ring is full. Samples
// has its full length and stale contents, and the other fields are zero. Until
// Commit, each call resets and returns the same block.
func (r *Ring) Reserve() *Block {
	if !r.hasRoom() {
		return nil
	}
	s := &r.slots[r.producer.index]
	s.block = Block{Samples: s.storage}
	return &s.block
}

// Commit hands the reserved block to the consumer. It never blocks.
func (r *Ring) Commit() {
	if !r.hasRoom() {
		panic("dsp.Ring.Commit: the ring is full")
	}
	r.producer.advance(len(r.slots))
	r.consumer.bed.wake()
}

// WaitRoom sleeps until Reserve can succeed. It returns false once the ring is closed.
func (r *Ring) WaitRoom() bool {
	for bed := &r.producer.bed; !r.Closed() && !r.hasRoom(); bed.disarm() {
		bed.arm()
		if !r.Closed() && !r.hasRoom() {
			bed.sleep(forever)
		}
	}
	return !r.Closed()
}

// Peek returns the oldest block, or nil if the ring is empty. The block is the
// consumer's to read and change until Release.
func (r *Ring) Peek() *Block {
	if !r.hasBlock() {
		return nil
	}
	return &r.slots[r.consumer.index].block
}

// Wait is Peek, but sleeps until there is a block. It returns nil once the ring
// is closed and drained.
func (r *Ring) Wait() *Block {
	for r.idle() {
		r.sleepWhileIdle(forever)
	}
	return r.Peek()
}

// WaitFor is Wait, but also returns nil after the time-out. It reads the host's
// clock only if it has to sleep.
func (r *Ring) WaitFor(timeout time.Duration) *Block {
	if r.idle() {
		start := time.Now()
		for left := timeout; left > 0 && r.idle(); left = timeout - time.Since(start) {
			r.sleepWhileIdle(left)
		}
	}
	return r.Peek()
}

// Release gives the oldest block back to the producer. It never blocks.
func (r *Ring) Release() {
	if !r.hasBlock() {
		panic("dsp.Ring.Release: the ring is empty")
	}
	r.consumer.advance(len(r.slots))
	r.producer.bed.wake()
}

// Close ends all waiting, now and later. Blocks already committed can still be
// read. It may be called more than once.
func (r *Ring) Close() {
	r.closed.Store(true)
	r.producer.bed.wake()
	r.consumer.bed.wake()
}

// Closed reports whether Close has been called.
func (r *Ring) Closed() bool { return r.closed.Load() }

// Len returns the number of blocks committed and not yet released.
func (r *Ring) Len() int {
	// In this order the difference is never negative, but a third goroutine
	// may see both ends move between the loads.
	released := r.consumer.count.Load()
	return int(min(r.producer.count.Load()-released, uint64(len(r.slots))))
}

// Cap returns the number of blocks that the ring can hold.
func (r *Ring) Cap() int { return len(r.slots) }

func (r *Ring) hasRoom() bool  { return r.producer.behind(&r.consumer, len(r.slots)) }
func (r *Ring) hasBlock() bool { return r.consumer.behind(&r.producer, 0) }
func (r *Ring) idle() bool     { return !r.hasBlock() && !r.Closed() }

func (r *Ring) sleepWhileIdle(timeout time.Duration) {
	bed := &r.consumer.bed
	bed.arm()
	if r.idle() {
		bed.sleep(timeout)
	}
	bed.disarm()
}

// behind reports whether e has counted fewer blocks than other plus lead.
func (e *ringEnd) behind(other *ringEnd, lead int) bool {
	count := e.count.Load()
	if count == e.limit {
		e.limit = other.count.Load() + uint64(lead)
	}
	return count != e.limit
}

func (e *ringEnd) advance(slots int) {
	if e.index++; e.index == slots {
		e.index = 0
	}
	e.count.Add(1)
}
