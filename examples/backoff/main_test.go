package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fdmacd/fdmacd/mac"
)

func TestEachSlotIsTakenWithProbabilityP(t *testing.T) {
	const draws = 100_000
	for _, p := range []float64{0.05, 0.3, 1} {
		c, slots := mac.Contention{Random: rand.New(rand.NewPCG(1, 2))}, int64(0)
		for range draws {
			slots += persistent{p: p}.Backoff(c) + 1
		}
		if got := draws / float64(slots); math.Abs(got/p-1) > 0.02 {
			t.Errorf("p is %g, and %g of the slots were taken", p, got)
		}
	}
}
