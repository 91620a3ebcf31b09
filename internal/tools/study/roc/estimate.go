package roc

import (
	"gonum.org/v1/gonum/mathext"

	"github.com/fdmacd/fdmacd/internal/tools/study/confidence"
)

// With fewer than leastAlarms, the time between false alarms is given as a bound.
const leastAlarms = 5

// Probability is a share of the trials, with its 95% interval by Clopper and Pearson's method.
type Probability struct {
	Measured float64  `json:"measured"`
	Low      float64  `json:"low"`
	High     float64  `json:"high"`
	Theory   *float64 `json:"theory,omitempty"`
}

func newProbability(alarms, trials int, theory *float64) Probability {
	low, high := confidence.Binomial(uint64(alarms), uint64(trials), confidence.Tail95)
	return Probability{Measured: float64(alarms) / float64(trials), Low: low, High: high, Theory: theory}
}

// MeanTime is a mean time to an alarm, in seconds. It is either Measured or, where too few alarms
// came for that, known only to be AtLeast so long.
type MeanTime struct {
	Alarms   int      `json:"alarms"`
	Measured *float64 `json:"measured,omitempty"`
	AtLeast  *float64 `json:"at_least,omitempty"`
	Theory   *float64 `json:"theory,omitempty"`
}

// newDelay takes the time waited in all trials, of which those without an alarm were cut short.
func newDelay(alarms, trials int, waitedSeconds float64, theory *float64) *MeanTime {
	t, mean := &MeanTime{Alarms: alarms, Theory: theory}, waitedSeconds/float64(trials)
	if alarms == trials {
		t.Measured = &mean
	} else {
		t.AtLeast = &mean
	}
	return t
}

// newFalseAlarmTime takes the alarms in a time of noise. Its bound is the lower end of the 95%
// interval for a Poisson count.
func newFalseAlarmTime(alarms int, seconds float64, theory *float64) *MeanTime {
	t := &MeanTime{Alarms: alarms, Theory: theory}
	if alarms >= leastAlarms {
		t.Measured = new(seconds / float64(alarms))
	} else {
		t.AtLeast = new(seconds / mathext.GammaIncRegInv(float64(alarms+1), 1-confidence.Tail95))
	}
	return t
}
