package sense

import (
	"encoding/json"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

// memory is a recording in a slice.
type memory struct {
	info iqfile.Info
	x    []complex64
	at   int
}

func (m *memory) Info() iqfile.Info { return m.info }
func (m *memory) Rewind()           { m.at = 0 }

func (m *memory) Read(dst []complex64) (int, error) {
	if m.at == len(m.x) {
		return 0, io.EOF
	}
	n := copy(dst, m.x[m.at:])
	m.at += n
	return n, nil
}

func settings(t *testing.T, sets ...string) *config.Config {
	t.Helper()
	c, err := config.Load("", sets)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func scan(t *testing.T, c *config.Config, rx, tx Source) (spans []Span, summary Summary) {
	t.Helper()
	s, err := Learn(t.Context(), c, rx, tx)
	if err == nil {
		summary, err = s.Scan(t.Context(), func(b Busy) error { spans = append(spans, b.Span); return nil })
	}
	if err != nil {
		t.Fatal(err)
	}
	return spans, summary
}

// covered returns the number of busy samples from start to end.
func covered(spans []Span, start, end int64) (n int64) {
	for _, s := range spans {
		n += max(min(end, s.Start+s.Samples)-max(start, s.Start), 0)
	}
	return n
}

// capture is a published recording, with what is known to be in it.
type capture struct {
	memory
	NoiseDBFS float64    `json:"noise_dbfs"`
	Bursts    []Span     `json:"bursts"`
	Idle      [][2]int64 `json:"idle_ranges"`
}

func (c *capture) ms(n float64) int64 { return int64(n * c.info.SampleRateHz / 1e3) }

// falseShare returns the share of idle samples that is busy, leaving out the signals and
// one fragment after each.
func (c *capture) falseShare(spans, signals []Span) float64 {
	var idle, busy int64
	for _, r := range c.Idle {
		from := r[0]
		for _, s := range append(slices.Clip(signals), Span{Start: r[1]}) {
			if to := min(s.Start, r[1]); to > from {
				idle, busy = idle+to-from, busy+covered(spans, from, to)
			}
			from = max(from, s.Start+s.Samples+c.ms(16))
		}
	}
	return float64(busy) / float64(idle)
}

func eachCapture(t *testing.T, test func(*testing.T, *capture)) {
	for _, name := range []string{"nbiot-uplink", "wmbus-868950"} {
		t.Run(name, func(t *testing.T) {
			var c capture
			text, err := os.ReadFile(testrig.Reference(t, "data", "pu", name+".bursts.json"))
			if err == nil {
				err = json.Unmarshal(text, &c)
			}
			if err != nil {
				t.Fatal(err)
			}
			in, err := iqfile.Open(testrig.Reference(t, "data", "pu", name+".sigmf-meta"), iqfile.Options{})
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = in.Close() })
			c.info, c.x = in.Info(), make([]complex64, in.Info().Samples)
			if _, err := in.Read(c.x); err != nil {
				t.Fatal(err)
			}
			test(t, &c)
		})
	}
}

func TestRealBurstsAreCoveredAndRealNoiseIsIdle(t *testing.T) {
	eachCapture(t, func(t *testing.T, c *capture) {
		spans, summary := scan(t, settings(t), c, nil)
		least := 1.0
		for _, b := range c.Bursts {
			least = min(least, float64(covered(spans, b.Start, b.Start+b.Samples))/float64(b.Samples))
		}
		wrong := c.falseShare(spans, c.Bursts)
		t.Logf("least cover %.3f, idle called busy %.4f, %+v", least, wrong, summary)
		if least < 0.5 || wrong > 0.02 || math.Abs(summary.NoiseDBFS-c.NoiseDBFS) > 0.2 {
			t.Errorf("want a cover of 0.5, at most 0.02 called busy, and noise at %.2f dBFS", c.NoiseDBFS)
		}
	})
}

// arrival places one primary user anywhere in the idle ranges that leaves it 40 ms. It
// stays for 40 to 140 ms, or in one case of four to the end of its range.
func (c *capture) arrival(rng *rand.Rand) []Span {
	for {
		start := rng.Int64N(c.info.Samples)
		for _, r := range c.Idle {
			if start < r[0] || start+c.ms(40) > r[1] {
				continue
			}
			if rng.IntN(4) == 0 {
				return []Span{{start, r[1] - start}}
			}
			return []Span{{start, min(c.ms(40+100*rng.Float64()), r[1]-start)}}
		}
	}
}

// crowd places primary users, 20 ms apart or more, until they fill a third of the idle time.
func (c *capture) crowd(rng *rand.Rand) (users []Span) {
	var idle int64
	for _, r := range c.Idle {
		idle += r[1] - r[0]
	}
	for 3*covered(users, 0, c.info.Samples) < idle {
		u := c.arrival(rng)[0]
		u.Samples = min(u.Samples, max(idle/3+1-covered(users, 0, c.info.Samples), c.ms(40)))
		if covered(users, u.Start-c.ms(20), u.Start+u.Samples+c.ms(20)) == 0 {
			users = append(users, u)
		}
	}
	return users
}

func TestWeakPrimaryUserIsFoundInRealNoise(t *testing.T) {
	if testing.Short() {
		t.Skip("takes hundreds of trials")
	}
	const trials = 300
	eachCapture(t, func(t *testing.T, c *capture) {
		cfg, mixed := settings(t), &memory{info: c.info, x: slices.Clone(c.x)}
		for name, place := range map[string]func(*rand.Rand) []Span{"one": c.arrival, "a third": c.crowd} {
			var delays []int64
			var missed int
			var wrong float64
			for seed := range uint64(trials) {
				users, noise := place(rand.New(rand.NewPCG(seed, 1))), dsp.NewNoise(seed)
				for _, u := range users {
					noise.Add(mixed.x[u.Start:][:u.Samples], float32(dsp.PowerRatio(c.NoiseDBFS-5)))
				}
				spans, summary := scan(t, cfg, mixed, nil)
				for _, u := range users {
					copy(mixed.x[u.Start:][:u.Samples], c.x[u.Start:])
					delay := c.info.Samples
					if i := slices.IndexFunc(spans, func(s Span) bool { return s.Start+s.Samples > u.Start }); i >= 0 {
						delay = max(spans[i].Start-u.Start, 0)
					}
					if delays = append(delays, delay); delay > c.ms(36) {
						missed++
						t.Logf("%s, seed %d: missed %v of %v: %.2f dBFS, spread %.0f, design %.1f dB", name, seed, u, users, summary.NoiseDBFS, summary.Spread, summary.DesignDB)
					}
				}
				signals := slices.Concat(c.Bursts, users)
				slices.SortFunc(signals, func(a, b Span) int { return int(a.Start - b.Start) })
				wrong += c.falseShare(spans, signals) / trials
			}
			slices.Sort(delays)
			ms := func(share float64) float64 {
				return float64(delays[int(share*float64(len(delays)-1))]) / float64(c.ms(1))
			}
			t.Logf("%s: missed %d of %d, median %.1f ms, p99 %.1f ms, idle called busy %.4f", name, missed, len(delays), ms(0.5), ms(0.99), wrong)
			if 100*missed > len(delays) || wrong > 0.02 {
				t.Errorf("%s: want at most 1%% missed and 2%% called busy", name)
			}
		}
	})
}
