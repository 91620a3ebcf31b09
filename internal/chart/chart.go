// Package chart draws the project's plots: stacked panels of lines, points and shaded ranges, in one style.
package chart

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Style says how a series is drawn.
type Style int

// The styles of a series.
const (
	Line   Style = iota // a solid line
	Dashed              // a dashed line
	Points              // a mark at each point
	Steps               // each value holds until the next X
	Marked              // a solid line with a mark at each point
	Dotted              // marks, joined by faint dots that only guide the eye
)

// Series is one curve. A point that is not finite, or not positive on a logarithmic axis, is a gap.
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
	width       = 9 * vg.Inch
	panelHeight = 3 * vg.Inch
	extraHeight = 1.2 * vg.Inch // once per figure, so that a lone panel is not a strip
	margin      = vg.Length(10)
	pngDPI      = 144
)

// Check reports whether Save could write to path, so that a command can refuse it before a long run.
func Check(path string) error {
	switch extension(path) {
	case ".png", ".svg", ".pdf":
	default:
		return fmt.Errorf("plot %q: the name must end in .png, .svg or .pdf", path)
	}
	dir := filepath.Dir(path)
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return fmt.Errorf("plot %q: there is no directory %s", path, dir)
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("plot %q: it is a directory", path)
	}
	return nil
}

// Save draws the panels from top to bottom, in the format that the extension of path names.
func Save(path string, panels ...Panel) error {
	if err := Check(path); err != nil {
		return err
	}
	if len(panels) == 0 {
		return errors.New("a plot needs at least one panel")
	}
	plots := make([][]*plot.Plot, len(panels))
	legends := make([]plot.Legend, len(panels))
	var legendWidth vg.Length
	canvas := newCanvas(extension(path), panelHeight*vg.Length(len(panels))+extraHeight)
	page := draw.Crop(draw.New(canvas), margin, -margin, margin, -margin)
	for i, panel := range panels {
		p, legend, err := panel.build()
		if err != nil {
			return fmt.Errorf("plot %q: %w", path, err)
		}
		plots[i], legends[i] = []*plot.Plot{p}, legend
		legendWidth = max(legendWidth, legend.Rectangle(page).Size().X)
	}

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
	if _, err := canvas.WriteTo(&file); err != nil {
		return fmt.Errorf("plot %q: %w", path, err)
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// newCanvas returns a white page: a transparent one would be unreadable on a dark theme.
func newCanvas(ext string, height vg.Length) vg.CanvasWriterTo {
	var c vg.CanvasWriterTo
	switch ext {
	case ".svg":
		c = vgsvg.New(width, height)
	case ".pdf":
		c = vgpdf.New(width, height)
	default:
		c = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))}
	}
	c.SetColor(paper)
	c.Fill(vg.Rectangle{Max: vg.Point{X: width, Y: height}}.Path())
	return c
}
