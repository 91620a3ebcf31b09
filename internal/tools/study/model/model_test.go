package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

func load(t testing.TB, sets ...string) (Params, error) {
	t.Helper()
	c, err := config.Load("", append([]string{"profile=paper"}, sets...))
	if err != nil {
		t.Fatal(err)
	}
	return FromConfig(c)
}

func paper(t testing.TB, sets ...string) Params {
	t.Helper()
	p, err := load(t, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func near(t *testing.T, name string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*want) {
		t.Errorf("%s = %.9g, want %.9g", name, got, want)
	}
}

func TestVectors(t *testing.T) {
	for _, v := range testrig.ModelVectors(t) {
		var p Params
		if err := json.Unmarshal(v.Inputs, &p); err != nil {
			t.Fatal(err)
		}
		result, err := json.Marshal(Evaluate(p))
		if err != nil {
			t.Fatal(err)
		}
		v.Compare(t, result)
	}
}

func TestPaperProfile(t *testing.T) {
	p := paper(t)
	r := Evaluate(p)
	near(t, "I", r.SelfInterference, 0.441753, 1e-5)
	near(t, "threshold", r.FDThreshold, 1.446867, 1e-6)
	near(t, "Pf00", r.FDPf00, 0.12191, 1e-4)
	near(t, "full duplex", r.NTFD, 2.57848, 1e-4)
	near(t, "baseline", r.NTBaseline, 1.85844, 1e-4)
	near(t, "curve", NewCurve(p).At(p.Window), r.NTFD, 0)
	near(t, "baseline curve", NewBaselineCurve(p).At(p.Window), r.NTBaseline, 0)
	near(t, "a smaller window", NewCurve(p).At(100), Evaluate(paper(t, "mac.window=100")).NTFD, 0)
}

func TestContention(t *testing.T) {
	near(t, "two pairs", Evaluate(paper(t, "channel.pairs=2", "mac.window=8")).PSuccess, 7.0/8, 1e-12)
	near(t, "one pair", Evaluate(paper(t, "channel.pairs=1", "mac.window=1")).PSuccess, 1, 0)
	near(t, "certain collision", Evaluate(paper(t, "mac.window=1")).NTFD, 0, 0)
}

// Drawn paths of a primary user that switches several times in a packet check the recursion.
func TestPacketAgreesWithDrawnPaths(t *testing.T) {
	p := paper(t, "mac.fragments=12", "primary.idle_min=20ms", "primary.idle_mean=30ms", "primary.active_min=25ms", "primary.active_mean=10ms")
	fragment := p.fullDuplex(p.fdDetector(), p.hdDetector())
	random := rand.New(rand.NewPCG(1, 2))
	const packets = 100_000
	for _, startS := range []float64{0.001, 0.03} {
		total := 0.0
		for range packets {
			edgeS, active, sending := p.IdleMinS+p.IdleMeanS*random.ExpFloat64()-startS, false, 1.0
			for j := 0; j < p.Fragments && edgeS >= 0; j++ {
				fromS, toS := min(edgeS, p.FragmentS), p.FragmentS
				nextS := p.ActiveMinS + p.ActiveMeanS*random.ExpFloat64()
				if active {
					fromS, toS, nextS = 0, fromS, p.IdleMinS+p.IdleMeanS*random.ExpFloat64()
				}
				if edgeS -= p.FragmentS; edgeS < 0 {
					edgeS, active = edgeS+nextS, !active
				}
				s := fragment(fromS, toS)
				total += sending * s.earned.sending
				sending = sending*s.next[1][1] + (1-sending)*s.next[0][1]
			}
		}
		near(t, "bits", p.packet(fragment).outlook(startS).sending, total/packets, 0.01)
	}
}

func TestFromConfig(t *testing.T) {
	for key, sets := range map[string][]string{
		"mac.fragment":   {"mac.fragment=41ms"},
		"mac.hd_sensing": {"mac.fragment=4ms", "mac.hd_sensing=5ms"},
	} {
		_, err := load(t, sets...)
		if refusal, ok := errors.AsType[*config.Error](err); !ok || refusal.Problems[0].Key != key {
			t.Errorf("%v: %v, want a refusal of %s", sets, err, key)
		} else {
			paper(t, append(sets, refusal.Problems[0].Fix)...)
		}
	}
	near(t, "fitted Ts", paper(t, "mac.fragment=4ms").HDSensingS, 0.002, 0)
	near(t, "default Ts", paper(t, "mac.fragment=6ms").HDSensingS, 0.005, 0)
	near(t, "unrounded slot", paper(t, "mac.slot=9us", "radio.sample_rate=150kHz").SlotS, 9e-6, 0)
}

func BenchmarkEvaluate(b *testing.B) {
	for _, k := range []int{4, 64} {
		b.Run(fmt.Sprint("K=", k), func(b *testing.B) {
			p := paper(b, fmt.Sprint("mac.fragments=", k))
			for b.Loop() {
				Evaluate(p)
			}
		})
	}
}
