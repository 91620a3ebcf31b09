package record

import (
	"fmt"
	"sync/atomic"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/lockfree"
)

// The disk is too slow once a track's arrears reach maxArrearsSeconds. Each dropped
// sample adds one to them, and every keptPerDropped samples that are kept take one off.
const (
	maxArrearsSeconds = 1
	keptPerDropped    = 16
)

// span is the samples from start up to end.
type span struct{ start, end int64 }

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
	ring *dsp.Ring
	// lostBefore has an entry for each of the ring's slots, which passes to the store
	// with the block: what was dropped since the previous one.
	lostBefore []span
	ending     atomic.Pointer[ending] // nil if the recording ended early
	tooSlow    error                  // made ahead, since Write cannot allocate
	// The goroutine of Write fills notes, and the store empties it at each block. What
	// does not fit is counted in lostNotes.
	notes     *lockfree.Queue[note]
	lostNotes atomic.Int64

	// The rest belongs to the goroutine that calls Write.
	block      *dsp.Block // reserved, not yet committed
	filled     int        // samples in block
	slot       int        // block's index in lostBefore
	next       int64      // index after the newest sample given to Write
	lost       span       // dropped since the last block was reserved
	arrears    float64    // samples
	maxArrears float64
}

func newTrack(r *Recorder, name string, blocks int) *Track {
	return &Track{
		recorder:   r,
		name:       name,
		ring:       dsp.NewRing(blocks, blockSamples),
		lostBefore: make([]span, blocks),
		notes:      lockfree.NewQueue[note](notesPerBlock * (blocks + 1)),
		tooSlow:    fmt.Errorf("the disk is too slow for %s: record fewer tracks, or to a faster disk", name),
		maxArrears: maxArrearsSeconds * r.opt.SampleRateHz,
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
		n := copy(t.block.Samples[t.filled:], samples)
		start, samples = start+int64(n), samples[n:]
		if t.filled += n; t.filled == blockSamples {
			t.commit()
		}
	}
}

// skipTo fills a short gap within the block, so that short bursts do not take one each.
func (t *Track) skipTo(start int64) {
	at := start - t.block.Start
	if at >= blockSamples {
		t.commit()
		return
	}
	clear(t.block.Samples[t.filled:at])
	t.filled = int(at)
}

func (t *Track) reserve(start int64) bool {
	if t.recorder.cause.Load() != nil || t.ring.Closed() || t.recorder.opt.Lossless && !t.ring.WaitRoom() {
		return false
	}
	if t.block = t.ring.Reserve(); t.block == nil {
		return false
	}
	t.block.Start = start
	t.lostBefore[t.slot], t.lost = t.lost, span{}
	return true
}

func (t *Track) commit() {
	t.block.Samples = t.block.Samples[:t.filled]
	t.arrears = max(t.arrears-float64(t.filled)/keptPerDropped, 0)
	t.ring.Commit()
	t.block, t.filled, t.slot = nil, 0, (t.slot+1)%len(t.lostBefore)
}

func (t *Track) drop(s span) {
	t.recorder.dropped.Add(uint64(s.end - s.start))
	if t.lost == (span{}) {
		t.lost.start = s.start
	}
	t.lost.end = s.end
	if t.arrears += float64(s.end - s.start); t.arrears >= t.maxArrears {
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
	n := t.filled
	for b := t.ring.Peek(); b != nil; b = t.ring.Peek() {
		n += len(b.Samples)
		t.ring.Release()
	}
	t.recorder.dropped.Add(uint64(n))
}
