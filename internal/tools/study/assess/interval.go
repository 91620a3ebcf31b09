package assess

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fdmacd/fdmacd/internal/tools/study/confidence"
)

// ShareInterval is a 95% confidence interval of a share.
type ShareInterval struct {
	Low  float64 `json:"low_share"`
	High float64 `json:"high_share"`
}

// binomialInterval returns the exact interval of Clopper and Pearson, or nil without trials.
func binomialInterval(events, trials uint64) *ShareInterval {
	if trials == 0 {
		return nil
	}
	low, high := confidence.Binomial(events, trials, confidence.Tail95)
	return &ShareInterval{low, high}
}

// RateInterval is a 95% confidence interval of a bit rate.
type RateInterval struct {
	Low  float64 `json:"low_bps"`
	High float64 `json:"high_bps"`
}

// pooledRate returns the rate over runs of unequal length, and its interval by Student's t,
// which is nil for a single run.
func pooledRate(ratesBps, durationsS []float64) (float64, *RateInterval) {
	n, mean := float64(len(ratesBps)), stat.Mean(ratesBps, durationsS)
	if n < 2 {
		return mean, nil
	}
	// gonum takes weights for counts, so they must add up to the number of runs.
	weights := floats.ScaleTo(make([]float64, len(durationsS)), n/floats.Sum(durationsS), durationsS)
	var half float64
	if deviation := stat.StdDev(ratesBps, weights); deviation > 0 { // rounding can make it NaN for equal rates
		half = confidence.Student95(deviation, len(ratesBps))
	}
	return mean, &RateInterval{max(mean-half, 0), mean + half}
}
