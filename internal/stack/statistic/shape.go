package statistic

import (
	"math"
	"slices"
)

const (
	// A young shape is wrong by chance, and a band that seemed busy for that reason would stay so
	// for good. So the contrast looked for is at least designErrors standard errors of the shape,
	// and is measured from marginErrors over it.
	designErrors, marginErrors = 8, 2
	// designSigmas is the contrast looked for, in standard deviations of a band's mean over
	// the time that detection may take. Such a signal is found in about two thirds of that time.
	designSigmas = 8
	// leastContrast is the lowest that is looked for, 1 dB. Under half of it, a change is learnt.
	// That leaves room for faint neighbours, which fill most of the band but not all.
	leastContrast = 0.25
	// statedError is how far a receiver may have moved from its calibrated shape.
	statedError = 0.03

	// The spread is taken to be priorSpread, with the weight of so many measurements, until more
	// is known. It rests on at most spreadMemory of them, and none counts for more than outlierSpreads.
	priorSpread, priorWeight = 2, 8
	spreadMemory             = 256
	outlierSpreads           = 12

	// A band that lies fallSigmas and fallContrast under the shape in two stages running was
	// learnt with a signal on.
	fallSigmas, fallContrast = 5, 0.2

	// A peak of the shape that is under 2*spurBins wide, and spurRatio over what lies around it, is a spur.
	spurBins, spurRatio = 8, 1.5
	// The gain is the median over so many equal parts of the band.
	gainParts = 16
)

// Shape is what is known of the noise's spectrum, apart from its level.
type Shape struct {
	// Power has a mean of 1, or is all zero if nothing is known.
	Power Spectrum
	// Spread is the variance of a band's power over what white noise would give, for bands of
	// 1, 2, 4, ... bins. 0 means that it is not known.
	Spread [levels]float64
}

// schedule says how a shape is learnt and used. Its lengths are in independent segments.
type schedule struct {
	// The first stage makes the shape. Later ones grow from shortest to longest.
	first, shortest, longest float64
	// memory is the most that the shape rests on, and budget what detection may take.
	memory, budget float64
	// weakestBins is the least power that is looked for, as that of the noise in so many bins.
	weakestBins float64
}

// stage is a sum of spectra, each times its number of segments.
type stage struct {
	sum      Spectrum
	segments float64
}

// test holds what a band of one level is tested with.
type test struct {
	// looks is the number of independent samples that a segment gives of the band's power.
	looks float64
	// design is the contrast looked for, and reference what the noise's may be at most, plus 1.
	design, reference float64
}

// learner learns and follows the shape of one label's noise. A stage joins the shape only once the
// next has passed too, because a weak signal takes that long to be found.
type learner struct {
	Shape
	schedule schedule
	// kin, unless nil, has noise that differs from this only smoothly, as a rule.
	kin           *learner
	segments      float64 // that the shape rests on
	stated        float64 // the share of those that a calibration stands for
	spreadWeights [levels]float64
	stage, held   stage

	// A spur's level may wander by itself, so its bins count only for the noise's share in them,
	// their weight. whiten is the weight over the shape.
	weight, whiten Spectrum
	partWeights    [gainParts]float32
	tests          [levels]test
}

func (l *learner) known() bool { return l.segments > 0 }

func (l *learner) forget() { *l = learner{schedule: l.schedule, kin: l.kin} }

// discard drops what has not yet joined the shape.
func (l *learner) discard() {
	if l.stage.segments > 0 || l.held.segments > 0 {
		l.stage, l.held = stage{}, stage{}
	}
}

// adopt starts from a shape that rests on so many segments.
func (l *learner) adopt(s Shape, segments, stated float64) {
	l.Shape, l.segments, l.stated = s, segments, stated
	for level, spread := range l.Spread {
		l.spreadWeights[level] = priorWeight
		if spread == 0 {
			l.Spread[level] = priorSpread
		}
	}
	l.refresh()
}

// gain returns the level of a spectrum against the shape. Being a median, it ignores a narrow signal.
func (l *learner) gain(power *Spectrum, segments float64) float32 {
	const width = Bins / gainParts
	var parts [gainParts]float32
	for i := range parts {
		var sum float32
		for k := i * width; k < (i+1)*width; k++ {
			sum += power[k] * l.whiten[k]
		}
		parts[i] = sum / l.partWeights[i]
	}
	slices.Sort(parts[:])
	// The median of a gamma distribution lies a third of its variance under its mean.
	return (parts[gainParts/2-1] + parts[gainParts/2]) / 2 / float32(1-2/(3*width*segments))
}

