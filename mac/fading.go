package mac

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// A link counts as fading once its SNR changes by more than fadingDB from one reply to the next,
	// on average, and as steady again under steadyDB. Measurement noise alone gives 0.6 dB.
	// Each change is capped at mostChangeDB, so that one outlier cannot decide.
	fadingDB, steadyDB, mostChangeDB = 1.6, 1.0, 4
	// That average is a running one over about memoryChanges replies. It starts with
	// a bias towards a steady link, as if startChanges further changes of 0 dB had been seen.
	startChanges, memoryChanges = 1, 16

	// keptShare is the forgetting factor of the delivery statistics, applied at each acknowledgement.
	keptShare = 0.97
	// frameOverhead is a preamble's airtime, in units where a full-size payload at r Mb/s takes 1/r.
	frameOverhead = 1.0 / 600
)

// fadingLink picks the rate for a link that fades. There the SNR of a CTS says little of the
// reservation that follows, and the best rate is one that loses many frames. So it takes the rate
// that has lately delivered the most.
type fadingLink struct {
	fades            bool
	heard            int
	lastDB, changeDB float32
	meanSNR          float64
	// For each rate: the weight of its reservations, and the sum of their shares of frames delivered.
	tried, delivered [len(rates)]float32
}

// hear takes the SNR of a CTS or an acknowledgement.
func (f *fadingLink) hear(snrDB float32) {
	if f.heard > 0 {
		change := min(max(snrDB-f.lastDB, f.lastDB-snrDB), mostChangeDB)
		f.changeDB += (change - f.changeDB) / float32(min(f.heard+startChanges, memoryChanges))
	}
	f.heard, f.lastDB = min(f.heard+1, memoryChanges), snrDB
	f.meanSNR += (dsp.PowerRatio(float64(snrDB)) - f.meanSNR) / float64(f.heard)
	f.fades = f.changeDB > fadingDB || f.fades && f.changeDB > steadyDB
}

// note takes the share of a reservation's frames that arrived.
func (f *fadingLink) note(rate Rate, share float32) {
	for i, entry := range rates {
		f.tried[i] *= keptShare
		f.delivered[i] *= keptShare
		if entry.rate == rate {
			f.tried[i]++
			f.delivered[i] += share
		}
	}
}

// best returns the rate with the highest expected goodput. A rate's delivery ratio blends what was
// measured with a prior that weighs as much as one reservation. The prior is the chance that a Rayleigh
// channel is strong enough for the rate, capped at the next slower rate's ratio. As the measurements
// of an unused rate are forgotten, the prior takes over, so the rate is tried again.
func (f *fadingLink) best() Rate {
	best, most, share := controlRate, 0.0, 1.0
	for i, entry := range rates {
		expected := min(share, math.Exp(-dsp.PowerRatio(float64(entry.snrDB-rateMarginDB))/f.meanSNR))
		share = (float64(f.delivered[i]) + expected) / (float64(f.tried[i]) + 1)
		if goodput := share / (1/float64(entry.rate) + frameOverhead); goodput > most {
			best, most = entry.rate, goodput
		}
	}
	return best
}
