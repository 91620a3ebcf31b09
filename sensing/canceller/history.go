package canceller

import (
	"math/bits"

	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

const (
	// slackSamples is room for a long block beyond Config.AheadSamples.
	slackSamples = 16384
	maxBursts    = 256
)

// A burst is the times [start, end) of an unbroken transmission.
type burst struct{ start, end int64 }

// A history holds the latest transmitted samples. The ring is valid only within
// bursts, so silence costs nothing.
type history struct {
	ring   []complex64 // indexed by time; the length is a power of two
	bursts [maxBursts]burst
	count  int // of bursts ever begun
}

func newHistory(aheadSamples int64) history {
	return history{ring: make([]complex64, 1<<bits.Len64(uint64(aheadSamples+slackSamples)))}
}

func (h *history) burst(i int) *burst { return &h.bursts[i%maxBursts] }

func (h *history) offset(at int64) int { return int(at & int64(len(h.ring)-1)) }

func (h *history) write(start int64, x []complex64) {
	if len(x) == 0 {
		return
	}
	if h.count > 0 && start < h.burst(h.count-1).end {
		h.count = 0 // the clock has restarted
	}
	if h.count == 0 || start > h.burst(h.count-1).end {
		h.burst(h.count).start = start
		h.count++
	}
	h.burst(h.count - 1).end = start + int64(len(x))
	for len(x) > 0 {
		n := kernel.Copy(h.ring[h.offset(start):], x)
		start, x = start+int64(n), x[n:]
	}
}

// next returns the first burst that ends after the given time.
func (h *history) next(at int64) (b burst, ok bool) {
	for i := h.count - 1; i >= max(0, h.count-maxBursts) && h.burst(i).end > at; i-- {
		b, ok = *h.burst(i), true
	}
	return b, ok
}

// active reports whether anything was sent in [from, to).
func (h *history) active(from, to int64) bool {
	b, ok := h.next(from)
	return ok && b.start < to
}

// run returns how many of the limit samples from the given time on are all
// sent or all silent, and which.
func (h *history) run(at int64, limit int) (n int, sent bool) {
	b, ok := h.next(at)
	switch {
	case !ok:
		return limit, false
	case b.start > at:
		return int(min(b.start-at, int64(limit))), false
	}
	return int(min(b.end-at, int64(limit))), true
}

// read fills dst with what was sent from the given time on.
func (h *history) read(dst []complex64, at int64) {
	for len(dst) > 0 {
		n, sent := h.run(at, len(dst))
		if sent {
			n = kernel.Copy(dst[:n], h.ring[h.offset(at):])
		} else {
			clear(dst[:n])
		}
		at, dst = at+int64(n), dst[n:]
	}
}

// view returns what read would put in buf, and leaves it in the ring if it lies there in one piece.
func (h *history) view(buf []complex64, at int64) []complex64 {
	if n, sent := h.run(at, len(buf)); sent && n == len(buf) && h.offset(at)+n <= len(h.ring) {
		return h.ring[h.offset(at):][:n]
	}
	h.read(buf, at)
	return buf
}
