package eventsim

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

// cell simulates a protocol in the paper's scene, with the primary user and without it.
func cell(t *testing.T, protocol string, snrDB int) (on, off *summary.Result) {
	t.Helper()
	var file string
	sets := fmt.Sprintf("profile=paper primary.snr=%ddB sensing.design_snr=%[1]ddB", snrDB)
	switch {
	case protocol == "baseline":
		sets += " mac.mode=hd"
	case protocol == "ours" && snrDB == -20:
		file = filepath.Join(testrig.ModuleRoot(t), "deploy", "examples", "paper-protected.yaml")
	case protocol == "ours":
		sets += " sensing.detector=cusum mac.clearance=true mac.window=128"
	}
	run := func(opt Options, more string) *summary.Result {
		c, err := config.Load(file, strings.Fields(sets+more))
		if err != nil {
			t.Fatal(err)
		}
		e, err := New(c, opt)
		if err != nil {
			t.Fatal(err)
		}
		r, err := e.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	return run(Options{Arrivals: tableArrivals, Seed: 1}, ""), run(Options{Duration: tableArrivals * time.Second / 20, Seed: 1}, " primary.enabled=false")
}

// TestLongTable measures the paper's scene in docs/results.md: in full with `make protection`.
func TestLongTable(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	for _, snrDB := range []int{-20, -15, -10} {
		t.Run(fmt.Sprint(snrDB), func(t *testing.T) {
			t.Parallel()
			var literal float64
			for _, protocol := range []string{"literal", "baseline", "ours"} {
				on, off := cell(t, protocol, snrDB)
				missed := float64(on.Primary.DeadlineMisses) / float64(on.Primary.Arrivals)
				t.Logf("| %d dB | %s | %d (%.1f%%) | %.1f%% | %.3f | %.3f |", snrDB, protocol,
					on.Primary.DeadlineMisses, 100*missed, 100*on.Primary.InterferedShare, on.NTBpsPerHz, off.NTBpsPerHz)
				switch {
				case protocol == "literal":
					literal = off.NTBpsPerHz
				case protocol != "ours":
				case missed > 0.05 || missed > 0 && snrDB >= -15:
					t.Errorf("missed %.2f%% of the deadlines", 100*missed)
				case off.NTBpsPerHz < 0.8*literal:
					t.Errorf("keeps %.0f%% of the literal protocol's throughput, want 80%%", 100*off.NTBpsPerHz/literal)
				}
			}
		})
	}
}
