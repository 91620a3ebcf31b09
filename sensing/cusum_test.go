package sensing

import (
	"fmt"
	"math"
	"testing"
)

type cusumFeed struct {
	*feed
	cusum *CUSUM
}

func newCUSUMFeed() cusumFeed {
	c := NewCUSUM(0.1, testLevels, testFloors)
	return cusumFeed{newFeed(c), c}
}

// add feeds a quiet block that is worth the given evidence.
func (f cusumFeed) add(nats float64) { f.exact(Quiet, 1000, 2*(nats/1000+math.Log(1.1))*11) }

func (f cusumFeed) check(t *testing.T, when string, evidence float64, state State) {
	t.Helper()
	near(t, when+": evidence", f.cusum.Evidence(), evidence, 1e-9)
	f.want(t, when, state)
}

func TestCUSUMStartsAtTheCapAndStaysInRange(t *testing.T) {
	f := newCUSUMFeed()
	f.check(t, "start", 24, Busy)
	f.add(1e6)
	f.check(t, "strong signal", 24, Busy)
	f.add(-50)
	f.check(t, "silence", 0, Clear)
}

func TestCUSUMAddsTheLikelihoodRatio(t *testing.T) {
	for l, g := range map[Label]float64{Quiet: 0.2 / 2, Own: 0.2 / 3} {
		f := newCUSUMFeed()
		f.Assume()
		f.exact(l, 500, 1.15*testFloors.of(l).Power)
		want := 500 * (1.15*g/(1+g) - math.Log(1+g))
		f.check(t, l.String(), want, Clear)
		f.exact(Skipped, 500, 1e9)
		f.check(t, "skipped", want, Clear)
	}
}

func TestCUSUMClearsOnlyAtZero(t *testing.T) {
	f := newCUSUMFeed()
	f.add(-23.99)
	f.check(t, "just above zero", 0.01, Unsure)
	f.exact(Skipped, 1e6, 0)
	f.Window(f.now, f.now+1)
	f.check(t, "time alone", 0.01, Unsure)
	f.add(-0.02)
	f.check(t, "zero", 0, Clear)
}

func TestCUSUMAlarmJumpsToTheCap(t *testing.T) {
	f := newCUSUMFeed()
	f.add(-25)
	f.add(7.99)
	f.check(t, "under the alarm level", 7.99, Clear)
	f.add(0.02)
	if f.check(t, "over it", 24, Busy); f.Onset() != 1000 {
		t.Errorf("onset %d, want 1000, when the evidence was last zero", f.Onset())
	}
}

func TestCUSUMDoubtsWhatItDidNotSense(t *testing.T) {
	for name, doubt := range map[string]func(cusumFeed){
		"unsensed block": func(f cusumFeed) { f.exact(Unsensed, 1, 0) },
		"end of attempt": func(f cusumFeed) { f.Doubt() },
	} {
		f := newCUSUMFeed()
		doubt(f)
		f.check(t, name+" while busy", 24, Busy)
		f.Assume()
		doubt(f)
		f.check(t, name+" while clear", 8, Unsure)
		f.add(2)
		doubt(f)
		f.check(t, name+" above the level", 10, Unsure)
	}
}

func TestCUSUMAllowsRepliesUnder16(t *testing.T) {
	f := newCUSUMFeed()
	f.add(-7.99)
	f.check(t, "falling", 16.01, Busy)
	f.add(-0.02)
	f.check(t, "fallen", 15.99, Unsure)
	f.add(0.02)
	f.check(t, "risen", 16.01, Busy)
}

// The mean run length is compared with Siegmund's approximation. The tolerance is
// four standard errors, and 3% for the approximation.
func TestCUSUMRunLengthsMatchTheory(t *testing.T) {
	const block, runs = 625, 600
	design := linear(-15)
	for _, c := range []struct {
		label   Label
		primary float64
	}{{Quiet, 0}, {Quiet, design}, {Own, design}, {Quiet, 2 * design}} {
		floor := testFloors.of(c.label).Power
		g, x := 2*design/floor, 1+2*c.primary/floor
		sigma := math.Sqrt(block) * x * g / (1 + g)
		drift := block * (x*g/(1+g) - math.Log1p(g)) / sigma
		b := testLevels.Alarm/sigma + 1.166
		tilt := 2 * drift
		if c.primary == 0 {
			tilt = -sigma // exact for a log-likelihood ratio, Gaussian or not
		}
		want := (math.Exp(-tilt*b) + tilt*b - 1) / (tilt * drift)

		f := newFeed(NewCUSUM(design, testLevels, testFloors))
		var sum, squares float64
		for range runs {
			var n float64
			for f.Assume(); f.State() == Clear; n++ {
				f.draw(c.label, block, x*floor)
			}
			sum, squares = sum+n, squares+n*n
		}
		mean, what := sum/runs, fmt.Sprintf("blocks to an alarm, %v, primary user %.3f", c.label, c.primary)
		t.Logf("%s: %.1f, theory %.1f", what, mean, want)
		near(t, what, mean, want, 4*math.Sqrt((squares/runs-mean*mean)/runs)+0.03*want)
	}
}
