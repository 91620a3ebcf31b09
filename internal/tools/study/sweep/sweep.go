// Package sweep measures results over a grid of settings and a number of seeds.
package sweep

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/require"
	"github.com/fdmacd/fdmacd/internal/tools/study/confidence"
)

const (
	maxPoints       = 10_000
	maxRuns         = 1_000_000
	maxRequirements = 32
)

// Plan describes a sweep.
type Plan struct {
	Source Source
	Base   *config.Config
	// Axes give every combination of their values, but for those that follow another. The
	// first changes slowest.
	Axes []Axis
	// Results are dotted keys; none means the source's usual ones.
	Results []string
	// X, unless empty, is the varied setting or the result that a plot has on x. A result is
	// measured even if Results lacks it.
	X string
	// Requirements must hold in each run by itself.
	Requirements []require.Requirement
	// Command describes the runs for the record, such as "sweep sim --duration 10s".
	Command string
	// Every point is run with the seeds from FirstSeed on.
	Seeds     int
	FirstSeed uint64
	// Jobs is the most runs at once. There is never more than one for each core, which 0 asks for.
	Jobs int
	// Progress, unless nil, is told of the start and of each run's end, one call at a time.
	Progress func(done, total int)
}

// Check refuses unknown keys, bad values and too large a grid. Rules between keys are
// left to each point.
func (p Plan) Check() error {
	points := 1
	for i, a := range p.Axes {
		if slices.ContainsFunc(p.Axes[:i], func(b Axis) bool { return b.Key == a.Key }) {
			return fmt.Errorf("%s is varied twice; give all its values in one list", a.Key)
		}
		switch {
		case !a.Follows:
			points *= len(a.Values)
		case i == 0:
			return fmt.Errorf("--with %s needs a --vary before it", a.Key)
		case len(a.Values) != len(p.Axes[i-1].Values):
			return fmt.Errorf("%s moves with %s, so it needs as many values: %d, not %d", a.Key, p.Axes[i-1].Key, len(p.Axes[i-1].Values), len(a.Values))
		}
		if points > maxPoints {
			return fmt.Errorf("the values make more than %d combinations", maxPoints)
		}
		for _, v := range a.Values {
			if err := p.Base.Clone().Set(a.Key, v); err != nil {
				return err
			}
		}
	}
	switch {
	case len(p.Axes) == 0 || points == 0:
		return errors.New("nothing to vary: give --vary KEY=VALUES, such as --vary mac.window=8,16,32")
	case p.Seeds < 1 || p.Seeds > maxRuns/points:
		return fmt.Errorf("--seeds %d: want 1 to %d for %d points", p.Seeds, maxRuns/points, points)
	case p.Jobs < 0:
		return fmt.Errorf("--jobs %d: want at least 1, or 0 for all cores", p.Jobs)
	}
	return p.checkKeys()
}

// checkKeys refuses what the source's results could not answer.
func (p Plan) checkKeys() error {
	switch {
	case len(p.Requirements) > maxRequirements:
		return fmt.Errorf("--require is given %d times, and the limit is %d", len(p.Requirements), maxRequirements)
	case p.xIsResult() && slices.Equal(p.Results, []string{p.X}):
		return fmt.Errorf("--x %s leaves nothing to draw against it; name another --result", p.X)
	}
	for i, key := range p.Results {
		if slices.Contains(p.Results[:i], key) {
			return fmt.Errorf("--result %s is given twice", key)
		}
		if err := p.Source.checkKey(key); err != nil {
			return fmt.Errorf("--result %s: %w", key, err)
		}
	}
	if p.xIsResult() {
		if err := p.Source.checkKey(p.X); err != nil {
			return fmt.Errorf("--x %s is neither a varied setting nor a result: %w", p.X, err)
		}
	}
	for _, r := range p.Requirements {
		if err := p.Source.checkRequirement(r); err != nil {
			return err
		}
	}
	return nil
}

func (p Plan) xIsResult() bool { return p.X != "" && axisIndex(p.Axes, p.X) < 0 }

// Outline returns the plan's table before any run, with every result null. Check must have passed.
func (p Plan) Outline() *Table {
	t := &Table{Results: slices.Clone(p.Results), X: p.X, Seeds: p.Seeds, Command: p.Command, Requirements: p.Requirements, base: p.Base}
	if len(t.Results) == 0 {
		t.Results = slices.Clone(p.Source.defaults)
	}
	if p.xIsResult() && !slices.Contains(t.Results, p.X) {
		t.Results = append(t.Results, p.X)
	}
	for _, a := range p.Axes {
		t.Axes = append(t.Axes, a.described(p.Base))
	}
	for _, point := range points(p.Axes) {
		t.Rows = append(t.Rows, Row{Values: point, Estimates: slices.Repeat([]Estimate{estimate(nil)}, len(t.Results))})
	}
	t.Points = len(t.Rows)
	return t
}

