package statistic

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// Under overlapRateHz there are few segments in a deadline and time to spare, so they overlap by
	// half. Each is then worth overlapWorth of one that does not.
	overlapRateHz = 4e6
	overlapWorth  = 0.93

	// Spectra are averaged over epochSeconds, but over at least epochSegments. An epoch that a frame
	// cuts short counts if it has leastSegments.
	epochSeconds                 = 1.25e-3
	epochSegments, leastSegments = 8, 2

	// The shape in silence is first learnt from longestStage, which is over before the noise floor is
	// known. That while transmitting is first learnt from shortestStage, which one training burst gives.
	shortestStageSeconds, longestStageSeconds = 2.5e-3, 16e-3
	memorySeconds                             = 1
	// The weakest signal that is looked for has the power of the noise in weakestHz, which is -123 dBm at a
	// noise figure of 7 dB. Real receivers hear carriers of a fifth of that come and go. In a narrow
	// channel it is that of weakestShare of the band, -18 dB.
	weakestHz, weakestShare = 25e3, 1.0 / 64
	// Once a strong signal has been found, what is looked for is strongShare of its contrast, up to
	// strongestDesign. Its end is then plain within a few segments.
	strongShare, strongestDesign = 0.25, 10
	// A rise of the whole band's power counts as a wide signal from these shares of the floor.
	wideInSilence, wideWhileSending = 0.5, 0.04
	// A spectrum whose median is floodRatio over the floor is left to the energy. If a brief burst has
	// raised it, its bins scatter far more than those of steady noise.
	// It is still weighed if its mean is peakedRatio over its median: a strong narrow signal has wide skirts.
	floodRatio, peakedRatio = 2, 8
	// givenSeconds is what a shape counts for that was measured beforehand.
	givenSeconds = 64e-3
)

// SubbandConfig describes a Subband.
type SubbandConfig struct {
	SampleRateHz float64
	// DetectSamples is the time that detection may take.
	DetectSamples int64
	// Shape, unless nil, is that of the noise in silence. Calibrated says that it was measured on
	// another day.
	Shape      *Shape
	Calibrated bool
}

// Subband looks for a signal that stands out of the noise in a part of the band. It divides each
// spectrum by the noise's shape and then by its own median, and so measures a contrast that does not
// depend on the receiver's gain. The noise has one shape in silence, and one while the node transmits.
type Subband struct {
	frames      framer
	periodogram *dsp.Periodogram
	epoch       int     // in segments
	worth       float64 // of one segment
	detect      int64

	// label is that of the segments in the periodogram. training says that they are not sensed.
	label    sensing.Label
	training bool

	quiet, own learner
	ownSince   int64 // when own was made
	search     search
	// latest is the contrast in each bin in the last epoch, and recent that over the last few. wideSNR
	// is the power over the floor in the whole band, over the last few.
	latest, recent Spectrum
	wideSNR        float32
	// raised is the median over the floor while a narrow signal's skirts flood the band, and otherwise 1.
	raised float32
	// strongDesign is 0 unless the channel is occupied.
	strongDesign float64
}

// NewSubband returns a statistic that learns whatever shape it is not given.
func NewSubband(cfg SubbandConfig) *Subband {
	s := &Subband{frames: newFramer(Bins, Bins), periodogram: new(dsp.Periodogram), worth: 1, raised: 1, detect: cfg.DetectSamples, search: newSearch(len(bands))}
	if cfg.SampleRateHz < overlapRateHz {
		s.frames.hop, s.worth = Bins/2, overlapWorth
	}
	segmentsPerS := cfg.SampleRateHz / float64(s.frames.hop)
	s.epoch = max(int(epochSeconds*segmentsPerS), epochSegments)
	segments := func(seconds float64) float64 { return s.worth * max(seconds*segmentsPerS, epochSegments) }
	plan := schedule{
		shortest: segments(shortestStageSeconds), longest: segments(longestStageSeconds), memory: segments(memorySeconds),
		budget: segments(float64(cfg.DetectSamples) / cfg.SampleRateHz), weakestBins: min(weakestHz/cfg.SampleRateHz, weakestShare) * Bins,
	}
	s.quiet.schedule, s.own.schedule, s.own.kin = plan, plan, &s.quiet
	s.quiet.schedule.first, s.own.schedule.first = plan.longest, plan.shortest
	switch {
	case cfg.Shape != nil && cfg.Calibrated:
		s.quiet.adopt(*cfg.Shape, segments(givenSeconds), 1)
	case cfg.Shape != nil:
		s.quiet.adopt(*cfg.Shape, segments(givenSeconds), 0)
	}
	return s
}

// Shape returns that of the noise in silence, or nil if it is not yet known.
func (s *Subband) Shape() *Shape {
	if !s.quiet.known() {
		return nil
	}
	return new(s.quiet.Shape)
}

// Weigh implements sensing.Statistic.
func (s *Subband) Weigh(o *sensing.Observation) float64 { return s.take(o, false) }

// Train implements sensing.Trainee.
func (s *Subband) Train(o *sensing.Observation) { s.take(o, true) }

// Trained implements sensing.Trainee.
func (s *Subband) Trained() bool { return s.own.known() }

// Retrain implements sensing.Trainee.
func (s *Subband) Retrain() { s.own.forget() }

