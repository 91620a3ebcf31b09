package canceller

import (
	"errors"
	"fmt"
	"math"

	"github.com/fdmacd/fdmacd/dsp"
)

// A segment of a Recording has at most SegmentSamples received samples. Its
// transmitted ones start MarginBefore samples earlier and end MarginAfter later.
// Use the names: the values follow the model.
const (
	SegmentSamples = maxBlock
	MarginBefore   = MaxDelaySamples + tapsAfter
	MarginAfter    = tapsBefore - minDelay
)

const (
	minFitSamples = 8 * numParams
	maxSteps      = 6
	// Leakage must explain this many times what fitting to noise would.
	significance = 4
	// A fit is refined while a gain and a DC offset for each segment shrink its
	// residual by more than driftRatio, or segments have outlierRatio times the
	// typical residual.
	maxRefinements = 3
	driftRatio     = 1.05
	outlierRatio   = 8
)

// A Recording yields the stretches of time to fit on, as often as it is asked.
type Recording interface {
	// Rewind goes back to the first segment.
	Rewind()
	// Next returns a segment, valid until the next call, or nothing at the end.
	Next() (tx, rx []complex64)
}

// Fit returns a Canceller that keeps the model fitted to rec, in memory that
// does not depend on its length. It tracks gain and DC, but never refits, and
// takes no sample for clipped. Sent may run 8192 samples ahead of it.
// It fails on a segment of the wrong shape, and if nothing can be fitted.
func Fit(rec Recording) (*Canceller, error) {
	f, in := new(fitter), &checked{Recording: rec}
	delay, txPower := f.findDelay(in)
	r, ok := f.fit(in, delay, txPower, &model{})
	if in.err != nil {
		return nil, in.err
	}
	if !ok {
		return nil, errors.New("canceller: too few samples to fit on, or they are silent or not finite")
	}
	c := newFixed(8192)
	c.adopt(&r)
	return c, nil
}

// checked is a Recording that ends at a segment of the wrong shape.
type checked struct {
	Recording
	err error
}

func (c *checked) Next() (tx, rx []complex64) {
	tx, rx = c.Recording.Next()
	if len(rx) > SegmentSamples || len(rx) > 0 && len(tx) != len(rx)+margins {
		c.err = fmt.Errorf("canceller: a segment has %d received and %d transmitted samples; want at most %d, and %d more than those",
			len(rx), len(tx), SegmentSamples, margins)
		return nil, nil
	}
	return tx, rx
}

// A result is a model and how it did on the samples that it was fitted to.
type result struct {
	model                       model
	delaySamples                float64
	leakagePower, residualPower float64
	overfitPower                float64 // the part of other signals that the fit absorbed
	improvement                 float64
}

func (c *Canceller) adopt(r *result) {
	c.model = r.model
	s := &c.status
	s.Trained, s.Leaks, s.DelaySamples = true, r.model.leaks, r.delaySamples
	s.Fits++
	s.EchoMin, s.EchoMax = 0, 0
	if s.Leaks {
		s.EchoMin, s.EchoMax = int64(r.model.delay-tapsBefore), int64(r.model.delay+tapsAfter)
	}
	s.LeakagePower, s.ResidualPower, s.Improvement = r.leakagePower, r.residualPower+r.overfitPower, r.improvement
}

// A fitter is the working memory of a fit.
type fitter struct {
	y, pred     [maxBlock]complex64
	transformer transformer
	bases       bases
	gram        gram
	solver      solver
}

// aligned cuts a segment's transmitted samples down to those that the taps see.
func aligned(tx []complex64, delay, n int) []complex64 {
	return tx[MaxDelaySamples-delay:][:n+taps-1]
}

// centred returns a copy of rx less its mean.
func (f *fitter) centred(rx []complex64) []complex64 {
	y := f.y[:len(rx)]
	centre(y, rx)
	return y
}

func centre(dst, y []complex64) { subtract(dst, y, scale(complex128(dsp.Sum(y)), 1/float64(len(y)))) }

