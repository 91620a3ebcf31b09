package roc

import (
	"fmt"
	"slices"

	"github.com/fdmacd/fdmacd/internal/tools/chart"
)

// Panels returns the views: Pd against Pf, Pd against SNR, and for a sequential detector the
// delay against the time between false alarms, if any of that was measured.
func (r *Result) Panels() []chart.Panel {
	panels := []chart.Panel{r.pdByPf(), r.pdBySNR()}
	if !r.Sequential {
		return panels
	}
	if delays := r.delayByFalseAlarms(); len(delays.Series) > 0 {
		panels = append(panels, delays)
	}
	return panels
}

const (
	pdLabel = "Probability of detection"
	// Pf gets a logarithmic axis if one under smallPf was measured well.
	smallPf = 0.03
)

func (r *Result) pdByPf() chart.Panel {
	noise := "simulated"
	if r.Recording != nil {
		noise = "recorded"
	}
	panel := chart.Panel{
		Title:  fmt.Sprintf("%s detector, %s, in %s noise", r.Detector, r.activity(), noise),
		XLabel: "Probability of a false alarm in " + formatSeconds(r.WindowSeconds), YLabel: pdLabel,
	}
	// A logarithmic axis would magnify the error of a Pf that rests on a few alarms.
	leastPf := leastAlarms / float64(r.Trials)
	panel.LogX = slices.ContainsFunc(r.Points, func(p Point) bool { return p.Pf.Measured >= leastPf && p.Pf.Measured < smallPf })
	if !panel.LogX {
		leastPf = 0
	}
	for n, c := range r.Curves {
		measured, theory := r.seriesOf(n)
		for i, p := range r.Points {
			pd := c.Points[i].Pd
			if p.Pf.Measured >= leastPf {
				addProbability(&measured, p.Pf.Measured, pd)
			}
			if pd.Theory != nil && p.Pf.Theory != nil && *p.Pf.Theory >= leastPf/10 {
				theory.X, theory.Y = append(theory.X, *p.Pf.Theory), append(theory.Y, *pd.Theory)
			}
		}
		panel.Series = append(panel.Series, theory, measured)
	}
	panel.Notes = append(r.lineNote(), fmt.Sprintf("%d trials", r.Trials), "Bars: 95% intervals")
	if r.Points[0].Pf.Measured < leastPf {
		panel.Notes = append(panel.Notes, fmt.Sprintf("Left out: under %d false alarms", leastAlarms))
	}
	return panel
}

func (r *Result) pdBySNR() chart.Panel {
	measured := chart.Series{Name: "Measured", Style: chart.Points, Color: 1}
	for _, c := range r.Curves {
		addProbability(&measured, c.SNRdB, c.Configured.Pd)
	}
	panel := chart.Panel{
		Title:  fmt.Sprintf("As configured, where Pf is %.2g to %.2g", r.Configured.Pf.Low, r.Configured.Pf.High),
		XLabel: fmt.Sprintf("SNR of the primary user (%v), dB", r.Primary), YLabel: pdLabel,
	}
	if len(r.theory.pd) > 0 {
		panel.Series = []chart.Series{{Name: "Theory", X: r.theory.snrDB, Y: r.theory.pd, Color: 1}}
	}
	panel.Series = append(panel.Series, measured)
	return panel
}

// delayByFalseAlarms leaves out each point of which either time is only a bound.
func (r *Result) delayByFalseAlarms() chart.Panel {
	panel := chart.Panel{
		Title: "Delay against false alarms", XLabel: "Mean time between false alarms, s", YLabel: "Mean delay, ms",
		LogX: true, LogY: true, Notes: append(r.lineNote(), "Left out: lower bounds"),
	}
	for n, c := range r.Curves {
		measured, theory := r.seriesOf(n)
		for i, p := range slices.Backward(r.Points) {
			between, delay := p.FalseAlarmTime, c.Points[i].Delay
			if between.Measured != nil && delay.Measured != nil {
				measured.X, measured.Y = append(measured.X, *between.Measured), append(measured.Y, 1e3**delay.Measured)
			}
			if between.Theory != nil && delay.Theory != nil && *delay.Theory < r.WindowSeconds {
				theory.X, theory.Y = append(theory.X, *between.Theory), append(theory.Y, 1e3**delay.Theory)
			}
		}
		if len(measured.X) > 0 {
			panel.Series = append(panel.Series, theory, measured)
		}
	}
	return panel
}

// seriesOf returns the empty series of curve n, in its colour.
func (r *Result) seriesOf(n int) (measured, theory chart.Series) {
	measured = chart.Series{Name: fmt.Sprintf("%g dB", r.Curves[n].SNRdB), Style: chart.Points, Color: n + 1}
	if len(r.theory.pd) == 0 {
		measured.Style = chart.Dotted
	}
	return measured, chart.Series{Color: n + 1}
}

func (r *Result) lineNote() []string {
	if len(r.theory.pd) == 0 {
		return nil
	}
	return []string{"Lines: theory"}
}

func addProbability(s *chart.Series, x float64, p Probability) {
	s.X, s.Y = append(s.X, x), append(s.Y, p.Measured)
	s.Low, s.High = append(s.Low, p.Low), append(s.High, p.High)
}