func (s *Subband) take(o *sensing.Observation, training bool) (nats float64) {
	if o.Occupied {
		s.quiet.discard()
		s.own.discard()
		if s.own.known() && o.Start < s.ownSince+s.detect {
			s.own.forget() // the primary user may be in it
		}
	} else {
		s.strongDesign = 0
	}
	if !sensed(o.Label) {
		return 0
	}
	if !s.frames.continues(o.Block) || training != s.training {
		nats = s.endEpoch(o)
		s.label, s.training = o.Label, training
	}
	x := o.IQ
	for frame := s.frames.next(&x); frame != nil; frame = s.frames.next(&x) {
		s.periodogram.Add((*[Bins]complex64)(frame))
		if s.periodogram.Segments() == s.epoch {
			nats += s.endEpoch(o)
		}
	}
	return nats
}

// endEpoch weighs the segments gathered, and learns from them. o is the block at hand.
func (s *Subband) endEpoch(o *sensing.Observation) (nats float64) {
	if s.periodogram.Segments() < leastSegments {
		s.periodogram.Reset()
		return 0
	}
	noise, floor := &s.quiet, o.Floors.Quiet.Power
	if s.label == sensing.Own {
		noise, floor = &s.own, o.Floors.Own.Power
	}
	segments := s.worth * float64(s.periodogram.Segments())
	var power Spectrum
	s.periodogram.Take(&power)
	level := mean(power[:])
	gain := level
	if noise.known() {
		gain = noise.gain(&power, segments)
	}
	if !(gain > 0 && level <= math.MaxFloat32) {
		return math.NaN()
	}

	flooded := floor > 0 && gain > floodRatio*float32(floor) && !s.training
	if flooded && level < peakedRatio*gain {
		return 0
	}
	if noise.known() && !s.training {
		nats, s.raised = s.weigh(noise, &power, gain, segments), 1
		if flooded {
			s.raised = gain / float32(floor)
		}
		if floor > 0 {
			s.wideSNR = smooth(s.wideSNR, level/float32(floor)-1)
		}
	}
	if !s.own.known() {
		s.ownSince = o.End
	}
	if !o.Occupied {
		noise.add(&power, gain, segments)
	}
	return nats
}

func (s *Subband) weigh(noise *learner, power *Spectrum, gain float32, segments float64) float64 {
	// The leader is tested for about the contrast that it has lately had. So a strong signal is
	// found sooner, and its end too.
	leader := bands[s.search.leader]
	lead := &noise.tests[leader.level]
	lately := float64(mean(leader.of(&s.recent)))
	s.strongDesign = max(s.strongDesign, min(strongShare*lately, strongestDesign))
	design := max(min(0.7*lately, max(1, 2*lead.design)), lead.design, s.strongDesign)

	// sums[k] is the sum of the contrast in the bins under k.
	var sums [Bins + 1]float64
	scale := 1 / gain
	var total float64
	for k, p := range power {
		contrast := p*scale*noise.whiten[k] - noise.weight[k]
		total += float64(contrast)
		sums[k+1], s.latest[k], s.recent[k] = total, contrast, smooth(s.recent[k], contrast)
	}
	sum := func(b band) float64 { return sums[int(b.first)+b.width()] - sums[b.first] }

	nats := s.search.nats // in the order of the bands
	for level := range noise.tests {
		t, width := &noise.tests[level], 1<<level
		slope, intercept := t.line(t.design, segments)
		slope /= float64(width)
		lows, highs, n := sums[:len(sums)-width], sums[width:], 0
		for first := 0; first < len(lows); first, n = first+max(width/2, 1), n+1 {
			nats[n] = float32(slope*(highs[first]-lows[first]) + intercept)
		}
		nats = nats[n:]
	}
	slope, intercept := lead.line(design, segments)
	return s.search.step(slope*sum(leader)/float64(leader.width()) + intercept)
}

// smooth averages a contrast over about four epochs, but forgets a strong one at once when it ends.
func smooth(recent, contrast float32) float32 {
	recent += (contrast - recent) / 4
	if most := 2 * (contrast + 1); recent > most {
		return most
	}
	return recent
}

// Signal implements sensing.Describer.
func (s *Subband) Signal() sensing.Signal {
	b := bands[s.search.leader]
	// The signal may reach into the band's neighbours.
	from, to := max(int(b.first)-b.width()/2-1, 0), min(int(b.first)+b.width()*3/2+1, Bins)
	var excess, moment, latestExcess float32
	for k := from; k < to; k++ {
		power := max(s.recent[k], 0) * s.quiet.Power[k]
		excess, moment = excess+power, moment+power*float32(k)
		latestExcess += s.latest[k] * s.quiet.Power[k]
	}
	var noise float32 // without the spurs
	for k, p := range s.quiet.Power {
		noise += p * s.quiet.weight[k]
	}
	noise /= s.raised
	snr := excess / noise
	// A wide signal also changes the shape, unless it has that of the noise. So does stale leakage.
	wide := float32(wideInSilence)
	if s.label == sensing.Own {
		wide = wideWhileSending
	}
	if !(snr > 0) || s.wideSNR > wide && snr < s.wideSNR/4 {
		return sensing.Signal{Kind: sensing.Wideband, Width: 1, SNR: max(s.wideSNR, 0)}
	}
	snr = max(snr, latestExcess/noise) // a strong signal is found before the average has caught up
	return sensing.Signal{Kind: sensing.Narrowband, Centre: moment/excess/Bins - 0.5, Width: float32(b.width()) / Bins, SNR: snr}
}