// add takes a spectrum of the noise, and its gain.
func (l *learner) add(power *Spectrum, gain float32, segments float64) {
	scale := float32(segments) / gain
	for k, p := range power {
		l.stage.sum[k] += p * scale
	}
	l.stage.segments += segments
	switch s := &l.schedule; {
	case !l.known() && l.stage.segments >= s.first:
		l.adoptFirst()
		l.stage = stage{}
	case l.known() && l.stage.segments >= min(max(l.segments/4, s.shortest), s.longest):
		if l.held.segments > 0 {
			l.commit()
		}
		l.stage, l.held = stage{}, l.stage
	}
}

// commit makes the held stage a part of the shape.
func (l *learner) commit() {
	fell := l.followFalls()
	if !fell {
		l.measureSpreads()
	}
	total := l.segments + l.held.segments
	for k, sum := range l.held.sum {
		l.Power[k] = (l.Power[k]*float32(l.segments) + sum) / float32(total)
	}
	l.stated *= l.segments / total
	l.segments = min(total, l.schedule.memory)
	l.refresh()
}

// ratio returns a stage's mean power in some bins, over the shape.
func (l *learner) ratio(s *stage, first, width int) float64 {
	var sum float32
	for k := first; k < first+width; k++ {
		sum += s.sum[k] / l.Power[k]
	}
	return float64(sum) / float64(width) / s.segments
}

// variance returns that of the held stage's ratio in white noise.
func (l *learner) variance(level int) float64 {
	return whiteVariance(level) * (1/l.held.segments + 1/l.segments)
}

// followFalls lowers the shape where a signal has left it, and reports whether one has.
func (l *learner) followFalls() (fell bool) {
	for level := range levels {
		width, sigma := 1<<level, math.Sqrt(l.Spread[level]*l.variance(level))
		limit := min(math.Exp(-fallSigmas*sigma), 1-fallContrast)
		for first := 0; first < Bins; first += width {
			ratio := l.ratio(&l.held, first, width)
			if ratio < limit {
				ratio = max(ratio, l.ratio(&l.stage, first, width))
			}
			if ratio >= limit {
				continue
			}
			fell = true
			// It errs on the high side, since it rests on little.
			for k := first; k < first+width; k++ {
				l.Power[k] *= float32(min(ratio*(1+3*sigma), 1))
			}
		}
	}
	return fell
}

func (l *learner) measureSpreads() {
	for level := range levels {
		width, white := 1<<level, l.variance(level)
		var sum float64
		for first := 0; first < Bins; first += width {
			contrast := l.ratio(&l.held, first, width) - 1
			sum += min(contrast*contrast/white, outlierSpreads*l.Spread[level])
		}
		// The bands of one stage wander together, so they count as few measurements.
		count := float64(Bins / width)
		worth := min(count, priorWeight)
		l.spreadWeights[level] = min(l.spreadWeights[level]+worth, spreadMemory)
		l.Spread[level] += (sum/count - l.Spread[level]) * worth / l.spreadWeights[level]
	}
}

// refresh works out all that follows from the shape.
func (l *learner) refresh() {
	// A bin with no noise at all, as behind a perfect filter, would make any signal infinite.
	const leastPower = 1e-9
	level := mean(l.Power[:])
	for k := range l.Power {
		l.Power[k] = max(l.Power[k]/level, leastPower)
	}

	var eroded Spectrum
	around := func(s *Spectrum, k int) []float32 { return s[max(k-spurBins, 0):min(k+spurBins+1, Bins)] }
	for k := range eroded {
		eroded[k] = slices.Min(around(&l.Power, k))
	}
	l.partWeights = [gainParts]float32{}
	for k, p := range l.Power {
		l.weight[k] = min(spurRatio*slices.Max(around(&eroded, k))/p, 1)
		l.whiten[k] = l.weight[k] / p
		l.partWeights[k*gainParts/Bins] += l.weight[k]
	}

	for level := range l.tests {
		looks := 1 / (whiteVariance(level) * max(l.Spread[level], 1))
		shapeError := 1/math.Sqrt(looks*l.segments) + statedError*l.stated
		design := max(leastContrast, designSigmas/math.Sqrt(looks*l.schedule.budget), designErrors*shapeError)
		// The window spreads a carrier over half a bin more.
		design = max(design, l.schedule.weakestBins/(float64(int(1)<<level)+0.5))
		l.tests[level] = test{looks: looks, design: design, reference: 1 + marginErrors*shapeError}
	}
}

// line returns the log-likelihood ratio for a signal of some contrast, as the slope and the
// intercept over the contrast that is measured in so many segments.
func (t *test) line(design, segments float64) (slope, intercept float64) {
	n := t.looks * segments
	slope = n * design / (1 + design) / t.reference
	return slope, slope - n*math.Log1p(design)
}
