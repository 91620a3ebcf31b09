package blackbox

import (
	"runtime"
	"slices"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/fdmacd/fdmacd/dsp"
)

// fullScale keeps every bit of a converter of up to 16, in half the room of floats.
const fullScale = 1 << 15

// A lane holds the size() samples before the time end, each at its time modulo that.
type lane struct {
	buf []int16 // I, Q
	end int64
	// zeroFrom is the time since which only zeros have been appended.
	zeroFrom int64
}

func (l *lane) size() int64 { return int64(len(l.buf)) >> 1 }

// parts returns the room of the times from start up to end, at most size() apart.
func (l *lane) parts(start, end int64) (first, second []int16) {
	size := l.size()
	at, count := (start%size+size)%size, max(end-start, 0)
	n := min(count, size-at)
	return l.buf[2*at : 2*(at+n)], l.buf[:2*(count-n)]
}

func (l *lane) restart(at int64) { l.end, l.zeroFrom = at, at }

// pad appends zeros up to a time.
func (l *lane) pad(end int64) {
	if end > l.end {
		if l.end-l.zeroFrom < l.size() {
			first, second := l.parts(max(l.end, end-l.size()), end)
			clear(first)
			clear(second)
		}
		l.end = end
	}
}

func (l *lane) put(start int64, x []complex64) {
	l.pad(start)
	end := start + int64(len(x))
	l.end = max(l.end, end)
	l.zeroFrom = l.end
	if from := max(start, l.end-l.size()); from < end {
		x = x[from-start:]
		first, second := l.parts(from, end)
		dsp.ToInt16(first, x[:len(first)/2], fullScale)
		dsp.ToInt16(second, x[len(first)/2:], fullScale)
	}
}

// read gives write what the lane has of the times from start up to end.
func (l *lane) read(start, end int64, write func(start int64, x []complex64)) {
	start = max(start, l.end-l.size())
	first, second := l.parts(start, min(end, l.end))
	const chunk = 4096
	buf := make([]complex64, chunk)
	for _, part := range [][]int16{first, second} {
		for raw := range slices.Chunk(part, 2*chunk) {
			x := buf[:len(raw)/2]
			dsp.FromInt16(x, raw, 1.0/fullScale)
			write(start, x)
			start += int64(len(x))
		}
	}
}

type span struct{ start, end int64 }

// ring holds a node's recent samples. The sample path takes it for each copy and the saver
// for each snapshot. The sample path never waits for it: it skips the copy, and starts
// afresh once the ring is free.
type ring struct {
	// In samples: the longest snapshot, and how far sent samples can lead received ones.
	length, lead int64
	// settled is the time before which both lanes are complete.
	settled atomic.Int64
	skipped bool // the sample path's own

	taken   atomic.Bool // guards the rest
	rx, tx  lane
	started bool
	origin  int64    // of the first sample
	from    int64    // since when no copy was skipped
	gaps    [64]span // the latest in rx
	nextGap int
}

// slackSamples covers the newest block, which is not settled, and the tail of a burst.
const slackSamples = 1 << 16

func newRing(length, lead int64) (r *ring, free func() error, err error) {
	size := 2 * int(length+lead+slackSamples)
	buf, free, err := allocate(2 * size)
	if err != nil {
		return nil, nil, err
	}
	clear(buf) // The page faults belong here, not on the sample path.
	return &ring{length: length, lead: lead, rx: lane{buf: buf[:size]}, tx: lane{buf: buf[size:]}}, free, nil
}

func (r *ring) received(start int64, x []complex64) {
	if !r.taken.CompareAndSwap(false, true) {
		r.skipped = true
		return
	}
	switch {
	case !r.started:
		r.started, r.origin, r.from = true, start, start
		r.rx.restart(start)
		r.tx.restart(start)
	case r.skipped:
		// What was sent meanwhile reaches into the future, and zeros would claim silence.
		r.from = start + r.lead
		r.rx.restart(start)
		r.tx.restart(start)
	case start > r.rx.end:
		r.gaps[r.nextGap], r.nextGap = span{r.rx.end, start}, (r.nextGap+1)%len(r.gaps)
	}
	r.skipped = false
	r.rx.put(start, x)
	r.tx.pad(start)
	r.settled.Store(start)
	r.taken.Store(false)
}

func (r *ring) sent(start int64, x []complex64) {
	if r.skipped || !r.taken.CompareAndSwap(false, true) {
		r.skipped = true
		return
	}
	r.tx.put(start, x)
	r.taken.Store(false)
}

// take waits out a copy, and returns the times that the ring holds. They may be none.
func (r *ring) take() span {
	for !r.taken.CompareAndSwap(false, true) {
		runtime.Gosched()
	}
	end := r.settled.Load()
	return span{max(r.from, end-r.length, max(r.rx.end, r.tx.end)-r.rx.size()), end}
}

func (r *ring) release() { r.taken.Store(false) }

// settle declares that the run is over, so that its last block is complete.
func (r *ring) settle() {
	r.take()
	r.settled.Store(r.rx.end)
	r.release()
}

// allocate maps samples outside Go's heap, where the collector would let as much garbage
// again build up beside them.
func allocate(count int) (x []int16, free func() error, err error) {
	raw, err := unix.Mmap(-1, 0, count*int(unsafe.Sizeof(x[0])), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, nil, err
	}
	return unsafe.Slice((*int16)(unsafe.Pointer(&raw[0])), count), func() error { return unix.Munmap(raw) }, nil
}
