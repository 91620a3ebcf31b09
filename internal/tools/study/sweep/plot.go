package sweep

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/internal/tools/chart"
)

// mostTicks is how many values of a geometric axis can each have a label.
const mostTicks = 12

// Labels replace the words that a plot would choose. Empty ones replace nothing.
type Labels struct {
	Title, X string
	// Y has those of the panels, from the top.
	Y []string
}

// Panels returns a panel for each result but the one on x.
func (t *Table) Panels(labels Labels) []chart.Panel {
	x := t.abscissa()
	var panels []chart.Panel
	for k, key := range t.Results {
		if k == x.result {
			continue
		}
		y := t.resultUnit(k)
		panel := x.frame()
		panel.XLabel, panel.YLabel = cmp.Or(labels.X, panel.XLabel), y.label(capitalized(name(key)))
		if len(panels) < len(labels.Y) {
			panel.YLabel = cmp.Or(labels.Y[len(panels)], panel.YLabel)
		}
		panel.Series = t.Series(k)
		panels = append(panels, panel)
	}
	panels[0].Title = labels.Title
	return panels
}

// Curves returns the number of curves in a panel, without the saved ones.
func (t *Table) Curves() int { return len(t.abscissa().curves(t.Rows)) }

// Series returns result number k in the units of its panel, once for each combination of the
// settings that are not on x. The saved sweep's curves follow, dashed, in the same colours.
func (t *Table) Series(k int) (all []chart.Series) {
	x, y := t.abscissa(), t.resultUnit(k)
	curves := x.curves(t.Rows)
	for n, c := range curves {
		s := x.series(c.rows, k, y)
		s.Name, s.Color = capitalized(c.name), n+1
		all = append(all, s)
	}
	if t.Saved == nil {
		return all
	}
	for _, saved := range x.curves(t.Saved.rows) {
		if n := slices.IndexFunc(curves, func(c curve) bool { return c.id == saved.id }); n >= 0 {
			s := x.series(saved.rows, k, y)
			s.Name, s.Color, s.Style, s.Labels = all[n].Name+", saved", n+1, chart.Earlier, nil
			if curves[n].name == "" {
				all[n].Name, s.Name = "This sweep", "Saved"
			}
			all = append(all, s)
		}
	}
	return all
}

// resultUnit returns the unit that suits all values of result number k.
func (t *Table) resultUnit(k int) unit {
	rows := t.Rows
	if t.Saved != nil {
		rows = slices.Concat(rows, t.Saved.rows)
	}
	var means []float64
	for _, r := range rows {
		means = append(means, r.Estimates[k].Mean)
	}
	_, units := splitUnit(t.Results[k])
	return units.suiting(largest(means))
}

// An abscissa is what a plot has on x. A curve runs along one group of axes, and its points
// stand at a result, at a setting's number, or else at 0, 1, 2 and so on.
type abscissa struct {
	axes    []Axis
	along   group
	axis    int       // the one of that group which gives the numbers
	numbers []float64 // that axis's; nil if some value is no number
	result  int       // -1 unless a result is on x
	label   string
	unit    unit
}

func (t *Table) abscissa() abscissa {
	x := abscissa{axes: t.Axes, axis: max(0, axisIndex(t.Axes, t.X)), result: slices.Index(t.Results, t.X), unit: unit{size: 1}}
	all := groups(t.Axes)
	x.along = all[slices.IndexFunc(all, func(g group) bool { return g.has(x.axis) })]
	lead := t.Axes[x.axis]
	x.numbers = lead.numbers()
	if x.result >= 0 {
		x.unit = t.resultUnit(x.result)
		x.label = x.unit.label(name(t.X))
		return x
	}
	if x.numbers != nil {
		x.unit = lead.units().suiting(largest(x.numbers))
	}
	var names, others []string
	for _, a := range t.Axes[x.along.from:x.along.to] {
		if x.numbers == nil || slices.Equal(a.Values, lead.Values) {
			names = append(names, name(a.Key))
		} else {
			others = append(others, name(a.Key))
		}
	}
	x.label = x.unit.label(strings.Join(names, " and "))
	if len(others) > 0 {
		x.label += ", with " + strings.Join(others, " and ") + " in step"
	}
	return x
}

