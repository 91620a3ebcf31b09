package chart

import (
	"bytes"
	"encoding/binary"
	"image/png"
	"math"
	"strings"
	"testing"
)

func TestSizes(t *testing.T) {
	for text, want := range map[string]Size{"85mm": {85, 0}, "8.5x6cm": {85, 60}, "5 IN x 60 mm": {127, 60}} {
		if got, err := ParseSize(text); err != nil || got != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{"85": "mm, cm or in", "-85mm": "mm, cm or in", "49mm": "width of 50 to 500", "85x0mm": "height of 30 to 500", "85x51cm": "width of"} {
		if _, err := ParseSize(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestAPrintedPageHasItsSize(t *testing.T) {
	page := Page{Size: Size{101.6, 127}, Footer: "seed 7"} // 4 by 5 inches
	for ext, want := range map[string]string{".svg": `width="288pt" height="360pt"`, ".pdf": "/MediaBox [0 0 288.00 360.00]"} {
		if file, err := page.Render(ext, sample()...); err != nil || !bytes.Contains(file, []byte(want)) {
			t.Errorf("%s lacks %s (%v)", ext, want, err)
		}
	}
	file, err := page.Render(".png", sample()...)
	if err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	_, resolution, _ := bytes.Cut(file, []byte("pHYs"))
	if widthMM := 1e3 * float64(img.Bounds().Dx()) / float64(binary.BigEndian.Uint32(resolution)); math.Abs(widthMM-101.6) > 0.1 || img.Bounds().Dy() != 5*printDPI {
		t.Errorf("%v pixels, %.1f mm wide", img.Bounds(), widthMM)
	}
}

func TestLongTextStaysOnAPrintedPage(t *testing.T) {
	long := strings.Repeat("wide words ", 7)
	p := Panel{Title: long, XLabel: long, YLabel: long[:44], Series: []Series{{Name: long, X: []float64{0, 1}, Y: []float64{0, 1}}}}
	file, err := Page{Size: Size{WidthMM: 60}, Footer: strings.Repeat("w", 200)}.Render(".png", p)
	if err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	for y := range img.Bounds().Dy() - 1 {
		for _, x := range []int{1, img.Bounds().Dx() - 2} {
			if r, _, _, _ := img.At(x, y).RGBA(); r < 0xf000 {
				t.Fatalf("ink reaches the edge at %d, %d", x, y)
			}
		}
	}
	if _, err := (Page{Size: Size{60, 40}}).Render(".svg", p); err == nil || !strings.Contains(err.Error(), "need a height") {
		t.Errorf("on too low a page: %v", err)
	}
}
