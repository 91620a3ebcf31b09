package chart

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

var (
	paper     = color.White
	gridColor = color.Gray{Y: 225}
	// Okabe and Ito's palette, less the yellow, which is lost on white.
	palette = []color.NRGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
	}
	shades = []color.NRGBA{{230, 159, 0, 64}, {86, 180, 233, 64}, {120, 120, 120, 56}, {0, 158, 115, 56}}
)

func (panel Panel) build() (*plot.Plot, legend, error) {
	p := plot.New()
	var entries legend
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = panel.Title, sans(13), 6
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = gridColor, gridColor
	p.Add(grid)

	x, y := newExtent(panel.LogX), newExtent(panel.LogY)
	for i, b := range panel.Bands {
		for _, span := range b.Spans {
			x.include(span[0])
			x.include(span[1])
		}
		p.Add(shading{b, shades[i%len(shades)]})
	}
	next := 0
	for _, s := range panel.Series {
		if err := s.check(); err != nil {
			return nil, nil, err
		}
		n := s.Color - 1
		if s.Color == 0 {
			n = next
			next++
		}
		c := curve{s, n, x, y}
		c.extend()
		p.Add(c)
		if s.Name != "" {
			entries = append(entries, entry{shortened(s.Name, longestName), c})
		}
	}
	for i, b := range panel.Bands {
		if b.Name != "" {
			entries = append(entries, entry{b.Name, shading{b, shades[i%len(shades)]}})
		}
	}
	for _, r := range panel.Rules {
		if x.shows(r.X) {
			x.include(r.X)
			p.Add(rule(r))
		}
	}
	for _, note := range panel.Notes {
		entries = append(entries, entry{name: note})
	}
	var ticks plot.ConstantTicks
	for _, t := range panel.XTicks {
		if x.shows(t.X) {
			x.include(t.X)
			ticks = append(ticks, plot.Tick{Value: t.X, Label: shortened(t.Name, longestTick)})
		}
	}
	// Marks and named ticks need more room at the ends than lines do.
	pad := 0.01
	if len(ticks) > 0 || slices.ContainsFunc(panel.Series, func(s Series) bool { return s.Style.marked() }) {
		pad = 0.03
	}
	x.apply(&p.X, panel.XLabel, pad)
	if len(ticks) > 0 {
		p.X.Tick.Marker = ticks
	}
	y.apply(&p.Y, panel.YLabel, 0.04)
	return p, entries, nil
}

// The most characters of a series' name, and of a tick's.
const longestName, longestTick = 120, 30

// shortened leaves out the middle of a long text, since paths differ at their ends.
func shortened(text string, most int) string {
	r := []rune(text)
	if len(r) <= most {
		return text
	}
	return string(r[:most/2-1]) + "…" + string(r[len(r)-most/2:])
}

func (s Series) check() error {
	switch {
	case len(s.X) != len(s.Y):
		return fmt.Errorf("series %q has %d x and %d y values", s.Name, len(s.X), len(s.Y))
	case len(s.Low) != len(s.High) || len(s.Low) != 0 && len(s.Low) != len(s.X):
		return fmt.Errorf("series %q has %d points, but %d low and %d high values", s.Name, len(s.X), len(s.Low), len(s.High))
	case len(s.Left) != len(s.Right) || len(s.Left) != 0 && len(s.Left) != len(s.X):
		return fmt.Errorf("series %q has %d points, but %d left and %d right values", s.Name, len(s.X), len(s.Left), len(s.Right))
	case len(s.Labels) != 0 && len(s.Labels) != len(s.X):
		return fmt.Errorf("series %q has %d points, but %d labels", s.Name, len(s.X), len(s.Labels))
	case s.Color < 0:
		return fmt.Errorf("series %q has colour %d: colours count from 1", s.Name, s.Color)
	}
	return nil
}

// extent is the range of the values that one axis has to show.
type extent struct {
	log    bool
	lo, hi float64
}

func newExtent(log bool) *extent { return &extent{log, math.Inf(1), math.Inf(-1)} }

// Within these, no range or step of an axis overflows or vanishes.
const tiny, huge = 1e-100, 1e100

func (e *extent) shows(v float64) bool {
	return math.Abs(v) <= huge && (!e.log || v >= tiny)
}

func (e *extent) include(v float64) {
	if e.shows(v) {
		e.lo, e.hi = min(e.lo, v), max(e.hi, v)
	}
}

// apply sets up an axis, with a share pad of the range to spare at each end.
func (e *extent) apply(a *plot.Axis, label string, pad float64) {
	a.Label.Text, a.Label.TextStyle.Font, a.Label.Padding = label, sans(12), 4
	a.Tick.Label.Font, a.Tick.Marker, a.Padding = sans(textPoints), linearTicks{mostSteps}, 0
	lo, hi := e.lo, e.hi
	if lo > hi {
		lo, hi = 1, 1
	}
	if e.log {
		lo, hi = math.Log10(lo), math.Log10(hi)
	}
	spare := pad * (hi - lo)
	if hi-lo <= max(1e-9*math.Abs(hi), tiny) {
		spare = max(0.5, 0.05*math.Abs(hi))
	}
	a.Min, a.Max = lo-spare, hi+spare
	if e.log {
		a.Min, a.Max = math.Pow(10, a.Min), math.Pow(10, a.Max)
		a.Scale, a.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}