func (x abscissa) named() bool { return x.result < 0 && x.numbers == nil }

// frame returns a panel with only its X axis.
func (x abscissa) frame() chart.Panel {
	lead := x.axes[x.axis]
	frame := chart.Panel{XLabel: capitalized(x.label), LogX: x.result < 0 && lead.Geometric && x.numbers != nil && slices.Min(x.numbers) > 0}
	for i := range lead.Values {
		if x.named() {
			frame.XTicks = append(frame.XTicks, chart.Mark{X: float64(i), Name: x.stepName(x.along.step(x.axes, i))})
		} else if frame.LogX && len(x.numbers) <= mostTicks {
			at := x.numbers[i] / x.unit.size
			frame.XTicks = append(frame.XTicks, chart.Mark{X: at, Name: rounded(at, 4)})
		}
	}
	return frame
}

// stepName returns the words for the values of the group that the curves run along.
func (x abscissa) stepName(values []string) string {
	var names []string
	for i, value := range values {
		words, standsAlone := x.axes[x.along.from+i].valueName(value)
		if standsAlone && i == 0 {
			words = capitalized(words)
		}
		names = append(names, words)
	}
	return strings.Join(slices.Compact(names), ", ")
}

// A curve is the rows that differ only along x.
type curve struct {
	id, name string
	rows     []Row
}

func (x abscissa) curves(rows []Row) (all []curve) {
	byID := map[string]int{}
	for _, r := range rows {
		var ids, names []string
		for i, a := range x.axes {
			if !x.along.has(i) {
				ids, names = append(ids, a.valueID(r.Values[i])), append(names, a.legendName(r.Values[i]))
			}
		}
		id := fmt.Sprintf("%q", ids)
		if _, seen := byID[id]; !seen {
			byID[id], all = len(all), append(all, curve{id: id, name: strings.Join(names, ", ")})
		}
		all[byID[id]].rows = append(all[byID[id]].rows, r)
	}
	return all
}

// order returns a row's place along its curve, in the base unit. A saved row may have none.
func (x abscissa) order(r Row) (at float64, ok bool) {
	if x.numbers != nil {
		return x.axes[x.axis].number(r.Values[x.axis])
	}
	for step := range x.axes[x.axis].Values {
		same := true
		for i := x.along.from; i < x.along.to && same; i++ {
			same = x.axes[i].valueID(x.axes[i].Values[step]) == x.axes[i].valueID(r.Values[i])
		}
		if same {
			return float64(step), true
		}
	}
	return 0, false
}

// series draws result number k of a curve's rows. Values that are not numbers are not joined.
func (x abscissa) series(rows []Row, k int, y unit) chart.Series {
	type placed struct {
		Row
		at float64
	}
	var points []placed
	for _, r := range rows {
		if at, ok := x.order(r); ok {
			points = append(points, placed{r, at})
		}
	}
	slices.SortStableFunc(points, func(a, b placed) int { return cmp.Compare(a.at, b.at) })
	s := chart.Series{Style: chart.Marked}
	if x.numbers == nil {
		s.Style = chart.Points
	}
	for i, p := range points {
		if x.result >= 0 {
			e, label := p.Estimates[x.result], ""
			if x.numbers == nil || i == 0 || i == len(points)-1 { // the ends show which way a curve runs
				label = x.stepName(p.Values[x.along.from:x.along.to])
			}
			p.at, s.Labels = e.Mean, append(s.Labels, label)
			left, right := x.unit.bar(e)
			s.Left, s.Right = append(s.Left, left), append(s.Right, right)
		}
		e := p.Estimates[k]
		s.X, s.Y = append(s.X, p.at/x.unit.size), append(s.Y, e.Mean/y.size)
		low, high := y.bar(e)
		s.Low, s.High = append(s.Low, low), append(s.High, high)
	}
	return s
}
