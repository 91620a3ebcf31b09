package cli

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// forRunAndSim runs a test with the start of each command line.
func forRunAndSim(t *testing.T, test func(t *testing.T, command string)) {
	t.Run("run", func(t *testing.T) { test(t, "run --set http.listen= ") })
	t.Run("sim", func(t *testing.T) { test(t, "sim ") })
}

// resultOf runs a command line that must succeed, and returns its result by dotted key.
func resultOf(t *testing.T, line string, more ...string) map[string]any {
	t.Helper()
	status, stdout, stderr := invoke(t, append(strings.Fields(line+" --json"), more...)...)
	var object map[string]any
	if err := json.Unmarshal([]byte(stdout), &object); err != nil || status != 0 {
		t.Fatalf("%s: status %d, %v\n%s%s", line, status, err, stdout, stderr)
	}
	for _, key := range originKeys {
		delete(object, key)
	}
	return flatten(object)
}

// originKeys are what every result has. resultOf leaves them out.
var originKeys = []string{"version", "seed", "settings"}

func flatten(object map[string]any) map[string]any {
	flat := map[string]any{}
	for key, value := range object {
		inner, nested := value.(map[string]any)
		if !nested {
			flat[key] = value
		}
		for innerKey, innerValue := range flatten(inner) {
			flat[key+"."+innerKey] = innerValue
		}
	}
	return flat
}

func TestResultKeys(t *testing.T) {
	forRunAndSim(t, func(t *testing.T, command string) {
		r := resultOf(t, command+"--seed 1 --arrivals 1 --set primary.idle_min=150ms --set primary.idle_mean=10ms --set primary.active_mean=10ms")
		for key := range strings.FieldsSeq(`duration_s wall_s driver kernels goodput_bps fd_share fairness nt_bps_per_hz
			packets.delivered packets.dropped packets.corrupt packets.duplicate packets.out_of_order
			radio.overflows radio.late_writes sensing.fd.pf sensing.fd.pd sensing.hd.pf sensing.hd.pd
			primary.arrivals primary.deadline_misses primary.interfered_share
			primary.evacuation_s.p50 primary.evacuation_s.p99 primary.evacuation_s.max`) {
			if _, ok := r[key]; !ok {
				t.Errorf("no key %s", key)
			}
		}
		if r["driver"] != "loopback" || r["primary.arrivals"] != 1.0 || r["packets.delivered"] == 0.0 {
			t.Errorf("got %v", r)
		}
	})
}

func TestManualDefinesEveryResultKey(t *testing.T) {
	page, err := os.ReadFile("../../docs/reference/run.md")
	if err != nil {
		t.Fatal(err)
	}
	encoded, err := json.Marshal(summary.New(summary.Run{Truth: &summary.Truth{}}))
	var object map[string]any
	if err != nil || json.Unmarshal(encoded, &object) != nil {
		t.Fatalf("%s, %v", encoded, err)
	}
	for key := range flatten(object) {
		if !strings.Contains(string(page), "`"+key+"`") {
			t.Errorf("docs/reference/run.md lacks %s", key)
		}
	}
}

func TestRequireSetsTheExitStatus(t *testing.T) {
	forRunAndSim(t, func(t *testing.T, command string) {
		command += "--seed 1 --duration 20ms --require packets.corrupt==0 --require "
		if status, _, stderr := invoke(t, strings.Fields(command+"duration_s==20ms")...); status != 0 {
			t.Errorf("met: status %d, %s", status, stderr)
		}
		status, stdout, stderr := invoke(t, strings.Fields(command+"goodput_bps>1000M --require driver==soapy")...)
		if status != 1 || !strings.HasPrefix(stdout, "Ran ") || !strings.Contains(stderr, "goodput_bps>1000M") ||
			!strings.Contains(stderr, "driver==soapy") || strings.Contains(stderr, "corrupt") {
			t.Errorf("not met: status %d\n%s%s", status, stdout, stderr)
		}
	})
}

