package sense

import (
	"math"
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
	"github.com/fdmacd/fdmacd/sensing"
)

// maxColumns is about the width of a plot in pixels.
const maxColumns = 1000

// trace keeps a recording's course in a bounded number of columns.
type trace struct {
	width   int64 // samples
	end     int64
	columns []column
}

type column struct {
	samples, energy, peak float64
	threshold             float64
	busy                  bool
}

func (t *trace) reset(samples, block int64) {
	t.width = ((samples-1)/(maxColumns*block) + 1) * block
	t.end, t.columns = samples, make([]column, (samples-1)/t.width+1)
}

func (t *trace) add(b sensing.Block, busy bool, d station.DetectorView, floors *sensing.Floors, window int64) {
	for i := b.Start / t.width; busy && i <= (b.End-1)/t.width; i++ {
		t.columns[i].busy = true
	}
	if !(b.Energy > 0) {
		return
	}
	c, n := &t.columns[b.Start/t.width], float64(b.Samples())
	c.samples, c.energy, c.peak = c.samples+n, c.energy+b.Energy, max(c.peak, b.Energy/n)
	if c.threshold == 0 && floors.Quiet.Power > 0 && (b.Label == sensing.Quiet || floors.Own.Power > 0) {
		c.threshold = d.Threshold(b.Label, window)
	}
}

// Plot draws the last Scan: all of it, and the levels near the threshold.
func (s *Scanner) Plot(page chart.Page, path string) error {
	t, ms := &s.trace, func(sample int64) float64 { return 1e3 * s.settings.Seconds(sample) }
	var x, mean, peak, threshold []float64
	busy, top := chart.Band{Name: "busy"}, math.Inf(-1)
	for i, c := range t.columns {
		from, to := ms(int64(i)*t.width), ms(min(int64(i+1)*t.width, t.end))
		x, threshold = append(x, (from+to)/2), append(threshold, dsp.Decibels(c.threshold))
		mean, peak = append(mean, dsp.Decibels(c.energy/c.samples)), append(peak, dsp.Decibels(c.peak))
		top = max(top, threshold[i])
		switch {
		case !c.busy:
		case i > 0 && t.columns[i-1].busy:
			busy.Spans[len(busy.Spans)-1][1] = to
		default:
			busy.Spans = append(busy.Spans, [2]float64{from, to})
		}
	}
	// The lower panel leaves out what is more than closeDB over the threshold.
	const closeDB = 3
	near := slices.Clone(mean)
	for i, level := range mean {
		if level > top+closeDB {
			near[i] = math.NaN()
		}
	}
	line := chart.Series{Name: "threshold", X: x, Y: threshold, Color: 2}
	panel := func(title string, series ...chart.Series) chart.Panel {
		return chart.Panel{Title: title, XLabel: "Time (ms)", YLabel: "Power (dBFS)", Series: series, Bands: []chart.Band{busy}}
	}
	return page.Save(path,
		panel("Received power", chart.Series{Name: "strongest block", X: x, Y: peak, Color: 3}, chart.Series{Name: "mean", X: x, Y: mean, Color: 1}, line),
		panel("Near the threshold", chart.Series{Name: "mean", X: x, Y: near, Color: 1}, line))
}
