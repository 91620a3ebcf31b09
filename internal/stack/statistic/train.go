package statistic

import "math"

const (
	// The intervals of the FCC's test signals run from 150 to 3066 us. These leave room for others.
	shortestIntervalSeconds, longestIntervalSeconds = 100e-6, 5e-3
	// A pulse may be off its train's time by jitterSeconds plus jitterSamples.
	jitterSeconds, jitterSamples = 1e-6, 1.5

	// heardShare is how many of a train's pulses are expected to be heard, since frames and the
	// edges of our bursts hide some. A train ends after mostMissed in a row.
	heardShare = 0.8
	mostMissed = 3
	// pulseNats is the most that one pulse is worth, however rare others are.
	pulseNats = 4.2

	// rememberedPulses are kept, and the nearest mostIntervals of them are tried as the one before.
	rememberedPulses, mostIntervals = 48, 12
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
}

func newTrains(sampleRateHz float64) trains {
	return trains{
		shortest: shortestIntervalSeconds * sampleRateHz, longest: longestIntervalSeconds * sampleRateHz,
		jitter: jitterSeconds*sampleRateHz + jitterSamples, pulses: make([]pulse, 0, rememberedPulses),
	}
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
	for i, age := range ages {
		if age >= t.shortest && age <= t.longest && tried < mostIntervals {
			tried++
			nats = max(nats, t.follow(ages, i)-math.Log(float64(tried)))
		}
	}
	t.pulses = t.pulses[:min(len(t.pulses)+1, cap(t.pulses))]
	copy(t.pulses[1:], t.pulses)
	t.pulses[0] = p
	return nats
}

// follow goes back along the train whose last interval is ages[from]. It returns the log-likelihood
// ratio between that train and pulses that come at random, as often as those that are not in it.
func (t *trains) follow(ages []float64, from int) (nats float64) {
	interval, hits, misses := ages[from], 0.0, 0.0
	for place, missed, i := 2.0, 0, from+1; missed <= mostMissed; place++ {
		for i < len(ages) && ages[i] < place*interval-t.jitter {
			i++
		}
		if i == len(ages) {
			break
		}
		if ages[i] > place*interval+t.jitter {
			misses, missed = misses+1, missed+1
			continue
		}
		interval, hits, missed = ages[i]/place, hits+1, 0
		strays := float64(i) - hits
		chance := (strays + 1) / ages[i] * 2 * t.jitter
		nats = max(nats, hits*min(math.Log(heardShare/chance), pulseNats)+misses*math.Log(1-heardShare))
	}
	return nats
}
