package statistic

import "math"

const (
	// The intervals of the FCC's test signals run from 150 to 3066 us. These leave room for others.
	shortestIntervalSeconds, longestIntervalSeconds = 100e-6, 5e-3
	// A pulse may be off its train's time by jitterSeconds plus jitterSamples.
	jitterSeconds, jitterSamples = 1e-6, 1.5

	// heardShare is how many of a train's pulses are expected to be heard, of those that come while the
	// node can sense. A train ends after mostMissed of them in a row, or after mostHidden of any kind.
	heardShare             = 0.8
	mostMissed, mostHidden = 3, 8
	// pulseNats is the most that one pulse is worth, however rare others are.
	pulseNats = 5.8

	// rememberedPulses are kept, and the nearest mostIntervals of them are tried as the one before.
	rememberedPulses, mostIntervals = 48, 12
	// rememberedDeafness is how many of the latest spans without sensing are kept.
	rememberedDeafness = 16
)

// pulse is one that was heard. Its time and its width are in samples.
type pulse struct {
	at          float64
	width, peak float32
}

// resembles allows for a pulse that falls between samples, and for a beam that turns.
func (p pulse) resembles(q pulse) bool {
	return max(p.width, q.width) <= 1.5*min(p.width, q.width)+2 && max(p.peak, q.peak) <= 10*min(p.peak, q.peak)
}

// trains finds pulses at equal intervals among the latest ones.
type trains struct {
	shortest, longest, jitter float64
	// pulses holds the latest first.
	pulses []pulse
	// deaf is a circle of the spans in which a pulse would have been hidden.
	deaf      [rememberedDeafness]struct{ start, end float64 }
	deafCount int
}

func newTrains(sampleRateHz float64) trains {
	return trains{
		shortest: shortestIntervalSeconds * sampleRateHz, longest: longestIntervalSeconds * sampleRateHz,
		jitter: jitterSeconds*sampleRateHz + jitterSamples, pulses: make([]pulse, 0, rememberedPulses),
	}
}

// hide takes a span that was not sensed.
func (t *trains) hide(start, end float64) {
	span := &t.deaf[t.deafCount%len(t.deaf)]
	span.start, span.end = start, end
	t.deafCount++
}

// isHidden reports whether a pulse like p would have gone unheard, so many samples before it.
func (t *trains) isHidden(p pulse, age float64) bool {
	reach := float64(p.width)/2 + t.jitter
	for _, span := range t.deaf {
		if p.at-age+reach > span.start && p.at-age-reach < span.end {
			return true
		}
	}
	return false
}

// add takes a pulse, and returns the evidence for the best train that ends with it.
func (t *trains) add(p pulse) (nats float64) {
	var room [rememberedPulses]float64
	ages := room[:0] // of those that resemble it
	for _, q := range t.pulses {
		if p.resembles(q) {
			ages = append(ages, p.at-q.at)
		}
	}
	tried := 0
	for i, age := range ages[:min(len(ages), mostIntervals)] {
		// The pulse before may be several intervals back, if all those between were hidden.
		for place := 1.0; place <= mostHidden && age/place >= t.shortest; place++ {
			if age/place <= t.longest && t.allHidden(p, age/place, place-1) {
				tried++
				nats = max(nats, t.follow(p, ages, i, place)-math.Log(float64(tried)))
			}
		}
	}
	t.pulses = t.pulses[:min(len(t.pulses)+1, cap(t.pulses))]
	copy(t.pulses[1:], t.pulses)
	t.pulses[0] = p
	return nats
}

// countLike returns the number of pulses that resemble p, and came at most so many samples before it.
func (t *trains) countLike(p pulse, within float64) (n int) {
	for _, q := range t.pulses {
		if p.at-q.at <= within && p.resembles(q) {
			n++
		}
	}
	return n
}

func (t *trains) allHidden(p pulse, interval, places float64) bool {
	for place := 1.0; place <= places; place++ {
		if !t.isHidden(p, place*interval) {
			return false
		}
	}
	return true
}

// follow goes back along the train that has ages[from] at some place before p. It returns the log-likelihood
// ratio between that train and pulses that come at random, as often as those that are not in it.
func (t *trains) follow(p pulse, ages []float64, from int, lastHit float64) (nats float64) {
	interval, hits, misses := ages[from]/lastHit, 0.0, 0.0
	for place, missed, i := lastHit+1, 0, from+1; missed <= mostMissed && place-lastHit <= mostHidden; place++ {
		for i < len(ages) && ages[i] < place*interval-t.jitter {
			i++
		}
		switch {
		case i == len(ages):
			return nats
		case ages[i] <= place*interval+t.jitter:
			interval, lastHit, hits, missed = ages[i]/place, place, hits+1, 0
			strays := float64(i) - hits
			chance := (strays + 1) / ages[i] * 2 * t.jitter
			nats = max(nats, hits*min(math.Log(heardShare/chance), pulseNats)+misses*math.Log(1-heardShare))
		case !t.isHidden(p, place*interval):
			misses, missed = misses+1, missed+1
		}
	}
	return nats
}
