package sweep

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/require"
)

// Table is the outcome of a sweep.
type Table struct {
	Axes    []Axis
	Results []string
	Seeds   int
	// X, Command and Requirements are the plan's.
	X, Command   string
	Requirements []require.Requirement
	// Saved, unless nil, is an earlier sweep that this one is compared with.
	Saved *Saved
	// Points is the size of the grid. An interrupted sweep has fewer Rows.
	Points int
	Rows   []Row

	base *config.Config
}

// Row is one point: a value for each axis, and an estimate for each result.
type Row struct {
	Values    []string
	Estimates []Estimate
	// Error says why the point was refused, or failed.
	Error    string
	Warnings []config.Problem
	// Unmet describes each requirement that one or more of the seeds did not meet.
	Unmet []string
}

// WriteText writes aligned columns.
func (t *Table) WriteText(w io.Writer) {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, strings.Join(t.textHeader(), "\t")+"\t")
	for _, r := range t.Rows {
		fmt.Fprintln(columns, strings.Join(t.textCells(r), "\t")+"\t"+r.Error)
	}
	if t.Seeds > 1 {
		fmt.Fprintf(columns, "\nMeans of %d seeds, with 95%% confidence intervals.\n", t.Seeds)
	}
	if t.Saved != nil {
		fmt.Fprintf(columns, "\nA change is this result less that in %s. With a *, their intervals do not overlap.\n", t.Saved.Path)
	}
	_ = columns.Flush() // a Builder does not fail
	for line := range strings.Lines(text.String()) {
		fmt.Fprintln(w, strings.TrimRight(line, " \n"))
	}
}

func (t *Table) textHeader() (header []string) {
	for _, a := range t.Axes {
		header = append(header, a.Key)
	}
	for _, key := range t.Results {
		header = append(header, key)
		if t.Saved != nil {
			header = append(header, "change")
		}
	}
	if len(t.Requirements) > 0 {
		header = append(header, "require")
	}
	return header
}

func (t *Table) textCells(r Row) []string {
	cells := slices.Clone(r.Values)
	for k, e := range r.Estimates {
		cell := "-"
		if r.Error == "" {
			cell = e.text(t.Seeds)
		}
		cells = append(cells, cell)
		if t.Saved != nil {
			cells = append(cells, t.change(r, k).text())
		}
	}
	switch {
	case len(t.Requirements) == 0:
		return cells
	case r.passed():
		return append(cells, "pass")
	}
	return append(cells, "FAIL")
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
