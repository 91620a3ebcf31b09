package record

import (
	"fmt"
	"sync/atomic"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
)

// A track keeps count of its arrears: each dropped sample adds one, and every keptPerDropped
// samples that are kept take one off. The disk is too slow once they reach maxArrearsSeconds.
// So a stall that loses 0.5 s is forgiven after 8 s without a loss.
const (
	maxArrearsSeconds = 1
	keptPerDropped    = 16
)

// span is the samples from start up to end.
type span struct{ start, end int64 }

func (s span) length() int64 { return s.end - s.start }

// A block carries the samples of a span to the store.
type block struct {
	span
	lostBefore span // dropped since the previous block
	room       [blockSamples]complex64
}

// ending tells a store how to finish its file.
type ending struct {
	samples int64
	lost    span
}

// Track is one recording. A nil Track records nothing.
type Track struct {
	recorder *Recorder
	name     string
	// Write fills the ring and a store drains it. When it is full, Write waits or drops.
	// The Recorder closes it.
	ring    *lockfree.Queue[block]
	ending  atomic.Pointer[ending] // nil if the recording ended early
	tooSlow error                  // made ahead, since Write cannot allocate
	// The goroutine of Write fills notes, and the store empties it at each block. What
	// does not fit is counted in lostNotes.
	notes     *lockfree.Queue[note]
	lostNotes atomic.Int64

	// The rest belongs to the goroutine that calls Write.
	block   *block  // reserved, not yet committed
	next    int64   // index after the newest sample given to Write
	lost    span    // dropped since the last block was reserved
	arrears float64 // samples
}

func newTrack(r *Recorder, name string, blocks int) *Track {
	return &Track{
		recorder: r,
		name:     name,
		ring:     lockfree.NewQueue[block](blocks),
		notes:    lockfree.NewQueue[note](notesPerBlock * (blocks + 1)),
		tooSlow:  fmt.Errorf("the disk is too slow for %s: record fewer tracks, or to a faster disk", name),
	}
}

// Write records samples from the time start on. Time that is skipped becomes zeros.
// Samples from before the origin, or for a time already passed, are ignored.
//
// It is for one goroutine at a time. It allocates nothing, takes no lock, and waits only
// if the Recorder is lossless.
func (t *Track) Write(start int64, samples []complex64) {
	if t == nil {
		return
	}
	start -= t.recorder.origin.Load()
	if past := min(t.next-start, int64(len(samples))); past > 0 {
		start, samples = start+past, samples[past:]
	}
	if len(samples) == 0 {
		return
	}
	if t.block != nil && start > t.next {
		t.skipTo(start)
	}
	t.next = start + int64(len(samples))
	for len(samples) > 0 {
		if t.block == nil && !t.reserve(start) {
			t.drop(span{start, t.next})
			return
		}
		n := copy(t.block.room[start-t.block.start:], samples)
		start, samples = start+int64(n), samples[n:]
		t.block.end = start
		if t.block.length() == blockSamples {
			t.commit()
		}
	}
}

// skipTo fills a short gap within the block, so that short bursts do not take one each.
func (t *Track) skipTo(start int64) {
	if b := t.block; start-b.start < blockSamples {
		clear(b.room[b.length() : start-b.start])
	} else {
		t.commit()
	}
}

func (t *Track) reserve(start int64) bool {
	if t.recorder.cause.Load() != nil || t.ring.Closed() || t.recorder.opt.Lossless && !t.ring.WaitRoom() {
		return false
	}
	t.block = t.ring.Reserve()
	if t.block == nil {
		return false
	}
	t.block.start = start
	t.block.lostBefore, t.lost = t.lost, span{}
	return true
}

func (t *Track) commit() {
	t.arrears = max(t.arrears-float64(t.block.length())/keptPerDropped, 0)
	t.ring.Commit()
	t.block = nil
}

func (t *Track) drop(s span) {
	t.recorder.dropped.Add(uint64(s.length()))
	if t.lost == (span{}) {
		t.lost.start = s.start
	}
	t.lost.end = s.end
	t.arrears += float64(s.length())
	if t.arrears >= maxArrearsSeconds*t.recorder.opt.SampleRateHz {
		t.giveUp()
	}
}

// giveUp ends the recording because the disk is too slow, unless it has ended anyway.
func (t *Track) giveUp() {
	if !t.ring.Closed() {
		t.recorder.stop(&t.tooSlow)
	}
}

// finish hands the store the last samples, and the length of its file.
func (t *Track) finish(samples int64) {
	if t.block != nil {
		t.commit()
	}
	t.ending.Store(&ending{samples, t.lost})
	t.ring.Close()
}

// countStranded counts what a store that ended early has left behind.
func (t *Track) countStranded() {
	if t.block != nil {
		t.commit()
	}
	for b := t.ring.Peek(); b != nil; b = t.ring.Peek() {
		t.recorder.dropped.Add(uint64(b.length()))
		t.ring.Release()
	}
}
