package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/run/network"
)

func TestValues(t *testing.T) {
	for text, want := range map[string]string{
		"8, 16,32":            "8 16 32",
		"2ms:8ms:2ms":         "2ms 4ms 6ms 8ms",
		"500us:1.6ms:0.5ms":   "500us 1000us 1500us",
		"0:2ms:1ms":           "0ms 1ms 2ms",
		"-0.3:0.1:0.1":        "-0.3 -0.2 -0.1 0 0.1",
		"-10dB:-20dB:-5":      "-10dB -15dB -20dB",
		"1,8:64:x2":           "1 8 16 32 64",
		"1:1000:x10":          "1 10 100 1000",
		"5MHz:6MHz:500kHz":    "5MHz 5.5MHz 6MHz",
		`"0-2=off,1-3=off",a`: "0-2=off,1-3=off a",
		"02:00:00:00:00:01":   "02:00:00:00:00:01",
	} {
		if a, err := ParseAxis("k=" + text); err != nil || strings.Join(a.Values, " ") != want {
			t.Errorf("%s: got %q, %v; want %s", text, a.Values, err, want)
		}
	}
	for text, want := range map[string]string{
		"": "want KEY=VALUES", "1,,2": "empty", "1:5": "FIRST:LAST:STEP", "1:5:0": "does not lead", "5:1:1": "does not lead",
		"1:5:x1": "does not lead", "0:8:x2": "above zero", "2ms:20ms:2": "one kind", "1:1e9:1": "more than", "1:b:1": "want a number",
	} {
		if _, err := ParseAxis("k=" + text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func plan(t *testing.T, s Source, seeds int, vary ...string) Plan {
	t.Helper()
	base, err := config.Default("")
	if err != nil {
		t.Fatal(err)
	}
	p := Plan{Source: s, Base: base, Seeds: seeds, FirstSeed: 1}
	for _, text := range vary {
		axes, err := ParseAxes(text)
		if err != nil {
			t.Fatal(err)
		}
		p.Axes = append(p.Axes, axes...)
	}
	return p
}

func run(ctx context.Context, t *testing.T, p Plan) *Table {
	t.Helper()
	table, err := p.Run(ctx)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// scripted gives W times the seed, and a result that is null but for seed 1. It fails for W = 3.
func scripted(before func(window int, seed uint64)) Source {
	s := Model()
	s.defaults = []string{"a.product", "rare"}
	s.evaluate = func(_ context.Context, c *config.Config, seed uint64) ([]byte, error) {
		if before(c.MAC.Window, seed); c.MAC.Window == 3 && seed == 2 {
			return nil, errors.New("=1+1")
		}
		rare := "null"
		if seed == 1 {
			rare = "true"
		}
		return fmt.Appendf(nil, `{"a":{"product":%d},"rare":%s}`, c.MAC.Window*int(seed), rare), nil
	}
	return s
}

func TestRowsHoldIntervalsNullsAndFailures(t *testing.T) {
	table := run(t.Context(), t, plan(t, scripted(func(int, uint64) {}), 3, "mac.window=2,3", "mac.fragment=8ms", "primary.snr=-5dB"))
	// 2, 4 and 6 have a deviation of 2, and t is 4.3027 with two degrees of freedom.
	if e := table.Rows[0].Estimates[0]; e.Mean != 4 || math.Abs(e.CI95-4.3027*2/math.Sqrt(3)) > 1e-3 {
		t.Errorf("got %+v", e)
	}
	got := table.Records()[1:]
	got[0][4] = "ci"
	want := [][]string{{"2", "0.008", "-5", "4", "ci", "3", "1", "", "1", ""}, {"3", "0.008", "-5", "", "", "0", "", "", "0", "'=1+1"}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestInterruptionKeepsOnlyWholeRows(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p := plan(t, scripted(func(window int, seed uint64) {
		if window == 4 && seed == 2 {
			cancel()
		}
	}), 2, "mac.window=1:8:x2")
	p.Jobs = 1
	if table := run(ctx, t, p); len(table.Rows) != 2 || table.Points != 4 {
		t.Errorf("%d rows of %d, want 2 of 4", len(table.Rows), table.Points)
	}
}

func TestJobsChangeNothing(t *testing.T) {
	p := plan(t, Simulation(daemon.SimulateEvents, daemon.Options{Options: network.Options{Duration: time.Second}}), 3, "mac.window=32,8", "channel.pairs=1,2")
	p.Jobs = 1
	alone := run(t.Context(), t, p)
	p.Jobs = 5
	if diff := cmp.Diff(alone.Records(), run(t.Context(), t, p).Records()); diff != "" {
		t.Error(diff)
	}
	series := alone.Series(0)
	if len(series) != 2 || series[1].Name != "Pairs: 2" || !slices.Equal(series[0].X, []float64{8, 32}) ||
		series[0].Y[0] <= series[0].Y[1] || series[0].Low[0] >= series[0].High[0] {
		t.Errorf("want two series, with error bars, that fall from W = 8 to 32; got %+v", series)
	}
}

func TestJobsStopAtTheCores(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var started atomic.Int64
		release := make(chan struct{})
		go Each(t.Context(), 5000, 5000, nil, func(int) {
			started.Add(1)
			<-release
		})
		if synctest.Wait(); started.Load() != int64(runtime.GOMAXPROCS(0)) {
			t.Errorf("%d runs at once", started.Load())
		}
		close(release)
		synctest.Wait()
	})
}

func TestCellsThatASpreadsheetWouldRun(t *testing.T) {
	var cells []string
	for _, text := range []string{"+a", " \u00a0=a", "\ta", "\n@a", "a\n=\"b\",c", "a-b"} {
		cells = append(cells, TextCell(text))
	}
	path := filepath.Join(t.TempDir(), "a.csv")
	if err := SaveCSV(path, [][]string{append(cells, NumberCell(-1.5e-9))}); err != nil {
		t.Fatal(err)
	}
	const want = "'+a,' \u00a0=a,'\ta,\"'\n@a\",\"a\n=\"\"b\"\",c\",a-b,-1.5e-09\n"
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("got %q, %v", got, err)
	}
}
