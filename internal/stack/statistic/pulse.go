package statistic

import (
	"math"
	"math/cmplx"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// A pulse starts where I or Q is startRatio times the background's power, 12 dB. Noise gets there
	// once in 3*10^7 samples, and the peaks of our own frames are 9 dB over their mean.
	startRatio = 16
	// It ends after hangSeconds under endRatio times the background, or under endShare of its own peak.
	endRatio, endShare = 8, 0.01
	hangSeconds        = 3e-6
	leastHangSamples   = 4
	// Its width is that of its core, which is within coreShare of its peak. The FCC's longest is 100 us.
	coreShare     = 0.25
	widestSeconds = 110e-6
	// burstSeconds is the most that is gathered. That takes in a pulse between two blocks that it has
	// clipped, where the node's own signal is left uncancelled.
	burstSeconds = 330e-6
	// More than crowdedPulses in one block are the peaks of a higher background.
	crowdedPulses = 3
	// leastBackgroundSamples are needed to measure the background.
	leastBackgroundSamples = 64

	// recognisedNats is the evidence from which pulses count as radar. A clean train needs five of
	// them. A chirp is worth chirpNats alone, since a radar of long pulses may send only one at a time.
	recognisedNats, chirpNats = 16, 32
	// Pulses at no steady interval are no radar that is known, but they are a primary user if likePulses
	// come within likeSeconds, each strongRatio over the background.
	likePulses, likeSeconds, strongRatio = 5, 20e-3, 100
	// idleNatsPerS is what time without radar takes off the evidence.
	idleNatsPerS = 2000
)

// Pulse recognises radar. It cuts short bursts out of the samples, and looks among them for a chirp or
// for a train at equal intervals. Other strong pulses count only if they repeat, and then not as radar.
type Pulse struct {
	sampleRateHz float64
	hang, widest int

	// backgrounds holds the power of the latest block without a pulse, for each label.
	backgrounds [sensing.Own + 1]float32
	label       sensing.Label
	end         int64 // of the last block
	// A burst that starts before calmAt may be the end of something longer.
	calmAt int64

	// burst holds the samples of the burst in progress, if any, from burstStart on.
	burst      []complex64
	burstStart int64
	peak       float32
	low        int // its latest samples that were under the level at which it ends

	clutter clutter
	trains  trains
	signal  sensing.Signal
}

// NewPulse returns a statistic for a sample rate.
func NewPulse(sampleRateHz float64) *Pulse {
	hang := max(int(hangSeconds*sampleRateHz), leastHangSamples)
	return &Pulse{
		sampleRateHz: sampleRateHz, hang: hang, widest: int(widestSeconds*sampleRateHz) + 2,
		burst: make([]complex64, 0, int(burstSeconds*sampleRateHz)+2*hang), trains: newTrains(sampleRateHz),
		clutter: clutter{memorySamples: int64(clutterSeconds * sampleRateHz)},
	}
}

// Signal implements sensing.Describer.
func (p *Pulse) Signal() sensing.Signal { return p.signal }

// Weigh implements sensing.Statistic.
func (p *Pulse) Weigh(o *sensing.Observation) float64 {
	if !sensed(o.Label) {
		return 0
	}
	if o.Start != p.end || o.Label != p.label {
		p.burst, p.calmAt = p.burst[:0], o.Start+int64(p.hang)
		p.trains.hide(float64(p.end), float64(p.calmAt))
	}
	p.end, p.label = o.End, o.Label
	peak, background := dsp.Peak(o.IQ), &p.backgrounds[o.Label]
	if !(peak <= math.MaxFloat32) || peak == 0 && len(o.IQ) >= deadSamples {
		p.burst = p.burst[:0]
		return math.NaN()
	}

	nats, isBackground := 0.0, true
	if *background > 0 && (len(p.burst) > 0 || peak*peak > startRatio**background) {
		nats, isBackground = p.scan(o, *background)
	}
	if isBackground && len(o.IQ) >= leastBackgroundSamples {
		*background = float32(o.Energy) / float32(len(o.IQ))
	}
	return nats - idleNatsPerS*float64(len(o.IQ))/p.sampleRateHz
}

// scan takes a block sample by sample. It gives up if the block proves to be a new background.
func (p *Pulse) scan(o *sensing.Observation, background float32) (nats float64, isBackground bool) {
	started := 0
	for i, v := range o.IQ {
		if len(p.burst) == 0 {
			if max(real(v)*real(v), imag(v)*imag(v)) <= startRatio*background {
				continue
			}
			started++
			p.burstStart, p.peak = o.Start+int64(i), 0
		}
		if started > crowdedPulses || len(p.burst) == cap(p.burst) {
			p.burst, p.calmAt = p.burst[:0], o.End+int64(p.hang)
			return nats, true
		}
		p.burst, p.peak = append(p.burst, v), max(p.peak, power(v))
		p.low++
		if power(v) >= max(endRatio*background, endShare*p.peak) {
			p.low = 0
		}
		if p.low == p.hang {
			nats += p.weighBurst(background)
			p.burst = p.burst[:0]
		}
	}
	return nats, false
}

func power(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }

// weighBurst returns the evidence that the burst completes, or 0.
func (p *Pulse) weighBurst(background float32) float64 {
	first, last := 0, len(p.burst)-1
	for power(p.burst[first]) < coreShare*p.peak {
		first++
	}
	for power(p.burst[last]) < coreShare*p.peak {
		last--
	}
	core := p.burst[first : last+1]
	if p.burstStart < p.calmAt || len(core) > p.widest {
		return 0
	}
	if isRagged(core) {
		p.clutter.add(p.burstStart, p.peak)
		return 0
	}
	if p.clutter.explains(p.burstStart, p.peak) {
		return 0
	}
	var energy, moment float64
	for i, v := range core {
		energy, moment = energy+float64(power(v)), moment+float64(i)*float64(power(v))
	}

	heard := pulse{at: float64(p.burstStart+int64(first)) + moment/energy, width: float32(len(core)), peak: p.peak}
	kind, nats := sensing.Radar, p.trains.add(heard)
	turn := dsp.Dot(core[1:], core[:len(core)-1])
	centre, width := cmplx.Phase(complex128(turn))/(2*math.Pi), min(2/float64(len(core)), 1)
	if c, ok := findChirp(core, p.sampleRateHz); ok {
		nats, centre, width = max(nats, chirpNats), c.centre, math.Abs(c.sweep)
	}
	switch {
	case nats >= recognisedNats:
	case p.peak >= strongRatio*background && p.trains.countLike(heard, likeSeconds*p.sampleRateHz) >= likePulses:
		kind, nats = sensing.Wideband, chirpNats
	default:
		return 0
	}
	snr := float32(energy) / float32(len(core)) / background
	p.signal = sensing.Signal{Kind: kind, Centre: float32(centre), Width: float32(width), SNR: snr}
	return nats
}
