package chart

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fdmacd/fdmacd/internal/base/outfile"
)

// Page is what the panels are drawn on. The zero value suits a screen.
type Page struct {
	// Size, unless zero, makes a figure for print, with each legend above its panel.
	Size Size
	// Footer is small text under the panels.
	Footer string
}

const (
	// A page for the screen grows beyond these to hold its legends.
	leastWidth, leastDataWidth = 9 * vg.Inch, 5 * vg.Inch
	leastPanelHeight           = 3 * vg.Inch

	axisHeight  = 0.8 * vg.Inch // of a panel, the part that is not beside its legend
	extraHeight = 1.2 * vg.Inch // once per figure, so that a lone panel is not a strip
	margin      = vg.Length(10)

	longestFooter = 600 // characters
)

// Save is the package's Save, on this page.
func (page Page) Save(path string, panels ...Panel) error {
	if err := checkFormat(path); err != nil {
		return err
	}
	file, err := page.Render(extension(path), panels...)
	if err != nil {
		return fmt.Errorf("plot %q: %w", path, err)
	}
	return outfile.Write(path, file)
}

// Render is the package's Render, on this page. It fails if the panels do not fit the size.
func (page Page) Render(ext string, panels ...Panel) ([]byte, error) {
	if len(panels) == 0 {
		return nil, errors.New("a plot needs at least one panel")
	}
	plots, legends := make([]*plot.Plot, len(panels)), make([]legend, len(panels))
	var err error
	for i, panel := range panels {
		if plots[i], legends[i], err = panel.build(); err != nil {
			return nil, err
		}
	}
	var canvas vg.CanvasWriterTo
	if page.Size == (Size{}) {
		canvas = page.drawForScreen(ext, plots, legends)
	} else if canvas, err = page.drawForPrint(ext, plots, legends); err != nil {
		return nil, err
	}
	var file bytes.Buffer
	_, err = canvas.WriteTo(&file)
	return file.Bytes(), err
}

// drawForScreen gives the legends a column of their own, right of the data.
func (page Page) drawForScreen(ext string, plots []*plot.Plot, legends []legend) vg.CanvasWriterTo {
	columns, grid := make([]plot.Legend, len(plots)), make([][]*plot.Plot, len(plots))
	var legendWidth, legendHeight vg.Length
	for i, l := range legends {
		columns[i], grid[i] = l.column(), plots[i:i+1]
		size := columns[i].Rectangle(draw.Canvas{}).Size()
		legendWidth, legendHeight = max(legendWidth, size.X), max(legendHeight, size.Y)
	}
	rows, width := vg.Length(len(plots)), max(leastWidth, leastDataWidth+legendWidth)
	foot := newFooter(page.Footer, width-2*margin)
	height := max(rows*leastPanelHeight+extraHeight, rows*(legendHeight+axisHeight)) + foot.height
	canvas := newCanvas(ext, vg.Point{X: width, Y: height}, 1, pngDPI)
	area := foot.draw(draw.Crop(draw.NewCanvas(canvas, width, height), margin, -margin, margin, -margin))

	tiles := draw.Tiles{Rows: len(plots), Cols: 1, PadY: 1.5 * margin}
	cells := plot.Align(grid, tiles, draw.Crop(area, 0, -legendWidth-margin, 0, 0))
	for i, p := range plots {
		p.Draw(cells[i][0])
		side := p.DataCanvas(cells[i][0])
		side.Min.X, side.Max.X = area.Max.X-legendWidth, area.Max.X
		columns[i].Draw(side)
	}
	return canvas
}

type footer struct {
	text   string
	height vg.Length // with the gap above it
}

func newFooter(text string, width vg.Length) footer {
	if text == "" {
		return footer{}
	}
	text = wrapped(lettering(smallPoints), shortened(text, longestFooter), width)
	return footer{text, lettering(smallPoints).Height(text) + margin/2}
}

// draw writes at the foot of an area, and returns the rest of it.
func (f footer) draw(area draw.Canvas) draw.Canvas {
	style := lettering(smallPoints)
	style.Color = color.Gray{Y: 90}
	area.FillText(style, area.Min, f.text)
	return draw.Crop(area, 0, 0, f.height, 0)
}