func TestBadRunFlagsExitWith2(t *testing.T) {
	forRunAndSim(t, func(t *testing.T, command string) {
		for flags, want := range map[string]string{
			"--duration 10":  "needs a unit",
			"--duration 0":   "above zero",
			"--duration 1ns": "shorter than one sample",
			"--arrivals 0":   "at least 1",
			"--arrivals 1 --set primary.enabled=false": "would wait for ever",
			"--seed -1":        "--seed",
			"--record-only tx": "needs --record",
			"--record-only video --record " + t.TempDir(): "video",
			"--require goodput_bps":                       "want a key, a comparison and a value",
			"--require goodput>1":                         "goodput>1",
			"--set mac.sifs=1us":                          "mac.sifs = 1us",
			"--engine steam":                              "--engine",
		} {
			status, stdout, stderr := invoke(t, strings.Fields(command+"--duration 1ms "+flags)...)
			if status != 2 || stdout != "" || !strings.Contains(stderr, want) {
				t.Errorf("%s: status %d, stdout %q, stderr %q; want 2 and %q", flags, status, stdout, stderr, want)
			}
		}
	})
}

// recordedSamples returns the length of each recording in dir.
func recordedSamples(t *testing.T, dir string) map[string]int64 {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	lengths := map[string]int64{}
	for _, e := range entries {
		r, err := iqfile.Open(filepath.Join(dir, e.Name()), iqfile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		lengths[strings.TrimSuffix(e.Name(), filepath.Ext(e.Name()))] = r.Info().Samples
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	}
	return lengths
}

func TestRecord(t *testing.T) {
	forRunAndSim(t, func(t *testing.T, command string) {
		const n = 750_000 // 120 ms at 6.25 MS/s
		for flags, want := range map[string]map[string]int64{
			"":                         {"node0-tx": n, "node0-rx": n, "node1-tx": n, "node1-rx": n, "primary": n},
			"--record-only tx,primary": {"node0-tx": n, "node1-tx": n, "primary": n},
		} {
			dir := t.TempDir()
			resultOf(t, command+"--seed 1 --duration 120ms "+flags, "--record", dir)
			if diff := cmp.Diff(want, recordedSamples(t, dir)); diff != "" {
				t.Errorf("%q: %s", flags, diff)
			}
			frames := decodedFrames(t, filepath.Join(dir, "node0-tx"))
			if !slices.ContainsFunc(frames, func(f listedFrame) bool { return f.FCSOK && f.Length == 1536 }) {
				t.Errorf("%q: no good data frame among %d", flags, len(frames))
			}
		}
	})
}

func TestTheSeedDecidesTheResult(t *testing.T) {
	outcome := func(line string) map[string]any {
		r := resultOf(t, line+" --duration 250ms --set primary.idle_mean=30ms --set primary.active_mean=10ms")
		delete(r, "wall_s")
		delete(r, "lag_s")
		return r
	}
	first := outcome("sim --seed 7")
	for _, line := range []string{"sim --seed 7", "run --seed 7 --set http.listen="} {
		if diff := cmp.Diff(first, outcome(line)); diff != "" {
			t.Errorf("%s: %s", line, diff)
		}
	}
	if cmp.Equal(first, outcome("sim --seed 8")) {
		t.Error("another seed gave the same result")
	}
}

func TestCancellationGivesASummary(t *testing.T) {
	forRunAndSim(t, func(t *testing.T, command string) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		var stdout, stderr strings.Builder
		status := Execute(ctx, plain, strings.Fields(command+"--duration 24h"), &stdout, &stderr)
		if status != 0 || !strings.Contains(stdout.String(), "Primary user") {
			t.Errorf("status %d\n%s%s", status, &stdout, &stderr)
		}
	})
}

func TestARunCutShortFailsItsGates(t *testing.T) {
	for line, want := range map[string]int{
		"sim":                                   1,
		"sim --arrivals 1000":                   1,
		"run --set http.listen= --duration 24h": 1,
		"run --set http.listen=":                0,
	} {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		var stdout, stderr strings.Builder
		status := Execute(ctx, plain, strings.Fields(line+" --require packets.corrupt==0"), &stdout, &stderr)
		if status != want || !strings.HasPrefix(stdout.String(), "Ran ") || strings.Contains(stderr.String(), "cut short") != (want == 1) {
			t.Errorf("%s: status %d\n%s%s", line, status, &stdout, &stderr)
		}
	}
}
