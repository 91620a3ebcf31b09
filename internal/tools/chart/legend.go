package chart

import (
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A legend lists a panel's series, bands and notes.
type legend []entry

type entry struct {
	name   string
	sample plot.Thumbnailer // nil for a note
}

func (l legend) sameAs(other legend) bool {
	return slices.EqualFunc(l, other, func(a, b entry) bool { return a.name == b.name })
}

// column returns the legend with one entry under another.
func (l legend) column() plot.Legend {
	column := plot.NewLegend()
	column.TextStyle.Font, column.Top, column.Left, column.Padding = sans(textPoints), true, true, 3
	for _, e := range l {
		if e.sample == nil {
			column.Add(e.name)
			continue
		}
		column.Add(e.name, e.sample)
		if strings.Contains(e.name, "\n") {
			column.Padding = 10 // or the entries would run together
		}
	}
	return column
}

// A strip is a legend in as many columns as its width holds.
type strip struct {
	rows                []legend
	columnWidth, height vg.Length
}

const sampleWidth, sampleGap, columnGap, rowGap = 22, 4, 12, 2

func (l legend) strip(width vg.Length) (s strip) {
	style := lettering(textPoints)
	l = slices.Clone(l)
	for i := range l {
		l[i].name = wrapped(style, l[i].name, width-sampleWidth-sampleGap)
		s.columnWidth = max(s.columnWidth, sampleWidth+sampleGap+style.Width(l[i].name)+columnGap)
	}
	if len(l) > 0 {
		s.rows = slices.Collect(slices.Chunk(l, max(1, int((width+columnGap)/s.columnWidth))))
	}
	for _, row := range s.rows {
		s.height += row.rowHeight()
	}
	return s
}

func (l legend) rowHeight() (height vg.Length) {
	for _, e := range l {
		height = max(height, lettering(textPoints).Height(e.name)+rowGap)
	}
	return height
}

// draw centres the strip at the top of a canvas.
func (s strip) draw(canvas draw.Canvas) {
	style := lettering(textPoints)
	style.YAlign = draw.YCenter
	top := canvas.Max.Y
	for _, row := range s.rows {
		left := canvas.Center().X - (vg.Length(len(s.rows[0]))*s.columnWidth-columnGap)/2
		for _, e := range row {
			box := canvas
			box.Rectangle = vg.Rectangle{Min: vg.Point{X: left, Y: top - row.rowHeight()}, Max: vg.Point{X: left + sampleWidth, Y: top}}
			if e.sample != nil {
				e.sample.Thumbnail(&box)
			}
			canvas.FillText(style, vg.Point{X: box.Max.X + sampleGap, Y: box.Center().Y + rowGap/2}, e.name)
			left += s.columnWidth
		}
		top -= row.rowHeight()
	}
}
