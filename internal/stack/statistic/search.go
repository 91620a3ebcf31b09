package statistic

import "math"

const (
	// leadNats bounds a candidate's sum, so that one that has gone is soon overtaken.
	leadNats = 16
	// surpriseNats is what a candidate must gain in a single step to count at once. It is well
	// over the logarithm of the number of candidates, so noise all but never does.
	surpriseNats = 14
)

// search looks for a signal at one of many frequencies or widths, the candidates. Each has its own
// cumulative sum, which only chooses the leader. The evidence of a step is that for the leader as
// it was chosen before the step. So false alarms are as rare as with a single candidate, and the
// price of having many is the time that the right one needs to take the lead.
type search struct {
	sums   []float32
	leader int
	// nats is for the caller to fill before each step, with each candidate's log-likelihood ratio.
	nats []float32
}

func newSearch(candidates int) search {
	return search{sums: make([]float32, candidates), nats: make([]float32, candidates)}
}

// step takes the evidence for the leader, chooses the next one, and returns the evidence of the step.
func (s *search) step(leaderNats float64) float64 {
	// Positive floats are in the order of their bits. Comparing those needs no branch, which noise
	// would make the processor guess wrong half the time.
	var highest int32
	sums := s.sums[:len(s.nats)]
	for i, nats := range s.nats {
		sum := int32(math.Float32bits(sums[i] + nats))
		if sum > highest {
			highest, s.leader = sum, i
		}
		sums[i] = math.Float32frombits(uint32(min(max(sum, 0), int32(math.Float32bits(leadNats)))))
	}
	if surprise := float64(s.nats[s.leader] - surpriseNats); surprise > 0 {
		return max(leaderNats, surprise)
	}
	return leaderNats
}
