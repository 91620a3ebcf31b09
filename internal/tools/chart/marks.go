package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Marks differ in shape as well as in colour, for print.
var shapes = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.CrossGlyph{}}

// curve draws a Series in the nth colour, from 0.
type curve struct {
	Series
	n    int
	x, y *extent
}

func (c curve) shows(i int) bool { return c.x.shows(c.X[i]) && c.y.shows(c.Y[i]) }

// extend widens both axes to hold the curve.
func (c curve) extend() {
	for i := range c.X {
		if !c.shows(i) {
			continue
		}
		c.x.include(c.X[i])
		c.y.include(c.Y[i])
		if len(c.Low) > 0 {
			c.y.include(c.Low[i])
			c.y.include(c.High[i])
		}
		if len(c.Left) > 0 {
			c.x.include(c.Left[i])
			c.x.include(c.Right[i])
		}
	}
}

func (c curve) pen() draw.LineStyle {
	pen := draw.LineStyle{Color: palette[c.n%len(palette)], Width: 1.4}
	if len(c.X) > 500 {
		pen.Width = 0.8
	}
	if c.Style == Dashed {
		pen.Dashes = []vg.Length{5, 3}
	}
	if c.Style == Earlier {
		pen.Width, pen.Dashes = 1, []vg.Length{5, 3}
	}
	if c.Style == Dotted {
		pen.Width, pen.Dashes = 0.7, []vg.Length{1, 2.5}
	}
	return pen
}

func (s Style) marked() bool { return s != Line && s != Dashed }

func (c curve) mark() draw.GlyphStyle {
	if c.Style == Earlier {
		return draw.GlyphStyle{Color: c.pen().Color, Radius: 2.5, Shape: draw.CrossGlyph{}}
	}
	c.Style = Points // marks keep their size whatever joins them
	return draw.GlyphStyle{Color: c.pen().Color, Radius: 2 * c.pen().Width, Shape: shapes[c.n%len(shapes)]}
}

// Plot implements plot.Plotter.
func (c curve) Plot(canvas draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&canvas)
	var run []vg.Point
	flush := func() {
		if len(run) == 1 { // a line of one point would be invisible
			canvas.DrawGlyph(draw.GlyphStyle{Color: c.pen().Color, Radius: c.pen().Width, Shape: draw.CircleGlyph{}}, run[0])
		} else if len(run) > 1 {
			canvas.StrokeLines(c.pen(), run)
		}
		run = run[:0]
	}
	for i := range c.X {
		if !c.shows(i) {
			flush()
			continue
		}
		at := vg.Point{X: toX(c.X[i]), Y: toY(c.Y[i])}
		if len(c.Low) > 0 && c.y.shows(c.High[i]) {
			if c.y.shows(c.Low[i]) {
				c.errorBar(canvas, at.X, toY(c.Low[i]), toY(c.High[i]))
			} else if c.Low[i] <= 0 { // below what the axis can show
				c.errorBar(canvas, at.X, canvas.Min.Y, toY(c.High[i]))
			}
		}
		if len(c.Left) > 0 && c.x.shows(c.Left[i]) && c.x.shows(c.Right[i]) {
			c.levelErrorBar(canvas, at.Y, toX(c.Left[i]), toX(c.Right[i]))
		}
		if c.Style.marked() {
			canvas.DrawGlyph(c.mark(), at)
		}
		if len(c.Labels) > 0 {
			c.label(canvas, at, c.Labels[i])
		}
		if c.Style != Points {
			run = append(run, at)
		}
	}
	flush()
}

// label writes beside a point, on the side that faces the middle of the panel.
func (c curve) label(canvas draw.Canvas, at vg.Point, label string) {
	style, gap := lettering(smallPoints), vg.Point{X: 4, Y: 3}
	style.Color = c.pen().Color
	if at.X > canvas.Center().X {
		style.XAlign, gap.X = draw.XRight, -gap.X
	}
	if at.Y > canvas.Center().Y {
		style.YAlign, gap.Y = draw.YTop, -gap.Y
	}
	canvas.FillText(style, at.Add(gap), shortened(label, longestTick))
}

// whisker is half the width of the stroke that ends an error bar.
const whisker = 2.5

func (c curve) levelErrorBar(canvas draw.Canvas, y, left, right vg.Length) {
	pen := draw.LineStyle{Color: c.pen().Color, Width: 0.8}
	canvas.StrokeLine2(pen, left, y, right, y)
	canvas.StrokeLine2(pen, left, y-whisker, left, y+whisker)
	canvas.StrokeLine2(pen, right, y-whisker, right, y+whisker)
}

func (c curve) errorBar(canvas draw.Canvas, x, low, high vg.Length) {
	pen := draw.LineStyle{Color: c.pen().Color, Width: 0.8}
	canvas.StrokeLine2(pen, x, low, x, high)
	canvas.StrokeLine2(pen, x-whisker, low, x+whisker, low)
	canvas.StrokeLine2(pen, x-whisker, high, x+whisker, high)
}

// Thumbnail implements plot.Thumbnailer.
func (c curve) Thumbnail(canvas *draw.Canvas) {
	mid := canvas.Center()
	if c.Style.marked() {
		canvas.DrawGlyph(c.mark(), mid)
	}
	if c.Style != Points {
		canvas.StrokeLine2(c.pen(), canvas.Min.X, mid.Y, canvas.Max.X, mid.Y)
	}
}

// rule draws a Mark as a vertical line.
type rule Mark

// Plot implements plot.Plotter.
func (r rule) Plot(canvas draw.Canvas, p *plot.Plot) {
	const gap = 5
	toX, _ := p.Transforms(&canvas)
	x := toX(r.X)
	canvas.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 1, Dashes: []vg.Length{4, 3}}, x, canvas.Min.Y, x, canvas.Max.Y)
	text := p.X.Tick.Label
	text.XAlign, text.YAlign = draw.XLeft, draw.YBottom
	canvas.FillText(text, vg.Point{X: x + gap, Y: canvas.Min.Y + 3*gap}, r.Name)
}

// shading draws a Band.
type shading struct {
	Band
	color color.Color
}

// Plot implements plot.Plotter.
func (s shading) Plot(canvas draw.Canvas, p *plot.Plot) {
	const thinnest = 0.5 // a short span must not vanish
	toX, _ := p.Transforms(&canvas)
	for _, span := range s.Spans {
		from, to := max(span[0], p.X.Min), min(span[1], p.X.Max)
		if from <= to {
			strip := canvas
			strip.Min.X, strip.Max.X = toX(from), max(toX(to), toX(from)+thinnest)
			s.Thumbnail(&strip)
		}
	}
}

// Thumbnail implements plot.Thumbnailer.
func (s shading) Thumbnail(canvas *draw.Canvas) {
	canvas.SetColor(s.color)
	canvas.Fill(canvas.Path())
}
