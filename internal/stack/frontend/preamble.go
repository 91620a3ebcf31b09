package frontend

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/mac"
)

const (
	// Samples are taken in pieces on a grid, and judged in windows of two pieces.
	pieceSamples = 64
	// period is that of the preamble's short training field, which is ten periods long.
	period = 16
	// A preamble repeats itself a period later, but is wide, so it does not resemble itself one sample
	// later as a carrier would. The two correlations differ by 0.85 of its power. leastRepeat of the
	// window's power finds one from an SNR of about -1 dB.
	leastRepeat = 0.35
	// Pieces under pieceRatio times the noise floor are not worth a correlation. Windows under
	// raisedRatio hold no burst.
	pieceRatio, raisedRatio = 1.5, 1.3
	// The burst is over once less than leftShare of the preamble's power is left.
	leftShare = 0.125
	// Once a frame's header has told its end, its preamble explains only overhangSamples more. That is a
	// control frame that collided with it unnoticed. A later preamble is one that starts over headSamples in.
	overhangSamples, headSamples = 3072, 400
	// Several carriers can mimic a preamble, but they go on repeating, and the rest of a frame does not.
	// Nothing is explained while over steadyShare of the power has repeated, a period or half a period
	// later, for about steadyPieces. For two carriers that share is at least a half.
	steadyShare, steadyPieces = 0.3, 32
)

// longestBurst bounds how long one preamble can explain a signal.
var longestBurst = int64(phy.Airtime(6, mac.MaxPayloadBytes+mac.DataOverheadBytes))

// sums are those of a piece or a window: its energy, that of the samples a period earlier, and its
// correlations at three lags.
type sums struct {
	energy, earlier            float32
	atSample, atHalf, atPeriod complex64
}

// claim is what a preamble explains: all until the energy of a window falls under level, or up to until at the most.
type claim struct {
	until int64
	level float32
}

// preambleWatch finds the bursts that begin with our preamble. Unlike the modem it needs no header, so it
// also finds frames that have collided, and those that come while the node transmits.
type preambleWatch struct {
	floor float32 // the energy of a piece of noise; 0 while unknown
	next  int64   // the start of the next piece
	last  sums

	// latest is the claim of the preamble at latestAt. lowest is an earlier one with a lower level, since
	// the frame under a preamble may be the first to end.
	latest, lowest claim
	latestAt       int64
	// repeat is the clearest that the latest preamble has been, and 0 once that has passed.
	repeat float32
	// steady is the share of the power that has lately repeated.
	steady float32
	// inBurst has a flag for each piece of the stream's history.
	inBurst []bool
}

func (w *preambleWatch) flag(t int64) *bool {
	return &w.inBurst[int(t/pieceSamples)&(len(w.inBurst)-1)]
}

// take judges the next piece. x holds it, after the period before it.
func (w *preambleWatch) take(x []complex64) {
	piece := sums{energy: dsp.Energy(x[period:])}
	if w.floor > 0 && piece.energy > pieceRatio*w.floor {
		piece.earlier = dsp.Energy(x[:pieceSamples])
		piece.atSample, piece.atPeriod = dsp.Dot(x[period:], x[period-1:len(x)-1]), dsp.Dot(x[period:], x[:pieceSamples])
		piece.atHalf = dsp.Dot(x[period:], x[period/2:len(x)-period/2])
	}
	w.steady = max(w.steady*(1-1.0/steadyPieces), 1e-3)                   // never denormal
	if piece.earlier == 0 && w.last.earlier == 0 && w.next >= w.until() { // as nearly always
		*w.flag(w.next), w.repeat = false, 0
		w.last, w.next = piece, w.next+pieceSamples
		return
	}
	energy := piece.energy + w.last.energy
	periodic := magnitude(piece.atPeriod + w.last.atPeriod)
	// The end of a strong pulse among the earlier samples correlates with mere noise.
	whole := max(energy, piece.earlier+w.last.earlier)
	if share := max(periodic, magnitude(piece.atHalf+w.last.atHalf)) / whole; share <= 2 { // not NaN
		w.steady += share / steadyPieces
	}
	switch repeat := (periodic - magnitude(piece.atSample+w.last.atSample)) / whole; {
	case w.steady > steadyShare:
		w.latest.until, w.lowest.until, w.repeat = 0, 0, 0
	case repeat > max(leastRepeat, w.repeat):
		if w.next >= w.lowest.until || w.next < w.latest.until && w.latest.level <= w.lowest.level {
			w.lowest = w.latest
		}
		w.latest = claim{w.next + longestBurst, max(energy-periodic+leftShare*periodic, 2*raisedRatio*w.floor)}
		w.latestAt, w.repeat = w.next, repeat
		*w.flag(w.next - pieceSamples), *w.flag(w.next - 2*pieceSamples) = true, true
	case repeat > leastRepeat:
	default:
		w.repeat = 0
		if !(energy >= w.latest.level) {
			w.latest.until = 0
		}
		if !(energy >= w.lowest.level) {
			w.lowest.until = 0
		}
	}
	*w.flag(w.next) = w.next < w.until()
	w.last, w.next = piece, w.next+pieceSamples
}

func (w *preambleWatch) until() int64 { return max(w.latest.until, w.lowest.until) }

// frameEnded takes a frame whose header was decoded. Without this a strong primary user that came
// during it would pass for the rest of it. A control frame is left out: its header can survive a
// collision with a long burst that began in the same slot.
func (w *preambleWatch) frameEnded(start, end int64) {
	if w.latestAt <= start+headSamples && end-start > overhangSamples {
		w.latest.until = min(w.latest.until, end+overhangSamples)
		w.lowest.until = min(w.lowest.until, end+overhangSamples)
	}
}

func magnitude(z complex64) float32 {
	return float32(math.Sqrt(float64(real(z))*float64(real(z)) + float64(imag(z))*float64(imag(z))))
}

// covers reports whether any sample from start to end lies in such a burst.
func (w *preambleWatch) covers(start, end int64) bool {
	for t := start / pieceSamples * pieceSamples; t < end; t += pieceSamples {
		if t < w.next && *w.flag(t) || t >= w.next && t < w.until() {
			return true
		}
	}
	return false
}

// WatchPreambles sets whether the stream tells which blocks belong to a burst that began with our preamble.
// The node's own samples must then wait for their labels too.
func (s *Stream) WatchPreambles(on bool) {
	s.preambles = nil
	if on {
		s.preambles = &s.watch
	}
}

// findPreambles takes the pieces that are complete, of which none may start before from.
func (s *Stream) findPreambles(from int64) {
	w := s.preambles
	if w.next < from {
		w.next, w.last, w.latest, w.lowest = (from+pieceSamples-1)/pieceSamples*pieceSamples, sums{}, claim{}, claim{}
		clear(w.inBurst)
	}
	for w.next+pieceSamples <= s.end {
		w.take(s.samples(w.next-period, w.next+pieceSamples))
	}
}