// fit starts from the model before, if that still fits.
func (f *fitter) fit(rec Recording, delay int, txPower float64, before *model) (r result, ok bool) {
	m, g := &r.model, &f.gram
	*m = model{leaks: true, delay: delay, invPower: float32(1 / txPower)}
	*g = gram{}
	rec.Rewind()
	var roughDC complex128 // taken out first, for the sake of the float32 sums
	for tx, rx := rec.Next(); len(rx) > 0; tx, rx = rec.Next() {
		if g.samples == 0 {
			roughDC = scale(complex128(dsp.Sum(rx)), 1/float64(len(rx)))
		}
		y := f.y[:len(rx)]
		subtract(y, rx, roughDC)
		f.bases.expand(aligned(tx, delay, len(y)), m)
		g.add(&f.transformer, &f.bases, y)
	}
	if g.samples < minFitSamples {
		return r, false
	}
	g.finish()
	if !finite(g.energyY + real(g.matrix[numTerms-1][numTerms-1])) {
		return r, false
	}
	f.solver.begin(g, &before.params)
	f.solve(m)
	static := (g.energyY - f.solver.explained) / g.samples
	if f.solver.explained <= significance*numParams*static {
		*m = model{}
		r.residualPower = f.score(rec, m).power
		return r, true
	}
	r.delaySamples = float64(delay) + peakOffset(g.cross[:taps])

	s := f.score(rec, m)
	for range maxRefinements {
		if static <= driftRatio*s.power && s.worst <= outlierRatio*s.typical {
			break
		}
		static = s.power
		f.refine(rec, m, outlierRatio*s.typical)
		s = f.score(rec, m)
	}
	r.leakagePower, r.residualPower = s.leakage, s.power
	r.overfitPower = s.power * numParams / g.samples
	return r, finite(s.power)
}

func (f *fitter) solve(m *model) {
	f.solver.solve(&f.gram, maxSteps)
	for i, p := range f.solver.params {
		m.params[i] = complex64(p)
	}
}

// residual returns what m leaves of a segment with the best gain and DC offset
// for it, that gain, and the energy removed.
func (f *fitter) residual(m *model, tx, rx []complex64) (y []complex64, gain complex128, removed float64) {
	y = f.centred(rx)
	p := f.pred[:len(y)]
	m.predict(p, aligned(tx, m.delay, len(y)), &f.bases)
	centre(p, p)
	energy := float64(dsp.Energy(p))
	if energy > 0 {
		gain = scale(complex128(dsp.Dot(y, p)), 1/energy)
		dsp.AddScaled(y, p, complex64(-gain))
	}
	return y, gain, abs2(gain) * energy
}

// A score holds the powers that a model removes and leaves.
type score struct {
	leakage, power float64
	typical, worst float64 // the segments' geometric mean and largest residual
}

func (f *fitter) score(rec Recording, m *model) (s score) {
	var samples, freedom float64
	rec.Rewind()
	for tx, rx := rec.Next(); len(rx) > 0; tx, rx = rec.Next() {
		y, _, removed := f.residual(m, tx, rx)
		n, energy := float64(len(y)), float64(dsp.Energy(y))
		samples += n
		freedom += n - 1
		if m.leaks {
			freedom--
		}
		s.leakage += removed
		s.power += energy
		s.typical += n * math.Log(energy/n+math.SmallestNonzeroFloat32)
		s.worst = max(s.worst, energy/n)
	}
	s.leakage /= samples
	s.power /= freedom
	s.typical = math.Exp(s.typical / samples)
	return s
}

// refine fits again as if gain and DC had stood still, and with little heed to
// segments whose residual is over the limit. The gram's matrix stays the same.
func (f *fitter) refine(rec Recording, m *model, limit float64) {
	f.gram.cross = f.solver.fitted
	f.gram.energyY = 0
	for i, w := range f.solver.weights {
		f.gram.energyY += real(conj(w) * f.solver.fitted[i])
	}
	rec.Rewind()
	for tx, rx := rec.Next(); len(rx) > 0; tx, rx = rec.Next() {
		y, gain, _ := f.residual(m, tx, rx)
		weight := 1 / max(abs2(gain), 0.25)
		if power := float64(dsp.Energy(y)) / float64(len(y)); power > limit {
			weight *= limit / power
		}
		dsp.Scale(y, y, complex64(scale(conj(gain), weight)))
		f.transformer.correlate(&f.gram.cross, &f.bases, y)
		f.gram.energyY += float64(dsp.Energy(y))
	}
	f.solver.move(&f.gram, &f.solver.params)
	f.solve(m)
}
