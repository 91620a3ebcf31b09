package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

func sample() []Panel {
	x := []float64{1, 2, 3, 4, 5, 6}
	return []Panel{{
		Title: "Energy", XLabel: "time (µs)", YLabel: "power (dBFS)",
		Series: []Series{
			{Name: "energy", X: x, Y: []float64{-63, -61, math.NaN(), -55, -62, math.Inf(1)}},
			{Name: "threshold", X: x, Y: []float64{-60, -60, -59, -59, -60, -60}, Style: Line},
		},
		Bands: []Band{{Name: "busy", Spans: [][2]float64{{3.5, 4.5}}}},
	}, {
		XLabel: "window", YLabel: "miss rate", LogX: true, LogY: true,
		Series: []Series{
			{Name: "model", X: []float64{1, 10, 100}, Y: []float64{0.5, 0.01, 1e-5}, Style: Dashed},
			{
				Name: "simulated", X: []float64{1, 10, 100}, Y: []float64{0.4, 0.02, 0}, Style: Points, Color: 1,
				Low: []float64{0.2, 0, 0}, High: []float64{0.7, 0.05, 0.001},
			},
		},
	}}
}

func saved(t *testing.T, name string, panels ...Panel) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := Save(path, panels...); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestFormats(t *testing.T) {
	for name, magic := range map[string]string{"a.png": "\x89PNG", "a.SVG": "<?xml", "a.pdf": "%PDF"} {
		if !bytes.HasPrefix(saved(t, name, sample()...), []byte(magic)) {
			t.Errorf("%s does not start with %q", name, magic)
		}
	}
}

func TestNonFinitePointsAreGaps(t *testing.T) {
	ink := func(middle float64) (n int) {
		s := Series{X: []float64{0, 1, 2, 3, 4}, Y: []float64{1, 1, middle, 1, 1}}
		img, err := png.Decode(bytes.NewReader(saved(t, "a.png", Panel{Series: []Series{s}})))
		if err != nil {
			t.Fatal(err)
		}
		for y := range img.Bounds().Dy() {
			if r, _, b, _ := img.At(img.Bounds().Dx()/2, y).RGBA(); b > r+0x4000 {
				n++
			}
		}
		return n
	}
	if whole, broken := ink(1), ink(math.NaN()); whole == 0 || broken != 0 {
		t.Errorf("coloured pixels mid-way: %d on a whole line, %d at a gap", whole, broken)
	}
}

func TestPanelsWithoutARange(t *testing.T) {
	one := []Series{{X: []float64{1}, Y: []float64{0}}}
	if svg := saved(t, "a.svg", Panel{}, Panel{Series: one}, Panel{Series: one, LogX: true, LogY: true}); bytes.Contains(svg, []byte("NaN")) {
		t.Error("the picture has coordinates that are not numbers")
	}
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	for want, err := range map[string]error{
		"must end in":        Check(filepath.Join(dir, "a.jpg")),
		"no directory":       Check(filepath.Join(dir, "missing", "a.png")),
		"at least one panel": Save(filepath.Join(dir, "a.png")),
		"1 x and 0 y":        Save(filepath.Join(dir, "a.png"), Panel{Series: []Series{{X: []float64{1}}}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRulesTicksAndNotesAreDrawn(t *testing.T) {
	svg := string(saved(t, "a.svg", Panel{
		Series: []Series{{X: []float64{0, 1}, Y: []float64{1, 2}, Style: Marked}},
		Rules:  []Mark{{X: 3, Name: "deadline"}}, XTicks: []Mark{{0, "full"}, {1, "half"}}, Notes: []string{"five seeds"},
	}))
	for _, want := range []string{">deadline<", ">full<", ">half<", ">five seeds<"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the picture lacks %s", want)
		}
	}
}

func TestTextStaysTextInSVG(t *testing.T) {
	const markup = `</text><script>alert("&amp;")</script>]]>`
	svg := saved(t, "a.svg", Panel{
		Title: markup, XLabel: markup, YLabel: "a\x1b\x00\xffb", Notes: []string{markup},
		Series: []Series{{Name: markup, X: []float64{0}, Y: []float64{0}}}, Rules: []Mark{{0, markup}}, XTicks: []Mark{{0, "<b>"}},
	})
	texts := map[string]int{}
	for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts[string(text)]++
		}
	}
	if texts[markup] != 5 || texts["<b>"] != 1 || texts["a\ufffd\ufffd\ufffdb"] != 1 {
		t.Errorf("the texts are %v", texts)
	}
}

func TestPDFDrawsTextBeyondASCIIAsOutlines(t *testing.T) {
	blank := func(text string) bool {
		c := newCanvas(".pdf", vg.Point{X: 100, Y: 100}, 1, pngDPI)
		c.FillString(font.DefaultCache.Lookup(sans(10), 10), vg.Point{}, text)
		var file bytes.Buffer
		if _, err := c.WriteTo(&file); err != nil {
			t.Fatal(err)
		}
		return !bytes.Contains(file.Bytes(), []byte("/BaseFont"))
	}
	if blank("W = 8") || !blank("ξ = −1 😀") {
		t.Error("want a font for ASCII, and none for the rest")
	}
	// A minus sign is a flat bar, about as wide as a digit, above the baseline.
	var xs, ys []vg.Length
	for _, part := range outline(font.DefaultCache.Lookup(sans(10), 10), '−', vg.Point{X: 100, Y: 50}) {
		xs, ys = append(xs, part.Pos.X-100), append(ys, part.Pos.Y-50)
	}
	if len(xs) < 4 || slices.Min(xs) < 0 || slices.Max(xs) < 5 || slices.Max(xs) > 6 || slices.Min(ys) < 2 || slices.Max(ys) > 4 {
		t.Errorf("its corners are at x %v, y %v", xs, ys)
	}
}

func TestExtremeValuesGiveAFinitePicture(t *testing.T) {
	for _, v := range [][]float64{{-1e308, 1e308}, {5e-324, 1e-323}, {1e-300, 1e308}, {tiny, huge}, {huge, huge}} {
		s := []Series{{X: v, Y: v, Style: Marked}}
		svg := saved(t, "a.svg", Panel{Series: s}, Panel{Series: s, LogX: true, LogY: true})
		if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
			t.Errorf("%v: the picture has coordinates that are not finite", v)
		}
	}
}

func TestThePageHoldsTheLargestLegend(t *testing.T) {
	var p Panel
	looks := map[string]bool{}
	for i := range MaxSeries {
		p.Series = append(p.Series, Series{Name: strings.Repeat("n", 4096), X: []float64{0}, Y: []float64{0}})
		mark := curve{n: i}.mark()
		looks[fmt.Sprintf("%v %T", mark.Color, mark.Shape)] = true
	}
	size, err := png.DecodeConfig(bytes.NewReader(saved(t, "a.png", p)))
	const lineHeight = 13 * pngDPI / 72
	if err != nil || size.Height < MaxSeries*lineHeight || size.Width < 12*pngDPI || size.Width > 20*pngDPI || len(looks) != MaxSeries {
		t.Errorf("%d by %d pixels and %d looks (%v)", size.Width, size.Height, len(looks), err)
	}
}
