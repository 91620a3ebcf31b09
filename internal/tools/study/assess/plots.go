package assess

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fdmacd/fdmacd/internal/tools/chart"
)

const (
	// curvesPerPlot is the number of colours that chart has.
	curvesPerPlot = 7
	// mostTicks is how many scenes fit side by side with their numbers.
	mostTicks = 24
	// mostSteps keeps a report small however many arrivals it has.
	mostSteps = 200
	// leastDelayMs is where shorter delays are drawn, since a logarithmic axis has no zero.
	leastDelayMs = 0.1
)

// A figure is one plot of the report.
type figure struct {
	Caption string
	panel   chart.Panel
}

func (r *Result) figures() []figure {
	var figures []figure
	tried := slices.DeleteFunc(slices.Clone(r.Scenes), func(row Row) bool { return row.Arrivals == 0 })
	for rows := range slices.Chunk(tried, mostTicks) {
		figures = append(figures, figure{
			"The share of arrivals in which the deadline was missed. A bar is the exact 95% interval, so a scene with few arrivals has a long one.",
			r.missedPanel(rows),
		})
	}
	for rows := range slices.Chunk(tried, curvesPerPlot) {
		figures = append(figures, figure{
			"The share of arrivals in which the nodes left the air within a given time. A curve should reach 100% before the deadline. " +
				"A bar is the exact 95% interval of the share within the deadline. Far to the right, a curve shows only how long the primary user stayed.",
			delayPanel(rows),
		})
	}
	for rows := range slices.Chunk(r.Scenes, mostTicks) {
		figures = append(figures, figure{
			"The data delivered. A bar is the 95% interval over the scene's runs, and a scene of one run has none. " +
				"Where deadlines were missed, part of the data was sent over the primary user.",
			r.goodputPanel(rows),
		})
	}
	return figures
}

// byScene returns a panel with a point and a bar for each row. On the axis a scene has its number
// in the table, since names would overlap.
func (r *Result) byScene(rows []Row, yLabel string, point func(Row) (y, low, high float64)) chart.Panel {
	panel := chart.Panel{XLabel: "Scene", YLabel: yLabel}
	points := chart.Series{Style: chart.Points}
	for i, row := range rows {
		number := 1 + slices.IndexFunc(r.Scenes, func(other Row) bool { return other.Name == row.Name })
		y, low, high := point(row)
		points.X, points.Y = append(points.X, float64(i)), append(points.Y, y)
		points.Low, points.High = append(points.Low, low), append(points.High, high)
		panel.XTicks = append(panel.XTicks, chart.Mark{X: float64(i), Name: strconv.Itoa(number)})
		panel.Notes = append(panel.Notes, fmt.Sprintf("%d  %s", number, row.Name))
	}
	// The line at zero keeps the axis from starting anywhere else.
	zero := chart.Series{X: []float64{-0.5, float64(len(rows)) - 0.5}, Y: []float64{0, 0}, Style: chart.Dashed, Color: curvesPerPlot}
	panel.Series = []chart.Series{zero, points}
	return panel
}

func (r *Result) missedPanel(rows []Row) chart.Panel {
	return r.byScene(rows, "Deadlines missed, %", func(row Row) (y, low, high float64) {
		return 100 * row.missedShare(), 100 * row.MissedCI95.Low, 100 * row.MissedCI95.High
	})
}

func (r Row) missedShare() float64 { return float64(r.DeadlineMisses) / float64(r.Arrivals) }

func (r *Result) goodputPanel(rows []Row) chart.Panel {
	return r.byScene(rows, "Goodput, Mb/s", func(row Row) (y, low, high float64) {
		if row.GoodputCI95 == nil {
			return row.GoodputBps / 1e6, math.NaN(), math.NaN()
		}
		return row.GoodputBps / 1e6, row.GoodputCI95.Low / 1e6, row.GoodputCI95.High / 1e6
	})
}

func delayPanel(rows []Row) chart.Panel {
	panel := chart.Panel{XLabel: "Time to leave the air, ms", YLabel: "Share of arrivals, %", LogX: true}
	endMs := 0.0
	for _, row := range rows {
		endMs = max(endMs, 1e3*row.EvacuationS.Max, 2e3*row.DeadlineS)
	}
	for i, row := range rows {
		deadline := chart.Mark{X: 1e3 * row.DeadlineS, Name: "deadline"}
		if !slices.Contains(panel.Rules, deadline) {
			panel.Rules = append(panel.Rules, deadline)
		}
		curve := distribution(row.delaysS, endMs)
		curve.Name, curve.Color = row.Name, i+1
		// The bars stand side by side just before the deadline, or they would hide each other.
		bar := chart.Series{
			X: []float64{deadline.X * (0.96 - 0.04*float64(i))}, Y: []float64{100 * (1 - row.missedShare())},
			Low: []float64{100 * (1 - row.MissedCI95.High)}, High: []float64{100 * (1 - row.MissedCI95.Low)},
			Style: chart.Points, Color: i + 1,
		}
		panel.Series = append(panel.Series, curve, bar)
	}
	return panel
}

// distribution returns the staircase of some sorted delays, in percent against milliseconds.
func distribution(delaysS []float64, endMs float64) chart.Series {
	s := chart.Series{X: []float64{leastDelayMs}, Y: []float64{0}}
	n := len(delaysS)
	steps := min(n, mostSteps)
	for step := 1; step <= steps; step++ {
		rank := step * n / steps
		x := max(1e3*delaysS[rank-1], leastDelayMs)
		s.X, s.Y = append(s.X, x, x), append(s.Y, s.Y[len(s.Y)-1], 100*float64(rank)/float64(n))
	}
	s.X, s.Y = append(s.X, endMs), append(s.Y, 100)
	return s
}
