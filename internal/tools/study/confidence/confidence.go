// Package confidence gives the confidence intervals of the studies.
package confidence

import (
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Tail95 is the probability on each side of a 95% interval.
const Tail95 = 0.025

// Binomial returns Clopper and Pearson's exact bounds of a share. Each is wrong with the probability tail.
func Binomial(events, trials uint64, tail float64) (low, high float64) {
	k, n := float64(events), float64(trials)
	low, high = 0, 1
	if events > 0 {
		low = mathext.InvRegIncBeta(k, n-k+1, tail)
	}
	if events < trials {
		high = mathext.InvRegIncBeta(k+1, n-k, 1-tail)
	}
	return low, high
}

// Student95 returns the half-width of the 95% interval of a mean of n values, which is 2 or more.
func Student95(deviation float64, n int) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(1-Tail95) * stat.StdErr(deviation, float64(n))
}
