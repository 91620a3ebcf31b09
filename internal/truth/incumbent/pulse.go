package incumbent

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// pulseTaps makes the pulses' filter fall between flatShare and a half.
	pulseTaps = 228
	// A pulse is summed in steps, at least leastSteps to a sample. They come at leastStepHz or
	// more, which is twice the widest chirp.
	leastSteps  = 8
	leastStepHz = 40e6
	// pulsePeak bounds I and Q, over the amplitude that a pulse should have. It matters only on
	// the band's edge, where little but the pulse's two ends is left to scale up.
	pulsePeak = 1.5
	// pulseBlock is how many samples are made at a time.
	pulseBlock = 1024
)

// pulse is rectangular. Its frequency rises evenly through chirpHz, about centreHz.
type pulse struct {
	startS, widthS    float64
	centreHz, chirpHz float64
	phaseCycles       float64
}

// within returns the times, from its start, at which p enters and leaves a band of widthHz.
func (p pulse) within(widthHz float64) (entersS, leavesS float64) {
	if p.chirpHz == 0 {
		return 0, p.widthS
	}
	passes := func(hz float64) float64 { return p.widthS * min(max((hz-p.centreHz)/p.chirpHz+0.5, 0), 1) }
	return passes(-widthHz / 2), passes(widthHz / 2)
}

// pulseShaper gives pulses as a receiver of one sample rate sees them.
type pulseShaper struct {
	rateHz, widthHz float64
	// responses holds the receiver's response to an impulse at each of steps times within a sample.
	steps     int
	responses []complex64
	// longest is the most samples that a pulse and its ringing take.
	longest int
}

func newPulseShaper(rateHz, widestS float64) *pulseShaper {
	const cutoff = (flatShare + 0.5) / 2
	steps := max(leastSteps, int(math.Ceil(leastStepHz/rateHz)))
	return &pulseShaper{
		rateHz: rateHz, widthHz: 2 * cutoff * rateHz, steps: steps, responses: delayTable(pulseTaps, steps, cutoff),
		longest: int(widestS*rateHz) + pulseTaps + 3,
	}
}

// shape returns p in room, at a power of 1. The pulse starts a fraction of a sample after sample
// pulseTaps/2-1.
func (s *pulseShaper) shape(room []complex64, p pulse, fraction float64) []complex64 {
	stepHz := s.rateHz * float64(s.steps)
	from := fraction * float64(s.steps)
	to := from + p.widthS*stepHz
	last := int(to + 0.5)
	x := room[:last/s.steps+pulseTaps]
	clear(x)
	for step := int(from + 0.5); step <= last; step++ {
		// A step at either end counts by the part of it that the pulse covers.
		covered := min(float64(step)+0.5, to) - max(float64(step)-0.5, from)
		t := (float64(step) - from) / stepHz
		value := phasor(p.phaseCycles+t*(p.centreHz+p.chirpHz/2*(t/p.widthS-1))) * complex(covered, 0)
		dsp.AddScaled(x[step/s.steps:][:pulseTaps], s.responses[step%s.steps*pulseTaps:][:pulseTaps], complex64(value))
	}

	// No pulse comes out of the filter shorter than the inverse of its width.
	entersS, leavesS := p.within(s.widthHz)
	energy := max(leavesS-entersS, 1/s.widthHz) * s.rateHz
	gain := min(math.Sqrt(energy/float64(dsp.Energy(x))), pulsePeak/float64(dsp.Peak(x)))
	dsp.Scale(x, x, complex(float32(gain), 0))
	return x
}

// pulseTrain plays a list of pulses, and then silence.
type pulseTrain struct {
	*pulseShaper
	pulses []pulse // those not yet shaped
	// originS is the time on the pulses' clock of the arrival's first sample.
	originS float64

	// sum holds the pulses so far, from sample sumAt of the arrival on. It is zero from sum[dirty] on.
	sum   []complex64
	sumAt int64
	dirty int
	// played counts the samples of sum's first block that are used up.
	played int
	room   []complex64
}

func (s *pulseShaper) newTrain() *pulseTrain {
	return &pulseTrain{pulseShaper: s, sum: make([]complex64, pulseBlock+s.longest), room: make([]complex64, s.longest)}
}

// play starts on pulses, which are in order of time, at the moment that the first enters the band.
func (t *pulseTrain) play(pulses []pulse) {
	entersS, _ := pulses[0].within(t.widthHz)
	t.pulses, t.originS = pulses, pulses[0].startS+entersS
	clear(t.sum[:t.dirty])
	t.sumAt, t.dirty, t.played = 0, 0, 0
	t.addDue()
}

func (t *pulseTrain) fill(dst []complex64, power float32) {
	gain := complex(float32(math.Sqrt(float64(power))), 0)
	for len(dst) > 0 {
		if t.played == pulseBlock {
			t.advance()
		}
		n := min(len(dst), pulseBlock-t.played)
		dsp.Scale(dst[:n], t.sum[t.played:][:n], gain)
		dst, t.played = dst[n:], t.played+n
	}
}

func (t *pulseTrain) advance() {
	kept := copy(t.sum, t.sum[pulseBlock:max(t.dirty, pulseBlock)])
	clear(t.sum[kept:t.dirty])
	t.sumAt, t.dirty, t.played = t.sumAt+pulseBlock, kept, 0
	t.addDue()
}

// addDue adds the pulses whose ringing begins in the first block of sum, or before it.
func (t *pulseTrain) addDue() {
	for ; len(t.pulses) > 0; t.pulses = t.pulses[1:] {
		p := t.pulses[0]
		start := (p.startS - t.originS) * t.rateHz
		whole := math.Floor(start)
		first := int64(whole) - (pulseTaps/2 - 1) - t.sumAt
		if first >= pulseBlock {
			return
		}
		// What comes before the arrival is lost.
		x, at := t.shape(t.room, p, start-whole)[max(-first, 0):], int(max(first, 0))
		dsp.AddScaled(t.sum[at:][:len(x)], x, 1)
		t.dirty = max(t.dirty, at+len(x))
	}
}
