package cli

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/tools/offline/sense"
)

func runSense(t *testing.T, args ...string) (status int, stdout, stderr string) {
	var out, log strings.Builder
	status = Execute(t.Context(), plain, append([]string{"sense"}, args...), &out, &log)
	return status, out.String(), log.String()
}

type senseResult struct {
	sense.Summary
	Busy []sense.Span
}

func senseJSON(t *testing.T, args ...string) (got senseResult, stderr string) {
	t.Helper()
	status, stdout, stderr := runSense(t, append(args, "--json")...)
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || status != 0 || got.Busy == nil {
		t.Fatalf("status %d, %v\n%s%s", status, err, stdout, stderr)
	}
	return got, stderr
}

// noiseFile holds 200,000 samples at -40 dBFS, with a signal of the given power in the third quarter.
func noiseFile(t *testing.T, signal float32) string {
	x, noise := make([]complex64, 200_000), dsp.NewNoise(1)
	noise.Fill(x, 1e-4)
	noise.Add(x[100_000:150_000], signal)
	content, err := binary.Append(nil, binary.LittleEndian, x)
	if err != nil {
		t.Fatal(err)
	}
	return saveRecording(t, "noise.cf32", content)
}

func TestSenseRawFile(t *testing.T) {
	got, log := senseJSON(t, noiseFile(t, 0), "--sample-rate", "2MHz")
	if len(got.Busy) != 0 || math.Abs(got.NoiseDBFS+40) > 0.05 || got.SampleRateHz != 2e6 || !strings.Contains(log, "would pass for noise") {
		t.Errorf("got %+v and %q", got, log)
	}
	got, log = senseJSON(t, noiseFile(t, 1e-4), "--sample-rate", "2MHz", "--set", "sensing.floor=-40dBFS")
	// Busy for the signal, and for the 24/(ln 1.1 - 0.1/1.1) = 5450 samples that clearing takes.
	if len(got.Busy) != 1 || math.Abs(got.BusyShare-0.277) > 0.02 || log != "" {
		t.Errorf("got %+v and %q", got, log)
	}

	plot := filepath.Join(t.TempDir(), "plot.svg")
	status, text, _ := runSense(t, noiseFile(t, 1e-4), "--sample-rate", "2MHz", "--plot", plot)
	picture, err := os.ReadFile(plot)
	if status != 0 || !strings.Contains(text, "Busy spans  1,") || err != nil || !strings.Contains(string(picture), "threshold") {
		t.Errorf("status %d, %v\n%s", status, err, text)
	}
}

func TestSenseRefusals(t *testing.T) {
	file := noiseFile(t, 0)
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"", exitUsage, "give --sample-rate"},
		{"--sample-rate 5Hz", exitUsage, "not between"},
		{"--sample-rate 2MHz --set sensing.floor=given", exitUsage, "no given floor"},
		{"--sample-rate 2MHz --set mac.evacuation=3ms", exitUsage, "mac.evacuation"},
		{"--sample-rate 2MHz --set sensing.alarm_level=100", exitUsage, "not below sensing.cap_level"},
		{"--sample-rate 2MHz --set sensing.doubt_level=100", exitUsage, "not below sensing.cap_level"},
		{"--sample-rate 2MHz --set sensing.detector=fragment --set mac.fragment=10us", exitUsage, "shorter than one energy block"},
		{"--sample-rate 2MHz --plot plot.doc", exitUsage, "plot.doc"},
		{"--sample-rate 2MHz --tx missing.cf32", exitFailure, "missing.cf32"},
		{"--sample-rate 100MHz", exitFailure, "no floor can be learnt"},
	} {
		status, stdout, stderr := runSense(t, append(strings.Fields(c.args), file, "--json")...)
		if status != c.status || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("%s: status %d\n%s%s", c.args, status, stdout, stderr)
		}
	}
}

func TestSenseFindsThePrimaryUserOfASimulation(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "rec")
	var out strings.Builder
	args := []string{"sim", "--duration", "600ms", "--seed", "1", "--set", "primary.idle_min=150ms", "--set", "primary.idle_mean=20ms", "--set", "primary.active_mean=10ms", "--record", dir}
	if status := Execute(t.Context(), plain, args, &out, &out); status != 0 {
		t.Fatal(&out)
	}
	got, _ := senseJSON(t, filepath.Join(dir, "node0-rx"), "--tx", filepath.Join(dir, "node0-tx"))
	if math.Abs(got.NoiseDBFS+63) > 0.1 || got.ResidualDB == nil || *got.ResidualDB > 1 || got.WeakestDB > -10 {
		t.Errorf("got %+v", got)
	}

	primary, err := iqfile.Open(filepath.Join(dir, "primary"), iqfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = primary.Close() })
	var idle, active struct{ blocks, busy float64 }
	block := make([]complex64, 625)
	for at := int64(0); at < primary.Info().Samples; at += int64(len(block)) {
		if _, err := primary.Read(block); err != nil {
			t.Fatal(err)
		}
		count := &idle
		if dsp.Energy(block) > 0 {
			count = &active
		}
		count.blocks++
		if slices.ContainsFunc(got.Busy, func(s sense.Span) bool { return s.Start <= at && at < s.Start+s.Samples }) {
			count.busy++
		}
	}
	if !(active.busy/active.blocks > 0.85 && idle.busy/idle.blocks < 0.03) {
		t.Errorf("with the primary user %+v, without %+v", active, idle)
	}
}
