// Package cancel runs the daemon's canceller on a pair of recordings, in
// constant memory, and scores it on samples that it was not fitted on.
package cancel

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	minSamples = 1000
	// blockSamples is the daemon's block, over which one gain is tracked.
	blockSamples = 640
	// warmUpSamples before the scored ones let the DC estimates settle.
	warmUpSamples = 16 * blockSamples
	// aheadSamples covers the canceller's taps at its most negative delay.
	aheadSamples = canceller.MarginAfter
	// A carrier offset is believed if taking it out gains turnGainDB without tracking, and
	// loses no more than turnLossDB with it.
	turnGainDB, turnLossDB = 3, 0.1
)

// Measure fits a canceller on the first 90% of the samples in which tx is
// active, and scores it on the rest. The Result can be plotted if spectra is set.
func Measure(ctx context.Context, txSource, rxSource Source, spectra bool) (*Result, error) {
	tx, err := newTrack(ctx, "tx", txSource)
	if err != nil {
		return nil, err
	}
	rx, err := newTrack(ctx, "rx", rxSource)
	if err != nil {
		return nil, err
	}
	result, err := alignAndMeasure(tx, rx, spectra)
	// A failed read looks like silence, so it is the cause of any other error.
	if err := cmp.Or(tx.err, rx.err, err); err != nil {
		return nil, err
	}
	return result, nil
}

func alignAndMeasure(tx, rx *track, spectra bool) (*Result, error) {
	a := follow(tx, rx)
	p := &pair{tx: tx, rx: rx, offset: a.longest.offset, aligned: a.longest.span}
	result, err := measure(p, spectra)
	if err != nil {
		return nil, err
	}
	// A phase that wanders or jumps can pass for a carrier offset, so taking it out must help.
	if cycles := p.carrierOffset(p.overlap()); cycles != 0 {
		p.mixer = dsp.NewMixer(-cycles)
		turned, err := measure(p, spectra)
		if err != nil {
			return nil, err
		}
		if turned.LeakageFound && turned.StaticCancellationDB > result.StaticCancellationDB+turnGainDB && turned.CancellationDB > result.CancellationDB-turnLossDB {
			result, turned.cyclesPerSample = turned, cycles
		}
	}
	result.alignment, result.measured = a, p.overlap()
	return result, nil
}

func measure(p *pair, spectra bool) (*Result, error) {
	all := p.overlap()
	active, _ := p.countUsable(all, math.MaxInt64)
	dropped := p.findGaps(all)
	// A receiver that stops for good has not merely dropped samples.
	if unheard := p.findGaps(span{max(all.from, p.rx.end), all.to}); 10*unheard.samples > active+dropped.samples {
		return nil, fmt.Errorf("the rx recording is silent from sample %d on, where it would be scored", p.rx.end)
	}
	if active < minSamples {
		return nil, fmt.Errorf("too short: tx is active for %d of the samples that rx covers, and at least %d are needed", active, minSamples)
	}
	fitted, split := p.countUsable(all, active*9/10)
	trained := span{all.from, split}
	c, err := canceller.Fit(&training{pair: p, within: trained})
	if err != nil {
		return nil, err
	}
	r := &Result{FittedSamples: fitted, ScoredSamples: active - fitted, SilentSamples: all.to - all.from - active - dropped.samples, dropped: dropped}
	r.pair, r.trained = *p, trained
	for _, m := range []*meter{&r.before, &r.static, &r.after} {
		*m = newMeter(p.rx.unit, spectra)
	}
	r.score(p, c, span{split, all.to}, all.from)
	if r.before.power() == 0 {
		return nil, fmt.Errorf("the rx recording is silent from sample %d on, where it would be scored", split)
	}
	if status := c.Status(); status.Leaks {
		r.LeakageFound, r.DelaySamples = true, float64(p.offset)+status.DelaySamples
	}
	r.LeakageDBFS, r.ResidualDBFS = decibels(r.before.power()), decibels(r.after.power())
	r.CancellationDB = r.LeakageDBFS - r.ResidualDBFS
	r.StaticCancellationDB = r.LeakageDBFS - decibels(r.static.power())
	return r, nil
}

// score drives c from no earlier than first, and meters the usable samples of scored.
func (r *Result) score(p *pair, c *canceller.Canceller, scored span, first int64) {
	var rx, after, static [blockSamples]complex64
	start := scored.from - min(warmUpSamples, (scored.from-first)/blockSamples*blockSamples)
	d := newDriver(p, c, start, span{math.MinInt64, math.MaxInt64})
	for at := start; at < scored.to; at += blockSamples {
		n := min(blockSamples, scored.to-at)
		d.process(at, rx[:n], after[:n])
		if at < scored.from {
			continue
		}
		c.Predict(at, static[:n])
		for i := range n {
			static[i] = rx[i] - static[i]
		}
		rest := span{at, at + n}
		for s := p.nextUsable(&rest); s.len() > 0; s = p.nextUsable(&rest) {
			r.before.add(rx[s.from-at : s.to-at])
			r.static.add(static[s.from-at : s.to-at])
			r.after.add(after[s.from-at : s.to-at])
			r.cells.add(after[s.from-at:s.to-at], s.from)
		}
	}
}
