package chart

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Lengths here are those before printScale is applied.
const (
	// printScale makes text of 11 points 8, as journals ask. A page wider than widestPaperMM
	// is taken for a slide or a poster, and is not scaled.
	printScale, widestPaperMM = 0.72, 200

	printMargin = vg.Length(4)
	// yAxisWidth is about what the ticks and the label of a Y axis take.
	yAxisWidth = vg.Length(55)
	// leastDataHeight holds the labels of fewestSteps, and usualDataHeight is that of a
	// panel among several. A lone panel has loneAspect times the page's width.
	leastDataHeight, usualDataHeight = vg.Length(65), vg.Length(115)
	loneAspect                       = 0.5
)

// A block is a panel on a printed page: its title, its legend and its axes, from the top down.
type block struct {
	title  string
	legend strip
	plot   *plot.Plot
	// headHeight is that of the title and the legend together, and axisHeight that of the X axis.
	titleHeight, headHeight, axisHeight vg.Length
}

func newBlock(p *plot.Plot, l legend, width vg.Length) block {
	b := block{title: wrapped(p.Title.TextStyle, p.Title.Text, width), legend: l.strip(width), plot: p}
	p.Title.Text = ""
	fitXAxis(&p.X, width-yAxisWidth)
	if b.title != "" {
		b.titleHeight = p.Title.TextStyle.Height(b.title) + printMargin
	}
	b.headHeight = b.titleHeight + b.legend.height + printMargin
	trial := draw.Canvas{Rectangle: vg.Rectangle{Max: vg.Point{X: width, Y: width}}}
	b.axisHeight = width - p.DataCanvas(trial).Size().Y
	return b
}

// drawForPrint fills a page of a given size. A legend that repeats the one above it is left
// out, and so is the label of an X axis that the next panel repeats.
func (page Page) drawForPrint(ext string, plots []*plot.Plot, legends []legend) (vg.CanvasWriterTo, error) {
	scale := printScale
	if page.Size.WidthMM > widestPaperMM {
		scale = 1
	}
	mm := vg.Millimeter / vg.Length(scale)
	size := vg.Point{X: vg.Length(page.Size.WidthMM) * mm, Y: vg.Length(page.Size.HeightMM) * mm}
	width, rows := size.X-2*printMargin, vg.Length(len(plots))
	foot := newFooter(page.Footer, width)
	taken := 2*printMargin + foot.height
	var blocks []block
	for i, p := range plots {
		l := legends[i]
		if i > 0 && l.sameAs(legends[i-1]) {
			l = nil
		}
		if i+1 < len(plots) && p.X.Label.Text == plots[i+1].X.Label.Text {
			p.X.Label.Text = ""
		}
		b := newBlock(p, l, width)
		blocks, taken = append(blocks, b), taken+b.headHeight+b.axisHeight
	}
	if size.Y == 0 {
		size.Y = min(mostMM*mm, taken+rows*max(usualDataHeight, loneAspect*width/rows))
	}
	dataHeight := (size.Y - taken) / rows
	if dataHeight < leastDataHeight {
		return nil, fmt.Errorf("at a width of %g mm the panels and their text need a height of %g mm, and have %.0f mm",
			page.Size.WidthMM, math.Ceil(float64((taken+rows*leastDataHeight)/mm)), size.Y/mm)
	}
	canvas := newCanvas(ext, size, scale, printDPI)
	area := draw.Crop(draw.NewCanvas(canvas, size.X, size.Y), printMargin, -printMargin, printMargin, -printMargin)
	drawBlocks(foot.draw(area), blocks, dataHeight)
	return canvas, nil
}

// drawBlocks stacks the blocks, with their data one above the other.
func drawBlocks(area draw.Canvas, blocks []block, dataHeight vg.Length) {
	left, right := area.Min.X, area.Max.X
	for _, b := range blocks {
		fitYAxis(&b.plot.Y, dataHeight)
		data := b.plot.DataCanvas(area)
		left, right = max(left, data.Min.X), min(right, data.Max.X)
	}
	for _, b := range blocks {
		area.FillText(b.plot.Title.TextStyle, vg.Point{X: area.Center().X, Y: area.Max.Y}, b.title)
		b.legend.draw(draw.Crop(area, 0, 0, 0, -b.titleHeight))
		data := b.plot.DataCanvas(area)
		cell := draw.Crop(area, left-data.Min.X, right-data.Max.X, 0, -b.headHeight)
		cell.Min.Y = cell.Max.Y - dataHeight - b.axisHeight
		b.plot.Draw(cell)
		area.Max.Y = cell.Min.Y
	}
}

// fitXAxis wraps the label and the named ticks, and thins out the numbered ones.
func fitXAxis(a *plot.Axis, length vg.Length) {
	a.Label.Text = wrapped(a.Label.TextStyle, a.Label.Text, length)
	switch ticks := a.Tick.Marker.(type) {
	case plot.ConstantTicks:
		ticks = slices.Clone(ticks)
		for i := range ticks {
			ticks[i].Label = wrapped(a.Tick.Label, ticks[i].Label, max(length/vg.Length(len(ticks)), 3*textPoints))
		}
		a.Tick.Marker = ticks
	case linearTicks:
		var widest vg.Length
		for _, t := range ticks.Ticks(a.Min, a.Max) {
			widest = max(widest, a.Tick.Label.Width(t.Label))
		}
		a.Tick.Marker = ticksWithin(length, widest+textPoints)
	}
}

func fitYAxis(a *plot.Axis, length vg.Length) {
	a.Label.Text = wrapped(a.Label.TextStyle, a.Label.Text, length+textPoints)
	if _, linear := a.Tick.Marker.(linearTicks); linear {
		a.Tick.Marker = ticksWithin(length, 1.6*textPoints)
	}
}

// ticksWithin returns ticks that are at least a step apart, if fewestSteps allows it.
func ticksWithin(length, step vg.Length) linearTicks {
	return linearTicks{min(max(float64(length/step), fewestSteps), mostSteps)}
}
