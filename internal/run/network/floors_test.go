package network

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// faintPairs returns the settings of pairs that hear each other only at the given level.
func faintPairs(pairs, db int) string {
	var links []string
	for a := range 2 * pairs {
		for b := a + 2 - a%2; b < 2*pairs; b++ {
			links = append(links, fmt.Sprintf("%d-%d=%ddB", a, b, db))
		}
	}
	return fmt.Sprintf("channel.pairs=%d port.size=500 channel.links=%s", pairs, strings.Join(links, ","))
}

// Such neighbours are neither decoded nor detected, and leave when the primary user comes.
func TestLongFaintNeighboursHideNoPrimaryUser(t *testing.T) {
	skipShort(t)
	const slow = " radio.sample_rate=2M"
	scenes := []struct{ name, sets string }{
		{"3 pairs at -15 dB", faintPairs(3, -15) + slow},
		{"2 pairs at -13 dB", faintPairs(2, -13) + slow},
		{"5 pairs at -18 dB", faintPairs(5, -18) + slow},
		{"long idle periods", faintPairs(3, -15) + " primary.idle_min=3s primary.idle_mean=100ms"},
	}
	for _, scene := range scenes[:scale(1, len(scenes))] {
		for seed := scale[uint64](2, 1); seed <= scale[uint64](2, 10); seed++ {
			t.Run(fmt.Sprintf("%s, seed %d", scene.name, seed), func(t *testing.T) {
				t.Parallel()
				opt := Options{Arrivals: scale[uint64](4, 12), Seed: seed}
				protects(t, simulate(t, opt, scene.sets), opt.Arrivals, 40*time.Millisecond)
			})
		}
	}
}

func TestAPrimaryUserWithShortPausesIsNotTakenForNoise(t *testing.T) {
	skipShort(t)
	n := build(t, Options{Arrivals: 20, Seed: 1}, "primary.idle_min=0 primary.idle_mean=5ms")
	if r := finish(t, n); r.Primary.DeadlineMisses > 2 || n.Status().Nodes[0].Sensor.Pauses == 0 {
		t.Errorf("missed %d of %d, with %+v", r.Primary.DeadlineMisses, r.Primary.Arrivals, n.Status().Nodes[0].Sensor)
	}
}
