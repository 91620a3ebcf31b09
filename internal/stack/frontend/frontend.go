// Package frontend is the receiving half of a node. It takes the node's own signal out
// of the received samples, finds other nodes in what is left, and labels the rest for
// the detector. It decides nothing, and calls no sensor: it takes values and returns them.
package frontend

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/sensing"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

// Config describes a front end. Times are in samples.
type Config struct {
	// Block is the length of an energy block, and the most that Clean takes at a time.
	Block int64
	// RemoveDC takes out the receiver's offset. Cancel also takes out the leakage.
	RemoveDC, Cancel bool
	Canceller        canceller.Config
	// MaxEcho bounds the delay of the leakage until the canceller has found it.
	MaxEcho int64
	// Unbounded says that samples have no full scale, and so never count as clipped.
	Unbounded bool
	// Preambles makes it tell the bursts of our own kind that are not decoded from other signals.
	Preambles bool
}

// Frames takes the frames that a front end finds. phy.Handler describes the methods.
type Frames interface {
	Wants(h phy.Header, head []byte) bool
	Frame(f *phy.Frame)
}

// FrontEnd takes each run of samples through Clean and then Search. Only Refit may be called
// by another goroutine.
type FrontEnd struct {
	// Stream yields the labelled blocks.
	*Stream
	cfg   Config
	watch stuckWatch

	canceller *canceller.Canceller // nil if neither DC nor leakage is removed
	clean     []complex64
	status    canceller.Status
	stale     bool // the model is to be dropped before the next good samples

	frames   Frames
	receiver *phy.Receiver // nil if frames are not looked for
	carrier  sensing.Carrier
	hearing  bool
	inFrame  bool
	// frameEnd is where the last frame stopped, and headerEnd where the last header said that its frame would.
	frameEnd, headerEnd int64

	// ClippedSamples counts the samples of the calls to Clean in which any clipped.
	ClippedSamples uint64
	// ClippedAt and StuckAt are the ends of the latest such samples, or 0.
	ClippedAt, StuckAt int64
}

// New returns a front end. With nil frames, all that is not the node's own is sensed.
func New(cfg Config, frames Frames) *FrontEnd {
	f := &FrontEnd{cfg: cfg, frames: frames}
	f.Stream = NewStream(cfg.Block, f.echo())
	if cfg.RemoveDC || cfg.Cancel {
		f.canceller, f.clean = canceller.New(cfg.Canceller), make([]complex64, cfg.Block)
	}
	if frames != nil {
		f.receiver = phy.NewReceiver(handler{f})
	}
	f.WatchPreambles(frames != nil && cfg.Preambles)
	return f
}

func (f *FrontEnd) echo() Echo {
	e := Echo{Max: f.cfg.MaxEcho, Settle: f.cfg.Canceller.SettleSamples}
	if f.status.Leaks {
		e.Min, e.Max = f.status.EchoMin, f.status.EchoMax
	}
	return e
}

// Sent tells the canceller what has been transmitted. The Stream's marks are the
// caller's to set, since they must be there as soon as a frame is planned.
func (f *FrontEnd) Sent(start int64, x []complex64) {
	if f.cfg.Cancel {
		f.canceller.Sent(start, x)
	}
}

// RefitDue reports whether the canceller has slow work waiting.
func (f *FrontEnd) RefitDue() bool { return f.cfg.Cancel && f.canceller.RefitDue() }

// Refit does the canceller's slow work, if any waits.
func (f *FrontEnd) Refit() {
	if f.cfg.Cancel {
		f.canceller.Refit()
	}
}

// Canceller returns the canceller's state, which is zero if there is none.
func (f *FrontEnd) Canceller() canceller.Status { return f.status }

// Untrained reports whether the node's own samples still hold leakage that is to be cancelled.
func (f *FrontEnd) Untrained() bool { return f.cfg.Cancel && !f.status.Trained }

// Share says whether a peer may be sending at the same time as the node. Its frames are then received through
// the node's own signal, and the canceller learns nothing from them.
func (f *FrontEnd) Share(on bool) {
	f.shared = on
	if f.canceller != nil {
		f.canceller.Share(on)
	}
}

// Retrain makes the canceller learn the leakage afresh.
func (f *FrontEnd) Retrain() { f.stale = true }

// Clean takes received samples, and returns them cancelled until the next call. If any are
// clipped or stuck, all are unsensed and stay as they are: a DC estimate spoilt by them
// would last long enough to be learnt as the floor.
func (f *FrontEnd) Clean(start int64, x []complex64) []complex64 {
	peak, stuck, end := dsp.Peak(x), f.watch.stuck(x), start+int64(len(x))
	clipped := !(peak < dsp.ClipLevel || f.cfg.Unbounded && peak < math.MaxFloat32)
	if f.canceller != nil && !clipped && !stuck {
		x = f.cancel(start, x)
	}
	f.Append(start, x)
	if clipped {
		f.ClippedSamples += uint64(len(x))
		f.ClippedAt = end
		f.Mark(clipping, start, end)
	} else if stuck {
		f.StuckAt = end
		f.Mark(Stuck, start, end)
	}
	return x
}

func (f *FrontEnd) cancel(start int64, x []complex64) []complex64 {
	if f.stale {
		f.stale = false
		f.canceller.Retrain()
	}
	clean, fits := f.clean[:len(x)], f.status.Fits
	f.canceller.Process(start, clean, x)
	f.status = f.canceller.Status()
	if f.status.Fits != fits {
		f.SetEcho(f.echo())
	}
	return clean
}
