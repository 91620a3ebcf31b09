package assess

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// tail is the probability on each side of a 95% interval.
const tail = 0.025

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
	k, n := float64(events), float64(trials)
	interval := &ShareInterval{0, 1}
	if events > 0 {
		interval.Low = distuv.Beta{Alpha: k, Beta: n - k + 1}.Quantile(tail)
	}
	if events < trials {
		interval.High = distuv.Beta{Alpha: k + 1, Beta: n - k}.Quantile(1 - tail)
	}
	return interval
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
	t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(1 - tail)
	var half float64
	if deviation := stat.StdDev(ratesBps, weights); deviation > 0 { // rounding can make it NaN for equal rates
		half = t * stat.StdErr(deviation, n)
	}
	return mean, &RateInterval{max(mean-half, 0), mean + half}
}
