// Package sweep measures results over a grid of settings and a number of seeds.
package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fdmacd/fdmacd/config"
)

const (
	maxPoints = 10_000
	maxRuns   = 1_000_000
)

// Plan describes a sweep.
type Plan struct {
	Source Source
	Base   *config.Config
	// Axes give every combination of their values. The first changes slowest.
	Axes []Axis
	// Results are dotted keys; none means the source's usual ones.
	Results []string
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
		points *= len(a.Values)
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
	for i, key := range p.Results {
		if slices.Contains(p.Results[:i], key) {
			return fmt.Errorf("--result %s is given twice", key)
		}
		if err := p.Source.checkKey(key); err != nil {
			return err
		}
	}
	return nil
}

// Curves returns the number of series in a plot of the plan's results, if Check passes.
func (p Plan) Curves() int {
	curves := 1
	for _, a := range p.Axes[1:] {
		curves *= len(a.Values)
	}
	return curves
}

// outcome is one run's. Runs that the context's end overtook are not done.
type outcome struct {
	done     bool
	values   []float64
	warnings []config.Problem
	err      error
}

// Run carries out a plan. If the context ends, the table holds the points whose runs
// had all finished. The error is that of Check.
func (p Plan) Run(ctx context.Context) (*Table, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	if len(p.Results) == 0 {
		p.Results = p.Source.defaults
	}
	if p.Source.serial {
		p.Jobs = 1
	}
	points := p.points()
	outcomes := make([]outcome, len(points)*p.Seeds)
	Each(ctx, len(outcomes), p.Jobs, p.Progress, func(i int) {
		outcomes[i] = p.measure(ctx, points[i/p.Seeds], p.FirstSeed+uint64(i%p.Seeds))
	})

	t := &Table{Axes: slices.Clone(p.Axes), Results: p.Results, Seeds: p.Seeds, Points: len(points)}
	for i, a := range t.Axes {
		t.Axes[i].text = p.Base.Clone().Set(a.Key, "any-text") == nil
	}
	for i, point := range points {
		if runs := outcomes[i*p.Seeds:][:p.Seeds]; !slices.ContainsFunc(runs, func(o outcome) bool { return !o.done }) {
			t.Rows = append(t.Rows, newRow(point, runs, len(p.Results)))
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

// points lists the combinations, each with one value for each axis.
func (p Plan) points() [][]string {
	points := [][]string{nil}
	for _, a := range p.Axes {
		var longer [][]string
		for _, point := range points {
			for _, v := range a.Values {
				longer = append(longer, append(slices.Clone(point), v))
			}
		}
		points = longer
	}
	return points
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
	all, o.err = numbers(result)
	for _, key := range p.Results {
		v, ok := all[key]
		if !ok { // hardware has no ground truth
			v = math.NaN()
		}
		o.values = append(o.values, v)
	}
	return o
}

// newRow sums up a point's runs. One failure voids them all, since the rest would be a
// biased sample.
func newRow(point []string, runs []outcome, results int) Row {
	r := Row{Values: point, Warnings: runs[0].warnings}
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
		t := distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(0.975)
		return Estimate{mean, t * stat.StdErr(deviation, float64(n)), n}
	}
}
