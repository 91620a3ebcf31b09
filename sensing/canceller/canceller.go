// Package canceller removes a full-duplex radio's own signal, and its
// receiver's DC offset, from what it receives.
//
// It finds the transmit-to-receive delay itself, and fits a model of IQ
// imbalance, amplifier distortion and multipath to snapshots of the radio's own
// bursts. Between fits it tracks DC and one complex gain. Times are sample
// counts on one clock for both directions.
package canceller

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

const (
	// MaxDelaySamples is the longest transmit-to-receive delay that is found.
	MaxDelaySamples = 400
	// TrainingSamples is the number of steady own samples in one snapshot.
	TrainingSamples = 16384
)

const (
	minDelay = -32
	// maxBlock is the most samples that share one tracked gain.
	maxBlock = 1024
	// A block with fewer than fewOwn own samples has its gain drawn towards 1,
	// as if by priorSamples more samples that fit the model exactly.
	fewOwn       = 64
	priorSamples = 0.01

	quietDCSamples = 32768
	ownDCSamples   = 2048
)

// Config holds a Canceller's timings. Negative values count as 0.
type Config struct {
	// AheadSamples is how far Sent may run ahead of Process.
	AheadSamples int64
	// SettleSamples is the start of each burst, after the delay, that holds a
	// transient and is not fitted on.
	SettleSamples int64
	// LatencySamples is the time from the end of a snapshot to the first block
	// that uses its model, provided that Refit has finished by then.
	LatencySamples int64
	// IntervalSamples is the time between refits. It stretches to 8 times this
	// while they find nothing to improve.
	IntervalSamples int64
}

// Status describes the model in use. Powers are linear means of |x|².
type Status struct {
	// Trained is set once there is a model.
	Trained bool
	// Fits counts the refits that were applied, Rejected those that were not.
	Fits, Rejected uint64
	// Leaks is set if leakage was found. If not, the model is all zero.
	Leaks bool
	// DelaySamples is that of the strongest path.
	DelaySamples float64
	// EchoMin and EchoMax are the delays that the model's taps span.
	EchoMin, EchoMax int64
	// LeakagePower and ResidualPower are those of the last applied snapshot,
	// without DC.
	LeakagePower, ResidualPower float64
	// Improvement is the power by which that refit beat the model before it on
	// its snapshot, less what overfitting explains, and at least 0. Other
	// signals on the air cancel out of it.
	Improvement float64
	// ClippedSamples counts the own samples that a snapshot had to leave out
	// because the converter clipped.
	ClippedSamples uint64
}

// A Canceller serves one radio. Refit may run on a goroutine of its own; all
// other methods belong to the sample path. No method allocates or takes a lock.
type Canceller struct {
	window  [maxBlock + taps]complex64
	leakage [maxBlock]complex64
	bases   bases

	history history
	model   model
	status  Status
	trainer *trainer // nil if the model is fixed

	quietDC, ownDC dcTracker
	// shared is that of Share. heldGain is the last that was fitted to enough of the radio's own signal alone.
	shared   bool
	heldGain complex64
}

// New returns an untrained Canceller. Until Sent is called it only removes DC.
func New(cfg Config) *Canceller {
	c := newFixed(cfg.AheadSamples)
	c.trainer = newTrainer(cfg)
	return c
}

func newFixed(aheadSamples int64) *Canceller {
	return &Canceller{
		heldGain: 1,
		history:  newHistory(max(aheadSamples, 0)),
		quietDC:  dcTracker{memorySamples: quietDCSamples},
		ownDC:    dcTracker{memorySamples: ownDCSamples},
	}
}

// Sent records transmitted samples, in time order and before Process reaches
// them. Time skipped is silence, and ends a burst.
func (c *Canceller) Sent(start int64, x []complex64) { c.history.write(start, x) }

// Status returns the state of the model in use.
func (c *Canceller) Status() Status { return c.status }

