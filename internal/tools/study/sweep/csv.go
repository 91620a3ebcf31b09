package sweep

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/run/summary"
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
	if strings.IndexAny(text, "\t\r\n") == 0 || strings.IndexAny(strings.TrimLeftFunc(text, unicode.IsSpace), "=+-@") == 0 {
		return "'" + text
	}
	return text
}

// Cell returns the CSV cell of one of the axis's values: a quantity is in its base unit.
func (a Axis) Cell(value string) string {
	if v, ok := a.number(value); ok {
		return NumberCell(v)
	}
	return TextCell(value)
}

// SaveCSV writes records to a file. If it fails, an earlier file stays as it was.
func SaveCSV(path string, records [][]string) error {
	var file bytes.Buffer
	if err := csv.NewWriter(&file).WriteAll(records); err != nil {
		return err
	}
	return outfile.Write(path, file.Bytes())
}

// WithOrigin returns records, the header first, with the columns version, seed and settings added.
func WithOrigin(records [][]string, o summary.Origin) [][]string {
	seed := ""
	if o.Seed != nil {
		seed = strconv.FormatUint(*o.Seed, 10)
	}
	return withColumns(records, []string{"version", "seed", "settings"}, []string{TextCell(o.Version), seed, strings.Join(o.Sets(), " ")})
}

// withColumns adds columns whose cells are the same in every row.
func withColumns(records [][]string, header, cells []string) [][]string {
	wider := [][]string{slices.Concat(records[0], header)}
	for _, record := range records[1:] {
		wider = append(wider, slices.Concat(record, cells))
	}
	return wider
}

// SaveCSV writes the table's records, with what they rest on.
func (t *Table) SaveCSV(path string, o summary.Origin) error {
	return SaveCSV(path, withColumns(WithOrigin(t.Records(), o), []string{"command"}, []string{t.Command}))
}

// The endings of the columns that hold a result's interval and its number of seeds.
const intervalSuffix, countSuffix = "_ci95", "_n"

// Records returns the table as CSV cells, the header first.
func (t *Table) Records() [][]string {
	var header []string
	for _, a := range t.Axes {
		header = append(header, a.Key)
	}
	for _, key := range t.Results {
		header = append(header, key)
		if t.Seeds > 1 {
			header = append(header, key+intervalSuffix, key+countSuffix)
		}
	}
	records := [][]string{append(header, "error")}
	for _, r := range t.Rows {
		var cells []string
		for i, v := range r.Values {
			cells = append(cells, t.Axes[i].Cell(v))
		}
		for _, e := range r.Estimates {
			cells = append(cells, NumberCell(e.Mean))
			if t.Seeds > 1 {
				cells = append(cells, NumberCell(e.CI95), strconv.Itoa(e.N))
			}
		}
		records = append(records, append(cells, TextCell(r.Error)))
	}
	return records
}
