// Package chart draws the project's plots: stacked panels of lines, points and shaded ranges, in one style.
package chart

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fdmacd/fdmacd/internal/base/outfile"
)

// Style says how a series is drawn.
type Style int

// The styles of a series.
const (
	Line   Style = iota // a solid line
	Dashed              // a dashed line
	Points              // a mark at each point
	Marked              // a solid line with a mark at each point
	Dotted              // marks, joined by faint dots that only guide the eye
)

// MaxSeries is how many series of a panel differ in colour or mark.
const MaxSeries = 35

// Series is one curve. A point that is NaN or beyond ±1e100, or under 1e-100 on a logarithmic axis, is a gap.
type Series struct {
	Name      string // empty: not in the legend
	X, Y      []float64
	Low, High []float64 // optional: the Y values at the two ends of each error bar
	Style     Style
	Color     int // 0: the next in the palette; n: the nth, from 1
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

const (
	// The page grows beyond these to hold its legends.
	leastWidth, leastDataWidth = 9 * vg.Inch, 5 * vg.Inch
	leastPanelHeight           = 3 * vg.Inch

	axisHeight  = 0.8 * vg.Inch // of a panel, the part that is not beside its legend
	extraHeight = 1.2 * vg.Inch // once per figure, so that a lone panel is not a strip
	margin      = vg.Length(10)
)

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
func Save(path string, panels ...Panel) error {
	if err := checkFormat(path); err != nil {
		return err
	}
	file, err := Render(extension(path), panels...)
	if err != nil {
		return fmt.Errorf("plot %q: %w", path, err)
	}
	return outfile.Write(path, file)
}

// Render returns what Save would write to a file with an extension such as ".svg".
func Render(ext string, panels ...Panel) ([]byte, error) {
	if len(panels) == 0 {
		return nil, errors.New("a plot needs at least one panel")
	}
	plots := make([][]*plot.Plot, len(panels))
	legends := make([]plot.Legend, len(panels))
	var legendWidth, legendHeight vg.Length
	for i, panel := range panels {
		p, legend, err := panel.build()
		if err != nil {
			return nil, err
		}
		plots[i], legends[i] = []*plot.Plot{p}, legend
		size := legend.Rectangle(draw.Canvas{}).Size()
		legendWidth, legendHeight = max(legendWidth, size.X), max(legendHeight, size.Y)
	}
	rows := vg.Length(len(panels))
	canvas := newCanvas(ext,
		max(leastWidth, leastDataWidth+legendWidth), max(rows*leastPanelHeight+extraHeight, rows*(legendHeight+axisHeight)))
	page := draw.Crop(draw.New(canvas), margin, -margin, margin, -margin)

	// The legends get a column of their own, right of the data.
	tiles := draw.Tiles{Rows: len(panels), Cols: 1, PadY: 1.5 * margin}
	cells := plot.Align(plots, tiles, draw.Crop(page, 0, -legendWidth-margin, 0, 0))
	for i := range panels {
		p, cell := plots[i][0], cells[i][0]
		p.Draw(cell)
		side := p.DataCanvas(cell)
		side.Min.X, side.Max.X = page.Max.X-legendWidth, page.Max.X
		legends[i].Draw(side)
	}

	var file bytes.Buffer
	_, err := canvas.WriteTo(&file)
	return file.Bytes(), err
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }
