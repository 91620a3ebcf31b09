package sensor

import (
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// What the canceller leaves is spread over the band. A signal of less than leakageWidth of it is not ours.
	leakageWidth = 1.0 / 16
	// A signal that comes and goes within one of our bursts must have pulseSNR. A weaker one may be
	// leakage that hovers about the threshold.
	pulseSNR = 1
)

// witness is a tally that tells a primary user from the node's own leakage. A wide signal that is found
// while the node transmits stops it, but is only suspected. It is confirmed if it goes on in silence, or
// if it begins and ends within the burst, as a beacon does. Stale leakage does neither.
type witness struct {
	*statistic.Tally
	// proofNats is the evidence that either needs.
	proofNats float64

	suspected bool
	// The evidence since then that the signal is there in silence, and that it has gone while the node transmits.
	staysNats, endsNats float64
	strongest           float32 // SNR

	// label is that of the last block that was sensed, and end its end. runStart is the start of the unbroken run of such blocks.
	label         sensing.Label
	runStart, end int64
}

func newWitness(s sensing.Statistic, levels sensing.Levels) *witness {
	return &witness{Tally: statistic.NewTally(s, levels), proofNats: levels.Doubt}
}

func (w *witness) observe(o *sensing.Observation) {
	before := w.Signal()
	nats := w.Observe(o)
	if o.Label != sensing.Quiet && o.Label != sensing.Own {
		return
	}
	// A statistic that gathers samples may still be weighing those of the last label.
	changed := o.Label != w.label
	if changed || o.Start != w.end {
		w.runStart = o.Start
	}
	wasOwn := w.label == sensing.Own
	w.label, w.end = o.Label, o.End

	signal := w.Signal()
	w.strongest = max(w.strongest, signal.SNR)
	switch {
	case signal.Kind == sensing.NoSignal || signal.Kind == sensing.Radar || signal.Width < leakageWidth:
		w.suspected = false
	case before.Kind == sensing.NoSignal:
		w.suspected, w.staysNats, w.endsNats, w.strongest = wasOwn || o.Label == sensing.Own, 0, 0, signal.SNR
	case !w.suspected || changed:
	case o.Label == sensing.Quiet:
		w.staysNats = max(w.staysNats+nats, 0)
		w.suspected = w.staysNats < w.proofNats
	case w.strongest >= pulseSNR && w.Onset() > w.runStart:
		w.endsNats = max(w.endsNats-nats, 0)
		w.suspected = w.endsNats < w.proofNats
	}
}

// confirmed returns the signal, unless it may be the node's own.
func (w *witness) confirmed() sensing.Signal {
	if w.suspected {
		return sensing.Signal{}
	}
	return w.Signal()
}
