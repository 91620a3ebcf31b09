// Package chart draws the project's plots: stacked panels of lines, points and shaded ranges, in one style.
package chart

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/outfile"
)

// Style says how a series is drawn.
type Style int

// The styles of a series.
const (
	Line    Style = iota // a solid line
	Dashed               // a dashed line
	Points               // a mark at each point
	Marked               // a solid line with a mark at each point
	Dotted               // marks, joined by faint dots that only guide the eye
	Earlier              // a dashed line with a small cross at each point, for a result that is compared with
)

// MaxSeries is how many series of a panel differ in colour or mark.
const MaxSeries = 35

// Series is one curve. A point that is NaN or beyond ±1e100, or under 1e-100 on a logarithmic axis, is a gap.
type Series struct {
	Name        string // empty: not in the legend
	X, Y        []float64
	Low, High   []float64 // optional: the Y values at the two ends of each error bar
	Left, Right []float64 // optional: the X values at the two ends of each level error bar
	Labels      []string  // optional: a text beside each point
	Style       Style
	Color       int // 0: the next in the palette; n: the nth, from 1
}

// Band shades ranges of X behind the series.
type Band struct {
	Name  string
	Spans [][2]float64
}

// Mark is a named place on the X axis.
type Mark struct {
	X    float64
	Name string
}

// Panel is one pair of axes.
type Panel struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool
	Series                []Series
	Bands                 []Band
	Rules                 []Mark   // vertical lines, named at their foot
	XTicks                []Mark   // in place of the automatic ones
	Notes                 []string // lines of text below the legend
}

// Check reports whether Save could write to path, so that a command can refuse it before a long run.
func Check(path string) error {
	if err := checkFormat(path); err != nil {
		return err
	}
	return outfile.Check(path)
}

func checkFormat(path string) error {
	switch extension(path) {
	case ".png", ".svg", ".pdf":
		return nil
	}
	return fmt.Errorf("plot %q: the name must end in .png, .svg or .pdf", path)
}

// Save draws the panels from top to bottom, in the format that the extension of path names.
// If it fails, an earlier file stays as it was.
func Save(path string, panels ...Panel) error { return Page{}.Save(path, panels...) }

// Render returns what Save would write to a file with an extension such as ".svg".
func Render(ext string, panels ...Panel) ([]byte, error) { return Page{}.Render(ext, panels...) }

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }
