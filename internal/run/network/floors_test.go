package network

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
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

// A pause under a millisecond holds too few samples to tell it from chance, and is not counted.
func TestLongAPrimaryUserWithShortPausesIsMissedAtMostUntilItsSecondPause(t *testing.T) {
	skipShort(t)
	for seed := uint64(1); seed <= scale[uint64](1, 10); seed++ {
		s := NewScene(t, seed, "primary.idle_min=0 primary.idle_mean=5ms")
		var now Status
		var arrivals, pauses, allowed uint64
		for at, idleSince := time.Duration(0), time.Duration(0); arrivals <= scale[uint64](20, 40); at += 100 * time.Microsecond {
			wasActive := at > 0 && now.Loopback.PrimaryActive
			now = s.RunTo(at)
			switch active := now.Loopback.PrimaryActive; {
			case wasActive && !active:
				idleSince = at
			case active && !wasActive:
				if arrivals > 0 && at-idleSince >= time.Millisecond {
					pauses++
				}
				if arrivals++; pauses < 2 {
					allowed = arrivals
				}
			}
		}
		misses, sensor := now.Loopback.Evacuation.DeadlineMisses, now.Nodes[0].Sensor
		t.Logf("seed %d: missed %d, with %d arrivals before the second pause", seed, misses, allowed)
		warned := sensor.Pauses+sensor.FloorFalls > 0
		if misses > allowed || misses > 0 && !warned || !(math.Abs(dsp.Decibels(sensor.Floors.Quiet.Power)+63) < 0.05) {
			t.Errorf("seed %d: want no later miss, a warning of any, and the true floor in the end: %+v", seed, sensor)
		}
	}
}