// Process sets dst to rx less DC and leakage. The two have the same length and
// may be the same slice. A jump in start is a gap. The gain is fitted to each
// block, which takes one sample's worth of any other signal with it, so blocks
// should have some hundreds of samples.
//
// Samples that are not finite stay so, and change no estimate. A stuck or clipped
// converter spoils the DC estimate for long after: leave such blocks out.
func (c *Canceller) Process(start int64, dst, rx []complex64) {
	if len(dst) != len(rx) {
		panic("canceller: dst and rx differ in length")
	}
	for len(rx) > 0 {
		n := evenPiece(len(rx))
		if c.trainer != nil && !c.shared {
			c.applyRefit(start)
			c.gather(start, rx[:n])
		}
		c.cancel(start, dst[:n], rx[:n])
		start, dst, rx = start+int64(n), dst[n:], rx[n:]
	}
}

// Predict sets dst to the leakage that the model expects from start on, with
// no tracking of gain or DC.
func (c *Canceller) Predict(start int64, dst []complex64) {
	for len(dst) > 0 {
		n := min(len(dst), maxBlock)
		x := c.history.view(c.window[:n+taps-1], start-int64(c.model.delay+tapsAfter))
		c.model.predict(dst[:n], x, &c.bases)
		start, dst = start+int64(n), dst[n:]
	}
}

// evenPiece is the length of the first of the fewest equal pieces of n samples.
func evenPiece(n int) int {
	pieces := (n + maxBlock - 1) / maxBlock
	return (n + pieces - 1) / pieces
}

func (c *Canceller) cancel(start int64, dst, y []complex64) {
	sentAt := start - int64(c.model.delay)
	crowded := false
	if c.model.leaks && c.history.active(sentAt-tapsAfter, sentAt+int64(len(y))+tapsBefore) {
		p := c.leakage[:len(y)]
		c.Predict(start, p)
		var gain complex64
		gain, crowded = c.gain(sentAt, y, p)
		kernel.Combine(dst, y, p, -gain, 0)
		y = dst
	}
	for i := 0; i < len(y); {
		n, own := c.history.run(sentAt+int64(i), len(y)-i)
		if crowded {
			subtract(dst[i:i+n], y[i:i+n], c.dc(own).mean)
		} else {
			power := c.dc(own).remove(start+int64(i), dst[i:i+n], y[i:i+n])
			if own && n >= fewOwn && c.trainer != nil {
				c.trainer.observe(power)
			}
		}
		i += n
	}
}

// dc picks an estimate. An idle carrier makes the two differ.
func (c *Canceller) dc(own bool) *dcTracker {
	if own {
		return &c.ownDC
	}
	return &c.quietDC
}

// leastGain is the lowest power gain that is followed. Leakage that falls further, as when a
// radio drops late samples, takes the transmitter's noise with it, and a primary user could
// then hide under the transmitting floor. Left uncancelled, it shows as an alarm.
const leastGain = 0.7

// gain projects y, less DC, on the prediction p. Unless the block is shared with a peer it remembers nothing,
// so it is right after any silence, and a collision spoils only its own blocks.
func (c *Canceller) gain(sentAt int64, y, p []complex64) (gain complex64, crowded bool) {
	cross := complex128(dsp.Dot(y, p))
	ownSamples := 0
	for i := 0; i < len(y); {
		n, own := c.history.run(sentAt+int64(i), len(y)-i)
		cross -= c.dc(own).mean * conj(complex128(dsp.Sum(p[i:i+n])))
		if own {
			ownSamples += n
		}
		i += n
	}
	prior := 0.0
	if ownSamples < fewOwn {
		prior = priorSamples * c.status.LeakagePower
	}
	predicted := float64(dsp.Energy(p))
	g := scale(cross+complex(prior, 0), 1/(predicted+prior))
	if c.shared && c.crowded(y, abs2(g)*predicted+abs2(c.ownDC.mean)*float64(len(y))) {
		return c.heldGain, true
	}
	if !finite(abs2(g)) || abs2(g) < leastGain {
		return 1, false
	}
	if ownSamples >= heldGainSamples {
		c.heldGain = complex64(g)
	}
	return complex64(g), false
}

func finite(v float64) bool                    { return math.Abs(v) <= math.MaxFloat64 }
func abs2(z complex128) float64                { return real(z)*real(z) + imag(z)*imag(z) }
func conj(z complex128) complex128             { return complex(real(z), -imag(z)) }
func scale(z complex128, k float64) complex128 { return complex(real(z)*k, imag(z)*k) }
