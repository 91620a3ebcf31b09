package network_test

import (
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/watch/status"
)

// pollEvery is how often the daemon looks for something to log.
const pollEvery = 250 * time.Millisecond

// scene is a random channel, with a primary user at the design SNR.
type scene struct {
	pairs int
	sets  []string
	// joinAt, unless 0, is when the last pair starts.
	joinAt  time.Duration
	driftDB float64
	idleMin time.Duration
}

func (s *scene) set(format string, values ...float64) {
	for _, v := range values {
		format = strings.Replace(format, "#", fmt.Sprintf("%.4g", v), 1)
	}
	s.sets = append(s.sets, format)
}

func drawScene(seed uint64) scene {
	r := rand.New(rand.NewPCG(seed, 13))
	between := func(low, high float64) float64 { return low + (high-low)*r.Float64() }
	s := scene{pairs: 1 + r.IntN(3)}
	s.set("channel.pairs=# radio.sample_rate=#M port.size=200", float64(s.pairs), float64(1+r.IntN(2)))

	// Levels are drawn about a common one, or few scenes would have faint links alone.
	common, scatter := between(-20, 30), between(0, 25)
	if r.IntN(2) == 0 {
		common, scatter = between(-18, -10), between(0, 3)
	}
	var links []string
	for a := range 2 * s.pairs {
		for b := a + 2 - a%2; b < 2*s.pairs; b++ {
			links = append(links, fmt.Sprintf("%d-%d=%.1fdB", a, b, min(max(common+between(-scatter, scatter), -20), 30)))
		}
	}
	s.set("channel.snr=#dB channel.links="+strings.Join(links, ","), between(8, 30))

	if r.IntN(3) == 0 {
		s.set("primary.idle_min=0 primary.idle_mean=#ms", math.Exp(between(math.Log(5), math.Log(100))))
	} else {
		s.idleMin = 45 * time.Millisecond
		s.set("primary.idle_min=45ms primary.idle_mean=#ms", between(200, 1000))
	}
	if r.IntN(2) == 0 {
		s.driftDB = between(-2, 2)
		s.set("channel.gain_drift=#dB", s.driftDB)
	}
	if r.IntN(4) == 0 {
		s.set("sensing.floor=-63dBFS")
	}
	if s.pairs > 1 && r.IntN(2) == 0 {
		s.joinAt = time.Duration(between(1, 2) * float64(time.Second))
		s.set("sensing.listen=700ms") // as on an ether
	}
	return s
}

// play runs a scene, and calls back with each status and with the warnings that the daemon would
// have logged since the last. Those about the settings come first.
func (s *scene) play(t *testing.T, seed uint64, length time.Duration, each func(at time.Duration, now *network.Status, warnings string)) {
	t.Helper()
	n := network.NewScene(t, seed, strings.Join(s.sets, " "))
	n.StartAt[2*s.pairs-2], n.StartAt[2*s.pairs-1] = s.joinAt, s.joinAt
	var logged strings.Builder
	logged.WriteString(n.Cautions())
	notices := status.Notices{Log: slog.New(slog.NewTextHandler(&logged, &slog.HandlerOptions{Level: slog.LevelWarn}))}
	for at := time.Duration(0); at <= length; at += pollEvery {
		now := n.RunTo(at)
		notices.Update(&now)
		each(at, &now, logged.String())
		logged.Reset()
	}
}

// Warnings that a primary user is not protected from now on, that it may not be if the gain falls,
// and that a node's floor held one.
var (
	unprotected    = regexp.MustCompile(`(is|are) not protected|pass for noise`)
	masked         = regexp.MustCompile(`under a falling gain they (can|could) hide`)
	wasUnprotected = regexp.MustCompile(`until now.* node=(\d+)`)
)

func TestLongRandomScenesMissNothingWithoutAWarning(t *testing.T) {
	network.SkipShort(t)
	// A floor that holds the primary user shows only when that leaves, hence the time after.
	const length, after = 7 * time.Second, time.Second
	for seed := range network.Scale(10, 200) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			var log string
			var arrivals, misses, excused, delivered uint64
			warned := map[string]int{}
			s := drawScene(seed)
			s.play(t, seed, length+after, func(at time.Duration, now *network.Status, warnings string) {
				e := &now.Loopback.Evacuation
				if at <= length {
					arrivals, misses = e.Arrivals, e.DeadlineMisses
				}
				if at == length {
					for _, n := range now.Nodes {
						delivered += n.Port.Delivered
					}
				}
				log += warnings
				if s.idleMin > 0 { // the nodes have heard the noise alone, so no warning excuses a miss
					return
				}
				// Such a warning excuses the past, but only up to the second pause that a node hears.
				for _, match := range wasUnprotected.FindAllStringSubmatch(warnings, -1) {
					warned[match[1]]++
					if warned[match[1]] <= 2 {
						excused = e.DeadlineMisses
					}
				}
				if unprotected.MatchString(log) || s.driftDB < 0 && masked.MatchString(log) {
					excused = e.DeadlineMisses
				}
			})
			t.Logf("missed %d of %d, %d excused; delivered %d; the last pair starts at %v; %s", misses, arrivals, excused, delivered, s.joinAt, s.sets)
			if s.idleMin > 0 && delivered < 100 { // short pauses may leave no room for data
				t.Error("silence protects nobody's data")
			}
			if misses > excused {
				t.Errorf("%d misses have no excuse, with idle periods of %v or more:\n%s", misses-excused, s.idleMin, log)
			}
		})
	}
}

// Such neighbours cannot be decoded, and leave gaps of only a few milliseconds.
func TestLongALateJoinerLearnsTheNoiseBetweenItsNeighboursBursts(t *testing.T) {
	network.SkipShort(t)
	for _, floor := range []string{"auto", "-63dBFS"} {
		for seed := range network.Scale(1, 10) {
			t.Run(fmt.Sprintf("%s, seed %d", floor, seed+1), func(t *testing.T) {
				t.Parallel()
				s := scene{pairs: 2, joinAt: time.Second}
				s.set(network.FaintPairs(2, -6) + " radio.sample_rate=2M sensing.listen=700ms primary.enabled=false sensing.floor=" + floor)
				var log string
				var last network.Status
				s.play(t, seed+1, 6*time.Second, func(_ time.Duration, now *network.Status, warnings string) { log, last = log+warnings, *now })
				floorDBFS, delivered := dsp.Decibels(last.Nodes[2].Sensor.Floors.Quiet.Power), last.Nodes[3].Port.Delivered
				t.Logf("a floor of %.3f dBFS; it delivered %d packets, and the first pair %d", floorDBFS, delivered, last.Nodes[1].Port.Delivered)
				if !(math.Abs(floorDBFS+63) < 0.05) || delivered < 64 || unprotected.MatchString(log) {
					t.Errorf("want -63 dBFS, a whole reservation's packets, and no blame on the noise:\n%s", log)
				}
			})
		}
	}
}
