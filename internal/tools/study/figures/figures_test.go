package figures

import (
	"context"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func options(t *testing.T, sets ...string) Options {
	return Options{Dir: t.TempDir(), Format: "svg", Quick: true, Sets: sets, Progress: func(int, int) {}, Warn: func(m string) { t.Error(m) }}
}

func TestFiguresHoldTheirData(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds, and uses no kernels")
	}
	o := options(t)
	if r, err := Write(t.Context(), o); err != nil || len(r.Files) != 10 {
		t.Fatalf("got %v, %v", r, err)
	}
	read := func(name string) string {
		data, err := os.ReadFile(filepath.Join(o.Dir, name))
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	records, err := csv.NewReader(strings.NewReader(read("throughput_window.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]float64{}
	for _, r := range records {
		if r[0] == "ξ = 0.04, Ps = 10.78 dB" && r[3] == "1024" {
			got[r[1]], _ = strconv.ParseFloat(r[4], 64)
		}
	}
	if got := strings.Join(records[1][len(records[1])-2:], " "); got != "1 profile=paper" {
		t.Errorf("the seed and the settings are %q", got)
	}
	const reference = 2.57848 // of an independent implementation, at the paper's settings
	if math.Abs(got["analysis"]/reference-1) > 1e-3 || math.Abs(got["simulation"]/reference-1) > 0.2 {
		t.Errorf("throughput is %v, want about %v", got, reference)
	}
	for _, want := range []string{"40 ms deadline", "seed 1, profile=paper; figures --quick", "testbed: PU at −10 dB", ">0% miss", "paper: PU at −10 dB", "paper: PU at −20 dB"} {
		if !strings.Contains(read("evacuation.svg"), want) {
			t.Errorf("the evacuation figure lacks %q", want)
		}
	}
}

func TestSetsWinOverAFigureButNotOverItsCurves(t *testing.T) {
	c, err := options(t, "channel.zeta=0.1", "channel.xi=0.2").load([]string{"channel.zeta=0.9"}, "channel.xi=0.5")
	if err != nil || c.Channel.Zeta != 0.1 || c.Channel.Xi != 0.5 || c.Profile != "paper" {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestInterruptionWritesNoFigure(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := options(t)
	o.Progress = func(done, _ int) {
		if done > len(printedPowers()) { // the first figure is complete
			cancel()
		}
	}
	r, err := Write(ctx, o)
	if files, _ := os.ReadDir(o.Dir); err == nil || len(r.Files)+len(files) != 0 {
		t.Errorf("got %v, %v and the files %v", r, err, files)
	}
}

func TestShareWithinIncludesTheLimit(t *testing.T) {
	if got := shareWithin([]float64{0, 0.04, 0.04, 0.05}, 0.04); got != 0.75 {
		t.Errorf("got %v, want 0.75", got)
	}
}
