package sensing

import (
	"fmt"
	"math"
	"testing"
)

// busyRate checks the share of busy verdicts, to four standard errors.
func busyRate(t *testing.T, what string, f *feed, length int64, want float64, window func()) {
	t.Helper()
	const trials = 20000
	var busy float64
	for range trials {
		f.Window(f.now, f.now+length)
		if window(); f.State() != Clear {
			busy++
		}
	}
	near(t, what, busy/trials, want, 4*math.Sqrt(want*(1-want)/trials))
}

func TestFragmentRatesMatchTheory(t *testing.T) {
	const length, design = 108000, 0.01
	activity := Activity{IdleMean: 6e6, ActiveMean: 6e5}
	for _, target := range []Target{{FalseAlarm: 0.05}, {Detection: 0.8, Activity: activity}} {
		f := newFeed(NewFragment(design, length, target, testFloors))
		for _, l := range []Label{Quiet, Own} {
			test := EnergyTest{Floor: testFloors.of(l).Power, Primary: design * 2, Samples: length}
			threshold := test.FalseAlarmThreshold(0.05)
			if target.Detection > 0 {
				threshold = test.DetectionThreshold(0.8, activity)
			}
			for _, quarters := range []int{0, 3, 4} {
				what := fmt.Sprintf("%+v, %v, %d quarters occupied", target, l, quarters)
				busyRate(t, what, f, length, test.Busy(threshold, float64(quarters)/4), func() {
					for i := range 4 {
						if i < quarters {
							f.draw(l, length/4, test.Floor+test.Primary)
						} else {
							f.draw(l, length/4, test.Floor)
						}
					}
				})
			}
		}
	}
}

func TestMixedAndShortWindowsKeepTheFalseAlarmRate(t *testing.T) {
	f := newFeed(NewFragment(0.01, 100000, Target{FalseAlarm: 0.05}, testFloors))
	busyRate(t, "mixed", f, 100000, 0.05, func() {
		f.draw(Own, 30000, 3)
		f.draw(Quiet, 70000, 2)
	})
	busyRate(t, "short", f, 10000, 0.05, func() { f.draw(Own, 10000, 3) })
}

func TestFragmentWindows(t *testing.T) {
	type block struct {
		label   Label
		samples int64
		power   float64
	}
	for _, c := range []struct {
		name       string
		start, end int64 // the request
		blocks     []block
		want       State
	}{
		{"idle", 0, 1000, []block{{Own, 1000, 3}}, Clear},
		{"no verdict before the end", 0, 3000, []block{{Own, 2999, 3}}, Busy},
		{"own power while silent", 0, 1000, []block{{Quiet, 1000, 3}}, Busy},
		{"mixed, busy in the silent part", 0, 1000, []block{{Own, 500, 3}, {Quiet, 500, 3}}, Busy},
		{"mixed, busy in the own part", 0, 1000, []block{{Own, 500, 4}, {Quiet, 500, 2}}, Busy},
		{"skipped edges", 0, 1000, []block{{Skipped, 100, 99}, {Own, 900, 3}}, Clear},
		{"mostly skipped", 1000, 2000, []block{{Quiet, 1000, 2}, {Skipped, 501, 0}, {Own, 499, 3}}, Unsure},
		{"spoilt", 1000, 2000, []block{{Quiet, 1000, 2}, {Unsensed, 1, 0}, {Own, 999, 3}}, Unsure},
		{"spoilt does not end busy", 0, 1000, []block{{Unsensed, 1, 0}, {Own, 999, 3}}, Busy},
		{"spoilt and occupied", 1000, 2000, []block{{Quiet, 1000, 2}, {Unsensed, 1, 0}, {Own, 999, 9}}, Busy},
		{"only the window counts", 500, 1500, []block{{Quiet, 400, 99}, {Unsensed, 100, 0}, {Own, 1000, 3}}, Clear},
		{"unrequested", 0, 0, []block{{Quiet, 1000, 2}}, Clear},
		{"unrequested and occupied", 0, 0, []block{{Quiet, 1000, 2}, {Quiet, 1000, 3}}, Busy},
		{"unrequested starts over after a frame", 0, 0, []block{{Quiet, 1900, 2}, {Unsensed, 1, 0}, {Quiet, 999, 2}}, Unsure},
		{"unrequested ends a length after a frame", 0, 0, []block{{Unsensed, 1, 0}, {Quiet, 1000, 2}}, Clear},
	} {
		f := newFeed(NewFragment(0.1, 1000, Target{FalseAlarm: 0.01}, testFloors))
		f.Window(c.start, c.end)
		for _, b := range c.blocks {
			f.exact(b.label, b.samples, b.power)
		}
		f.want(t, c.name, c.want)
	}
}

func TestFragmentMovedEndDoubtAndOnset(t *testing.T) {
	f := newFeed(NewFragment(0.1, 1000, Target{FalseAlarm: 0.01}, testFloors))
	f.Window(0, 1000)
	f.exact(Own, 300, 3)
	f.Window(0, 600)
	f.exact(Own, 300, 3)
	f.want(t, "at the moved end", Clear)
	f.Window(600, 1600)
	f.exact(Own, 500, 3)
	f.Doubt()
	f.exact(Own, 500, 3)
	f.want(t, "doubted within the window", Unsure)
	f.exact(Quiet, 1000, 9)
	f.exact(Quiet, 1000, 9)
	if f.want(t, "occupied", Busy); f.Onset() != 1600 {
		t.Errorf("onset %d, want the first busy window's start, 1600", f.Onset())
	}
}

func TestFragmentWithoutATargetIsNeverIdle(t *testing.T) {
	neverClear(t, newFeed(NewFragment(0.1, 10000, Target{}, testFloors)), Quiet, 2000)
}