// outcome is one run's. Runs that the context's end overtook are not done.
type outcome struct {
	done     bool
	values   []float64
	warnings []config.Problem
	err      error
	// unmet has an entry for each requirement, which is nil if the run met it.
	unmet []error
}

// Run carries out a plan. If the context ends, the table holds the points whose runs
// had all finished. The error is that of Check.
func (p Plan) Run(ctx context.Context) (*Table, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	t := p.Outline()
	p.Results = t.Results
	if p.Source.serial {
		p.Jobs = 1
	}
	planned := t.Rows
	outcomes := make([]outcome, len(planned)*p.Seeds)
	Each(ctx, len(outcomes), p.Jobs, p.Progress, func(i int) {
		outcomes[i] = p.measure(ctx, planned[i/p.Seeds].Values, p.FirstSeed+uint64(i%p.Seeds))
	})

	t.Rows = nil
	for i, point := range planned {
		if runs := outcomes[i*p.Seeds:][:p.Seeds]; !slices.ContainsFunc(runs, func(o outcome) bool { return !o.done }) {
			row := newRow(point.Values, runs, len(p.Results))
			if row.Error == "" {
				row.Unmet = p.unmet(runs)
			}
			t.Rows = append(t.Rows, row)
		}
	}
	return t, nil
}

// Each calls work for 0 to n-1, and starts no more once the context ends. jobs and
// progress are as in a Plan.
func Each(ctx context.Context, n, jobs int, progress func(done, total int), work func(i int)) {
	if cores := runtime.GOMAXPROCS(0); jobs == 0 || jobs > cores {
		jobs = cores // more would only take memory
	}
	if progress == nil {
		progress = func(int, int) {}
	}
	var (
		group errgroup.Group
		mu    sync.Mutex
		done  int
	)
	group.SetLimit(min(jobs, n))
	progress(0, n)
	for i := 0; i < n && ctx.Err() == nil; i++ {
		group.Go(func() error {
			if ctx.Err() == nil {
				work(i)
				mu.Lock()
				defer mu.Unlock()
				done++
				progress(done, n)
			}
			return nil
		})
	}
	_ = group.Wait() // no goroutine returns an error
}

func (p Plan) measure(ctx context.Context, point []string, seed uint64) outcome {
	c := p.Base.Clone()
	for i, a := range p.Axes {
		if err := c.Set(a.Key, point[i]); err != nil {
			return outcome{done: true, err: err}
		}
	}
	warnings, err := p.Source.check(c)
	if err != nil {
		return outcome{done: true, err: err}
	}
	result, err := p.Source.evaluate(ctx, c, seed)
	o := outcome{done: ctx.Err() == nil, warnings: warnings, err: err}
	if err != nil {
		return o
	}
	var all map[string]float64
	var said struct{ Troubles []string }
	all, o.err = numbers(result)
	o.err = errors.Join(o.err, json.Unmarshal(result, &said))
	for _, trouble := range said.Troubles {
		o.warnings = append(o.warnings, config.Problem{Cause: trouble})
	}
	for _, key := range p.Results {
		v, ok := all[key]
		if !ok { // hardware has no ground truth, and a list may be shorter
			v = math.NaN()
		}
		o.values = append(o.values, v)
	}
	for _, r := range p.Requirements {
		o.unmet = append(o.unmet, r.Check(result))
	}
	return o
}

// newRow sums up a point's runs. One failure voids them all, since the rest would be a
// biased sample.
func newRow(point []string, runs []outcome, results int) Row {
	r := Row{Values: point, Warnings: runs[0].warnings}
	for _, o := range runs[1:] {
		for _, w := range o.warnings {
			if !slices.Contains(r.Warnings, w) {
				r.Warnings = append(r.Warnings, w)
			}
		}
	}
	if i := slices.IndexFunc(runs, func(o outcome) bool { return o.err != nil }); i >= 0 {
		r.Error, runs = strings.ReplaceAll(runs[i].err.Error(), "\n", "; "), nil
	}
	for k := range results {
		var sample []float64
		for _, o := range runs {
			if !math.IsNaN(o.values[k]) {
				sample = append(sample, o.values[k])
			}
		}
		r.Estimates = append(r.Estimates, estimate(sample))
	}
	return r
}

// Estimate is a mean of N values, with the half-width of its 95% confidence interval by
// Student's t. The mean is NaN if N is 0, and the half-width if N is under 2.
type Estimate struct {
	Mean, CI95 float64
	N          int
}

func estimate(sample []float64) Estimate {
	switch n := len(sample); {
	case n == 0:
		return Estimate{math.NaN(), math.NaN(), 0}
	case n == 1:
		return Estimate{sample[0], math.NaN(), 1}
	case slices.Min(sample) == slices.Max(sample): // free of rounding
		return Estimate{sample[0], 0, n}
	default:
		mean, deviation := stat.MeanStdDev(sample, nil)
		return Estimate{mean, confidence.Student95(deviation, n), n}
	}
}
