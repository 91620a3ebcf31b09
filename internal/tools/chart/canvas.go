package chart

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image/png"
	"io"
	"math"
	"slices"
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

// pngDPI suits a screen, and printDPI a page whose size is given.
const pngDPI, printDPI = 144, 300

// newCanvas returns a white page: a transparent one would be unreadable on a dark theme.
// All that is drawn on it, and its own size, is multiplied by scale.
func newCanvas(ext string, size vg.Point, scale, dpi float64) vg.CanvasWriterTo {
	var c vg.CanvasWriterTo
	switch sheet := size.Scale(vg.Length(scale)); ext {
	case ".svg":
		// A page for print has no room to spare for a viewer's wider font, so it brings its own.
		c = svgCanvas{vgsvg.NewWith(vgsvg.UseWH(sheet.X, sheet.Y), vgsvg.EmbedFonts(dpi == printDPI))}
		c.Scale(scale, scale)
	case ".pdf":
		c = pdfCanvas{vgpdf.New(sheet.X, sheet.Y)}
		c.Scale(scale, scale)
	default: // vgimg's Scale would leave the lines as wide as they were
		c = pngCanvas{vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(int(math.Round(dpi*scale)))), dpi}
	}
	c.SetColor(paper)
	c.Fill(vg.Rectangle{Max: size}.Path())
	return c
}

// pngCanvas states its resolution, so that a document places the picture at its true size.
type pngCanvas struct {
	*vgimg.Canvas
	dpi float64
}

// WriteTo adds a pHYs chunk after the header, since image/png writes none.
func (c pngCanvas) WriteTo(w io.Writer) (int64, error) {
	const headerBytes, metresPerInch, unitMetre = 33, 0.0254, 1
	var file bytes.Buffer
	if err := png.Encode(&file, c.Image()); err != nil {
		return 0, err
	}
	perMetre := binary.BigEndian.AppendUint32(nil, uint32(math.Round(c.dpi/metresPerInch)))
	body := slices.Concat([]byte("pHYs"), perMetre, perMetre, []byte{unitMetre})
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(len(body)-len("pHYs"))), body...)
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(body))
	n, err := w.Write(slices.Insert(file.Bytes(), headerBytes, chunk...))
	return int64(n), err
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
