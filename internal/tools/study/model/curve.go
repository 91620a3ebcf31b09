package model

import "math"

// A Curve is throughput against the contention window, up to that of its Params.
type Curve struct {
	// rates holds the bit/s/Hz of a cycle, by the winner's backoff.
	rates []float64
	// ratios[k] is (k/(k+1))^(pairs-1).
	ratios []float64
	pairs  int
}

// NewCurve returns the curve of the full-duplex protocol.
func NewCurve(p Params) Curve { return p.curve(p.fullDuplex(p.fdDetector(), p.hdDetector())) }

// NewBaselineCurve returns the curve of the half-duplex baseline.
func NewBaselineCurve(p Params) Curve { return p.curve(p.baseline(p.baselineDetector())) }

func (p Params) curve(fragment protocol) Curve {
	idle, packetS := p.packet(fragment), float64(p.Fragments)*p.FragmentS
	idleShare := p.IdleMeanS / (p.IdleMeanS + p.ActiveMeanS)
	return p.contention(func(slots int) float64 {
		startS := p.overheadS(slots)
		return idleShare * idle.outlook(startS).sending / (startS + packetS)
	})
}

func (p Params) contention(rate func(slots int) float64) Curve {
	c := Curve{rates: make([]float64, p.Window), ratios: make([]float64, p.Window), pairs: p.Pairs}
	for i := range c.rates {
		c.rates[i], c.ratios[i] = rate(i), math.Pow(float64(i)/float64(i+1), float64(p.Pairs-1))
	}
	return c
}

// At returns the throughput with a window of 1 or more, in bit/s/Hz.
func (c Curve) At(window int) float64 {
	// Backoff i wins alone with probability pairs/window · (k/window)^(pairs-1), where
	// k = window-1-i. Horner's rule builds those powers from ratios that no window changes.
	sum := 0.0
	for k, ratio := range c.ratios[:window] {
		sum = (sum + c.rates[window-1-k]) * ratio
	}
	return sum * float64(c.pairs) / float64(window)
}
