package sweep

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
)

// Saved is an earlier sweep, with the axes and the results of the one that it is compared with.
type Saved struct {
	Path string
	// Warnings say what the file cannot be compared on.
	Warnings []string

	rows    []Row
	byPoint map[string]int // of rows, by pointID
}

// savedDigits is how many digits of a number a spreadsheet is trusted to keep, and
// savedPrecision the share by which the number may then be off.
const savedDigits, savedPrecision = 9, 1e-8

// valueID is the same for all spellings of a value: 8ms and 0.008, or true and TRUE.
func (a Axis) valueID(value string) string {
	if v, ok := a.number(value); ok {
		return rounded(v+0, savedDigits)
	}
	if a.text {
		return value
	}
	return strings.ToLower(value)
}

func (t *Table) pointID(values []string) string {
	ids := make([]string, len(values))
	for i, a := range t.Axes {
		ids[i] = a.valueID(values[i])
	}
	return fmt.Sprintf("%q", ids)
}

// A change is a result less the saved one at the same point.
type change struct {
	saved      Estimate
	difference float64 // NaN if either is missing
	// exceeds says that the two intervals do not overlap. It is nil if either has none.
	exceeds *bool
}

// change compares result number k of a row.
func (t *Table) change(r Row, k int) change {
	now, saved := r.Estimates[k], estimate(nil)
	if i, ok := t.Saved.byPoint[t.pointID(r.Values)]; ok {
		saved = t.Saved.rows[i].Estimates[k]
	}
	c := change{saved: saved, difference: now.Mean - saved.Mean}
	if math.Abs(c.difference) <= savedPrecision*math.Abs(now.Mean) {
		c.difference = 0
	}
	if gap := math.Abs(c.difference) - now.CI95 - saved.CI95; !math.IsNaN(gap) {
		c.exceeds = new(gap > 0)
	}
	return c
}

func (c change) text() string {
	if math.IsNaN(c.difference) {
		return "-"
	}
	text := rounded(c.difference, 3)
	if c.difference > 0 {
		text = "+" + text
	}
	if c.difference != 0 && c.saved.Mean != 0 {
		text += " (" + rounded(100*c.difference/math.Abs(c.saved.Mean), 2) + "%)"
	}
	if c.exceeds != nil && *c.exceeds {
		text += " *"
	}
	return text
}

// LoadSaved reads the CSV of an earlier sweep over the same settings as the table's. Its
// values may differ, and it needs only one of the table's results.
func (t *Table) LoadSaved(path string) (*Saved, error) {
	file, err := readSheet(path, t.Axes[0].Key)
	if err != nil {
		return nil, err
	}
	s := &Saved{Path: path, byPoint: map[string]int{}}
	if s.Warnings, err = t.checkColumns(file); err != nil {
		return nil, err
	}
	for _, line := range file.lines {
		row, err := t.savedRow(file, line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", line.number, err)
		}
		id := t.pointID(row.Values)
		if i, seen := s.byPoint[id]; seen && fmt.Sprint(s.rows[i].Estimates) != fmt.Sprint(row.Estimates) {
			return nil, fmt.Errorf("line %d has a second result for %s; vary the same settings as that sweep did", line.number, t.place(row))
		}
		s.byPoint[id], s.rows = len(s.rows), append(s.rows, row)
	}
	if !slices.ContainsFunc(t.Rows, func(r Row) bool { _, ok := s.byPoint[t.pointID(r.Values)]; return ok }) {
		s.Warnings = append(s.Warnings, "it has none of this sweep's points, so only a plot can compare the two")
	}
	return s, nil
}

func (t *Table) checkColumns(file *sheet) (warnings []string, err error) {
	for _, a := range t.Axes {
		if !file.has(a.Key) {
			return nil, fmt.Errorf("it has no column %s; vary the same settings as that sweep did", a.Key)
		}
	}
	for _, key := range t.Results {
		if !file.has(key) {
			warnings = append(warnings, "it has no column "+key)
		}
	}
	if len(warnings) == len(t.Results) {
		return nil, fmt.Errorf("it has none of the results %s; name one of its own with --result", strings.Join(t.Results, ", "))
	}
	return warnings, nil
}

func (t *Table) savedRow(file *sheet, l line) (r Row, err error) {
	for _, a := range t.Axes {
		value, err := a.savedValue(file, l)
		if err != nil {
			return r, err
		}
		if _, isNumber := a.number(value); !isNumber {
			if err := t.base.Clone().Set(a.Key, value); err != nil {
				return r, err
			}
		}
		r.Values = append(r.Values, value)
	}
	for _, key := range t.Results {
		var cells [3]float64
		for i, name := range []string{key, key + intervalSuffix, key + countSuffix} {
			if cells[i], err = file.number(l, name); err != nil {
				return r, err
			}
		}
		e := Estimate{Mean: cells[0], CI95: math.Abs(cells[1])}
		if cells[2] >= 0 && cells[2] <= maxRuns {
			e.N = int(cells[2])
		} else if !math.IsNaN(e.Mean) {
			e.N = 1
		}
		r.Estimates = append(r.Estimates, e)
	}
	return r, nil
}

// savedValue undoes Cell.
func (a Axis) savedValue(file *sheet, l line) (string, error) {
	value := file.cell(l, a.Key)
	if plain, marked := strings.CutPrefix(value, "'"); marked && TextCell(plain) == value {
		value = plain
	}
	switch v, err := file.number(l, a.Key); {
	case value == "":
		return "", fmt.Errorf("%s is empty", a.Key)
	case a.text:
	case err == nil:
		value = NumberCell(v)
	case !strings.ContainsFunc(value, unicode.IsLetter):
		return "", err
	}
	return value, nil
}
