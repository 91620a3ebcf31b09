package statistic

import "math"

const (
	// The ratio between two shapes is smoothed over smoothBins on each side.
	smoothBins = 16
	// It is smooth if no band of the first kinLevels widths is kinSigmas off it.
	kinLevels, kinSigmas = 5, 4.5
	// A shape with borrowed detail counts for up to kinWorth times what was measured.
	kinWorth = 6
)

// adoptFirst makes the shape from the first stage. One training burst gives too little to find a
// microphone by. But what the canceller leaves is smooth, so the detail is taken from the shape in silence.
func (l *learner) adoptFirst() {
	shape, segments := Shape{Power: l.stage.sum}, l.stage.segments
	if l.kin != nil && l.kin.segments > segments {
		if power, ok := l.kin.bentTo(&l.stage); ok {
			shape, segments = Shape{Power: power, Spread: l.kin.Spread}, min(l.kin.segments, kinWorth*segments)
		}
	}
	l.adopt(shape, segments, 0)
}

// bentTo returns the shape times a smooth curve that fits it to a stage, unless none does.
func (l *learner) bentTo(s *stage) (power Spectrum, ok bool) {
	var ratio, rest Spectrum
	for k := range ratio {
		ratio[k] = s.sum[k] / l.Power[k]
	}
	for k := range power {
		curve := mean(ratio[max(k-smoothBins, 0):min(k+smoothBins+1, Bins)])
		power[k], rest[k] = l.Power[k]*curve, ratio[k]/curve
	}
	for _, b := range bands {
		if b.level == kinLevels {
			break
		}
		sigma := math.Sqrt(whiteVariance(int(b.level)) * (1/s.segments + 1/l.segments))
		if !(math.Abs(math.Log(float64(mean(b.of(&rest))))) <= kinSigmas*sigma) {
			return power, false
		}
	}
	return power, true
}
