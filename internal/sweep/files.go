package sweep

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/fdmacd/fdmacd/internal/chart"
)

// NumberCell returns a CSV cell, empty for NaN.
func NumberCell(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', 15, 64)
}

// TextCell returns a CSV cell that no spreadsheet takes for a formula.
func TextCell(text string) string {
	if strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r\n") == 0 {
		return "'" + text
	}
	return text
}

// ValueCell returns the CSV cell of a setting's value: a quantity is in its base unit.
func ValueCell(value string) string {
	if v, ok := quantity(value); ok {
		return NumberCell(v)
	}
	return TextCell(value)
}

// SaveCSV writes records to a file.
func SaveCSV(path string, records [][]string) error {
	var file bytes.Buffer
	if err := csv.NewWriter(&file).WriteAll(records); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}

// Records returns the table as CSV cells, the header first.
func (t *Table) Records() [][]string {
	var header []string
	for _, a := range t.Axes {
		header = append(header, TextCell(a.Key))
	}
	for _, key := range t.Results {
		if header = append(header, key); t.Seeds > 1 {
			header = append(header, key+"_ci95", key+"_n")
		}
	}
	records := [][]string{append(header, "error")}
	for _, r := range t.Rows {
		var cells []string
		for _, v := range r.Values {
			cells = append(cells, ValueCell(v))
		}
		for _, e := range r.Estimates {
			if cells = append(cells, NumberCell(e.Mean)); t.Seeds > 1 {
				cells = append(cells, NumberCell(e.CI95), strconv.Itoa(e.N))
			}
		}
		records = append(records, append(cells, TextCell(r.Error)))
	}
	return records
}

// mostTicks is how many values of a geometric axis can each have a label.
const mostTicks = 12

// Panels returns a panel for each result, with the first axis on x.
func (t *Table) Panels() []chart.Panel {
	first := t.Axes[0]
	x, unit := first.Scaled()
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
	x, _ := first.Scaled()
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
