package chart

import (
	"bytes"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func sample() []Panel {
	x := []float64{1, 2, 3, 4, 5, 6}
	return []Panel{{
		Title: "Energy", XLabel: "time (µs)", YLabel: "power (dBFS)",
		Series: []Series{
			{Name: "energy", X: x, Y: []float64{-63, -61, math.NaN(), -55, -62, math.Inf(1)}},
			{Name: "threshold", X: x, Y: []float64{-60, -60, -59, -59, -60, -60}, Style: Steps},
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
