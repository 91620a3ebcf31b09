package optimize

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/tools/study/model"
)

const (
	// The grid's steps in the fragment, and in the power or (for half duplex) the sensing time.
	fragmentSteps, secondSteps = 20, 28
	// peaksClimbed is how many of the grid's peaks are refined, and halvings how finely.
	peaksClimbed, halvings = 4, 9
)

// Best returns the setting with the most throughput by the analysis: the paper's Algorithm 1.
// Settings that leave nothing to search give a *config.Error.
func Best(ctx context.Context, c *config.Config, opt Options) (*Result, error) {
	s, err := newSpace(c, opt, true)
	if err != nil {
		return nil, err
	}
	a, err := newAnalysis(s)
	if err != nil {
		return nil, err
	}
	best, err := a.search(ctx)
	if err != nil {
		return nil, err
	}
	if best.nt == 0 {
		return nil, errors.New("no setting within the bounds carries data: with several pairs, a window of 1 always collides")
	}
	if keys := departures(c); keys != nil {
		s.notes = append(s.notes, "The analysis is of the paper's literal protocol, from which these settings depart: "+strings.Join(keys, ", ")+".")
	}
	s.notes = append(s.notes, "The analysis does not limit missed deadlines; --max-miss does.")
	return s.result(best, byAnalysis), nil
}

// rated is a setting with its throughput, in bit/s/Hz.
type rated struct {
	setting
	nt float64
}

func mostFirst(a, b rated) int { return cmp.Compare(b.nt, a.nt) }

type analysis struct {
	*space
	params model.Params
	known  map[setting]rated // by the setting with the largest window
}

func newAnalysis(s *space) (*analysis, error) {
	c := s.base.Clone()
	c.MAC.Fragment, c.MAC.HDSensing = s.fragment.high, timeStep // the search replaces both
	p, err := model.FromConfig(c)
	return &analysis{space: s, params: p, known: map[setting]rated{}}, err
}

func (a *analysis) curve(x setting) model.Curve {
	p := a.params
	p.FragmentS, p.HDSensingS, p.Window, p.TxPowerDB = x.fragment.Seconds(), x.hdSensing.Seconds(), x.window, x.powerDB
	if a.halfDuplex {
		return model.NewBaselineCurve(p)
	}
	return model.NewCurve(p)
}

// A point is a place on the grid, in steps that need not be whole.
type point struct{ fragment, second float64 }

// at returns the setting of a point, with its best window. Times are spaced quadratically,
// since throughput changes fastest where they are short.
func (a *analysis) at(p point) rated {
	u, v := p.fragment/fragmentSteps, p.second/secondSteps
	fragment := a.fragment.low + scale(a.fragment.high-a.fragment.low, u*u)
	x := a.nearest(setting{
		fragment: fragment, hdSensing: scale(fragment, v*v), window: a.maxWindow,
		powerDB: a.power.high - (1-v)*(a.power.high-a.power.low),
	})
	r, ok := a.known[x]
	if !ok {
		r.setting = x
		r.window, r.nt = bestWindow(a.curve(x), a.maxWindow)
		a.known[x] = r
	}
	return r
}

func scale(d time.Duration, by float64) time.Duration { return time.Duration(float64(d) * by) }

// search rates a whole grid, and climbs from each of its highest peaks.
func (a *analysis) search(ctx context.Context) (rated, error) {
	var peaks []point
	for i := range fragmentSteps + 1 {
		for j := range secondSteps + 1 {
			if err := ctx.Err(); err != nil {
				return rated{}, err
			}
			if p := (point{float64(i), float64(j)}); a.bestAround(p, 1) == p {
				peaks = append(peaks, p)
			}
		}
	}
	slices.SortStableFunc(peaks, func(p, q point) int { return mostFirst(a.at(p), a.at(q)) })
	peaks = slices.CompactFunc(peaks, func(p, q point) bool { return a.at(p) == a.at(q) })
	var tops []rated
	for _, p := range peaks[:min(len(peaks), peaksClimbed)] {
		for step := 0.5; step >= 1.0/(1<<halvings) && ctx.Err() == nil; {
			if next := a.bestAround(p, step); next != p {
				p = next
			} else {
				step /= 2
			}
		}
		tops = append(tops, a.at(p))
	}
	return slices.MinFunc(tops, mostFirst), ctx.Err()
}

// bestAround returns the best of p's eight neighbours, or p if none is better.
func (a *analysis) bestAround(p point, step float64) point {
	best := p
	for _, du := range []float64{-step, 0, step} {
		for _, dv := range []float64{-step, 0, step} {
			q := point{min(max(p.fragment+du, 0), fragmentSteps), min(max(p.second+dv, 0), secondSteps)}
			if a.at(q).nt > a.at(best).nt {
				best = q
			}
		}
	}
	return best
}

// bestWindow rates windows a fifth apart, and climbs from every peak among them.
func bestWindow(curve model.Curve, maxWindow int) (window int, nt float64) {
	var windows []int
	var nts []float64
	for w := maxWindow; w >= 1; w -= max(w/5, 1) {
		windows, nts = append(windows, w), append(nts, curve.At(w))
	}
	window, nt = windows[0], nts[0]
	for i, w := range windows {
		top := nts[i]
		if top == 0 || top < nts[max(i-1, 0)] || top < nts[min(i+1, len(nts)-1)] {
			continue
		}
		for step := w / 4; step >= 1; {
			step = (step + 1) / 2
			for _, next := range []int{max(w-step, 1), min(w+step, maxWindow)} {
				if v := curve.At(next); v > top {
					w, top = next, v
				}
			}
			if step == 1 {
				break
			}
		}
		if top > nt {
			window, nt = w, top
		}
	}
	return window, nt
}
