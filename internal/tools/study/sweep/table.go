package sweep

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// Table is the outcome of a sweep.
type Table struct {
	Axes    []Axis
	Results []string
	Seeds   int
	// Points is the size of the grid. An interrupted sweep has fewer Rows.
	Points int
	Rows   []Row
}

// Row is one point: a value for each axis, and an estimate for each result.
type Row struct {
	Values    []string
	Estimates []Estimate
	// Error says why the point was refused, or failed.
	Error    string
	Warnings []config.Problem
}

// WriteText writes aligned columns.
func (t *Table) WriteText(w io.Writer) {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, a := range t.Axes {
		fmt.Fprint(columns, a.Key, "\t")
	}
	fmt.Fprint(columns, strings.Join(t.Results, "\t"), "\t\n")
	for _, r := range t.Rows {
		fmt.Fprint(columns, strings.Join(r.Values, "\t"), "\t")
		for _, e := range r.Estimates {
			cell := "-"
			if r.Error == "" {
				cell = e.text(t.Seeds)
			}
			fmt.Fprint(columns, cell, "\t")
		}
		fmt.Fprintln(columns, r.Error)
	}
	if t.Seeds > 1 {
		fmt.Fprintf(columns, "\nMeans of %d seeds, with 95%% confidence intervals.\n", t.Seeds)
	}
	_ = columns.Flush() // a Builder does not fail
	for line := range strings.Lines(text.String()) {
		fmt.Fprintln(w, strings.TrimRight(line, " \n"))
	}
}

func (e Estimate) text(seeds int) string {
	if e.N == 0 {
		return "null"
	}
	text := rounded(e.Mean, 6)
	if e.N > 1 {
		text += " ± " + rounded(e.CI95, 2)
	}
	if e.N < seeds {
		text += fmt.Sprintf(" (%d of %d seeds)", e.N, seeds)
	}
	return text
}

// rounded keeps so many digits, and writes large numbers out.
func rounded(v float64, digits int) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return strconv.FormatFloat(v, 'g', 15, 64)
}

// MarshalJSON implements json.Marshaler. docs/reference/sweep.md describes the object.
func (t *Table) MarshalJSON() ([]byte, error) {
	type estimate struct {
		Mean *float64 `json:"mean"`
		CI95 *float64 `json:"ci95"`
		N    int      `json:"n"`
	}
	type row struct {
		Settings map[string]string   `json:"settings"`
		Results  map[string]estimate `json:"results"`
		Error    string              `json:"error,omitempty"`
		Warnings []config.Problem    `json:"warnings,omitempty"`
	}
	rows := []row{}
	for _, r := range t.Rows {
		out := row{map[string]string{}, map[string]estimate{}, r.Error, r.Warnings}
		for i, a := range t.Axes {
			out.Settings[a.Key] = r.Values[i]
		}
		for i, e := range r.Estimates {
			out.Results[t.Results[i]] = estimate{summary.Finite(e.Mean), summary.Finite(e.CI95), e.N}
		}
		rows = append(rows, out)
	}
	return json.Marshal(struct {
		Seeds    int   `json:"seeds"`
		Points   int   `json:"points"`
		Complete bool  `json:"complete"`
		Rows     []row `json:"rows"`
	}{t.Seeds, t.Points, len(t.Rows) == t.Points, rows})
}
