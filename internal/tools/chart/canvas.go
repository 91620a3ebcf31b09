package chart

import (
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

const pngDPI = 144

// newCanvas returns a white page: a transparent one would be unreadable on a dark theme.
func newCanvas(ext string, width, height vg.Length) vg.CanvasWriterTo {
	var c vg.CanvasWriterTo
	switch ext {
	case ".svg":
		c = svgCanvas{vgsvg.New(width, height)}
	case ".pdf":
		c = pdfCanvas{vgpdf.New(width, height)}
	default:
		c = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))}
	}
	c.SetColor(paper)
	c.Fill(vg.Rectangle{Max: vg.Point{X: width, Y: height}}.Path())
	return c
}

// svgCanvas replaces the characters that XML cannot hold. vgsvg escapes the markup.
type svgCanvas struct{ *vgsvg.Canvas }

// FillString implements vg.Canvas.
func (c svgCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.Canvas.FillString(face, at, strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text))
}

// pdfCanvas draws text beyond ASCII as outlines. vgpdf would take its bytes for code page
// 1252, which has neither ξ nor a minus sign.
type pdfCanvas struct{ *vgpdf.Canvas }

// FillString implements vg.Canvas.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		c.Canvas.FillString(face, at, text)
		return
	}
	for i, r := range text {
		glyph := string(r)
		end := at.X + face.Width(text[:i]+glyph) // with the kerning
		c.Fill(outline(face, r, vg.Point{X: end - face.Width(glyph), Y: at.Y}))
	}
}

// outline returns the shape of a character, which is empty if the font cannot give it.
func outline(face font.Face, r rune, origin vg.Point) (path vg.Path) {
	const em = 1024
	index, _ := face.Face.GlyphIndex(nil, r) // 0 is the box for a missing character
	segments, _ := face.Face.LoadGlyph(nil, index, fixed.I(em), nil)
	scale := face.Font.Size / vg.Length(fixed.I(em))
	for _, s := range segments {
		var p [len(s.Args)]vg.Point
		for i, arg := range s.Args {
			p[i] = vg.Point{X: origin.X + scale*vg.Length(arg.X), Y: origin.Y - scale*vg.Length(arg.Y)}
		}
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo:
			path.QuadTo(p[0], p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
	}
	return path
}
