package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// linearTicks marks multiples of 1, 2 or 5 times a power of ten. gonum's own ticks stop at about three
// labels, too few to read values from.
type linearTicks struct{ mostSteps float64 }

// An axis is parted into at most mostSteps, and a short one into at most fewestSteps. With
// fewer than that it could be left with a single label.
const fewestSteps, mostSteps = 5, 9

// Ticks implements plot.Ticker.
func (l linearTicks) Ticks(lo, hi float64) []plot.Tick {
	most := l.mostSteps
	step := math.Pow(10, math.Floor(math.Log10((hi-lo)/most)))
	for _, m := range []float64{1, 2, 5, 10} {
		if (hi-lo)/(m*step) <= most {
			step *= m
			break
		}
	}
	var ticks []plot.Tick
	for i, first := 0.0, math.Ceil(lo/step); (first+i)*step <= hi; i++ {
		ticks = append(ticks, labelled((first+i)*step))
	}
	return ticks
}

// logTicks labels the decades, and also 2 and 5 where the decades are few.
func logTicks(lo, hi float64) []plot.Tick {
	decades := math.Log10(hi) - math.Log10(lo)
	if decades < 1 {
		return linearTicks{mostSteps}.Ticks(lo, hi)
	}
	stride := int(decades/9) + 1
	var ticks []plot.Tick
	for e := int(math.Floor(math.Log10(lo))); math.Pow10(e) <= hi; e++ {
		for m := 1; m < 10; m++ {
			switch v := float64(m) * math.Pow10(e); {
			case v < lo || v > hi:
			case m == 1 && e%stride == 0, decades < 2.5 && (m == 2 || m == 5):
				ticks = append(ticks, labelled(v))
			case m == 1 || stride == 1:
				ticks = append(ticks, plot.Tick{Value: v})
			}
		}
	}
	return ticks
}

func labelled(v float64) plot.Tick {
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v+0, 'g', 10, 64)} // adding 0 turns -0 into 0
}
