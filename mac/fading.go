package mac

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// A link fades if the SNRs of two replies in a row differ by fadingDB on average, and is steady
	// again under steadyDB. The measurement alone gives 0.6 dB. No one change counts as more than mostChangeDB.
	fadingDB, steadyDB, mostChangeDB = 1.6, 1.0, 4
	// The mean change starts as if from so many that were 0, and then rests on the last so many.
	startChanges, memoryChanges = 1, 16

	// keptShare of what acknowledgements have shown is left after each further one.
	keptShare = 0.97
	// frameOverhead is the time of a full-size frame's preamble, where rate r takes 1/r for the rest.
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

// best returns the rate that promises the most. Each starts with one reservation's worth of what
// Rayleigh fading would let through, but no more than the next slower rate's share. It returns to
// that while it is unused, so that it is tried again.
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
