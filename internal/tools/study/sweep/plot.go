package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/internal/tools/chart"
)

// mostTicks is how many values of a geometric axis can each have a label.
const mostTicks = 12

// Panels returns a panel for each result, with the first axis on x.
func (t *Table) Panels() []chart.Panel {
	first := t.Axes[0]
	x, unit := first.scaled()
	frame := chart.Panel{XLabel: first.Key, LogX: first.Geometric && x != nil && slices.Min(x) > 0}
	if unit != "" {
		frame.XLabel += " (" + unit + ")"
	}
	for i, v := range first.Values {
		if x == nil {
			frame.XTicks = append(frame.XTicks, chart.Mark{X: float64(i), Name: v})
		} else if frame.LogX && len(x) <= mostTicks {
			frame.XTicks = append(frame.XTicks, chart.Mark{X: x[i], Name: rounded(x[i], 4)})
		}
	}
	var panels []chart.Panel
	for k, key := range t.Results {
		frame.YLabel, frame.Series = key, t.Series(k)
		panels = append(panels, frame)
	}
	return panels
}

// Series returns result number k against the first axis, once for each combination of
// the other axes. Values that are not numbers stand at 0, 1, 2 and so on, unjoined.
func (t *Table) Series(k int) []chart.Series {
	first := t.Axes[0]
	x, _ := first.scaled()
	style := chart.Marked
	if x == nil {
		style = chart.Points
		for i := range first.Values {
			x = append(x, float64(i))
		}
	}
	var all []chart.Series
	for _, r := range t.Rows {
		var names []string
		for i, a := range t.Axes[1:] {
			names = append(names, fmt.Sprintf("%s=%s", a.Key, r.Values[i+1]))
		}
		name := strings.Join(names, ", ")
		i := slices.IndexFunc(all, func(s chart.Series) bool { return s.Name == name })
		if i < 0 {
			i, all = len(all), append(all, chart.Series{Name: name, Style: style})
		}
		s, e, at := &all[i], r.Estimates[k], x[slices.Index(first.Values, r.Values[0])]
		j, _ := slices.BinarySearch(s.X, at)
		s.X, s.Y = slices.Insert(s.X, j, at), slices.Insert(s.Y, j, e.Mean)
		s.Low, s.High = slices.Insert(s.Low, j, e.Mean-e.CI95), slices.Insert(s.High, j, e.Mean+e.CI95)
	}
	return all
}
