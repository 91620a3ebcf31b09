// Command cyclic-prefix is fdmacd with one more statistic, which finds OFDM by its cyclic prefix.
//
//	go run . sim --set sensing.statistics=cyclic_prefix --set primary.waveform=ofdm --set primary.start_active=true
//
// The prefix repeats the end of its symbol, so the signal correlates with itself one symbol length later, and
// noise does not. That needs no noise floor, so it also finds a station that is on from the start. A steady
// carrier correlates too, so a receiver's spur will pass for a primary user.
package main

import (
	"math"
	"math/cmplx"

	"github.com/fdmacd/fdmacd"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing"
)

func main() {
	fdmacd.Main(fdmacd.Extensions{Statistics: map[string]fdmacd.NewStatistic{"cyclic_prefix": newCyclicPrefix}})
}

const (
	// chunkSamples are correlated at a time.
	chunkSamples = 1024
	// epochs is the number of answers in the time that the deadline allows.
	epochs = 10
)

type cyclicPrefix struct {
	lagSamples, epochSamples int
	// rho is the correlation coefficient of the weakest signal that is looked for.
	rho float64

	// run holds the last samples of an unbroken run, which ends at runEnd.
	run    []complex64
	runEnd int64

	// The sums of the present epoch.
	pairs       int
	correlation complex128
	energy      float64
}

// newCyclicPrefix has the defaults of DVB-T's 2k mode in a channel of 6 MHz.
func newCyclicPrefix(s *fdmacd.Setup) (sensing.Statistic, error) {
	symbolUs := s.Number("symbol_us", 298.67, 1, 5000) // without its prefix
	guard := s.Number("guard", 0.25, 1.0/128, 1)       // the prefix over the symbol
	snr := dsp.PowerRatio(s.Number("snr_db", -11, -30, 30))
	lag := max(int(math.Round(symbolUs*1e-6*s.SampleRateHz)), 1)
	return &cyclicPrefix{
		lagSamples: lag, epochSamples: int(s.DetectSamples / epochs), rho: snr / (1 + snr) * guard / (1 + guard),
		run: make([]complex64, 0, lag+chunkSamples),
	}, nil
}

// Weigh gathers samples, and answers once an epoch.
func (c *cyclicPrefix) Weigh(o *sensing.Observation) float64 {
	if len(o.IQ) == 0 { // the block was not sensed
		return 0
	}
	if o.Start != c.runEnd {
		c.run = c.run[:0]
	}
	c.runEnd = o.End
	for x := o.IQ; len(x) > 0; x = x[min(len(x), chunkSamples):] {
		c.correlate(x[:min(len(x), chunkSamples)])
	}
	if c.pairs < c.epochSamples {
		return 0
	}
	n, rho := float64(c.pairs), cmplx.Abs(c.correlation)/c.energy // NaN if the samples are NaN or zero
	c.pairs, c.correlation, c.energy = 0, 0, 0
	// This is the log-likelihood ratio of a correlation of unknown phase in Gaussian noise.
	return logBessel(2*n*c.rho*rho) - n*c.rho*c.rho
}

func (c *cyclicPrefix) correlate(x []complex64) {
	c.run = append(c.run, x...)
	pairs := len(c.run) - c.lagSamples
	if pairs <= 0 {
		return
	}
	earlier, later := c.run[:pairs], c.run[c.lagSamples:]
	c.pairs += pairs
	c.correlation += complex128(dsp.Dot(later, earlier))
	c.energy += float64(dsp.Energy(later))
	c.run = c.run[:copy(c.run, c.run[pairs:])]
}

// logBessel is ln I0(x), too low by at most 0.3.
func logBessel(x float64) float64 { return x - math.Log1p(2*math.Pi*x)/2 }
