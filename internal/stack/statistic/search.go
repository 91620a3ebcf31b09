package statistic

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
	var highest float32
	for i, nats := range s.nats {
		sum := s.sums[i] + nats
		if sum > highest {
			highest, s.leader = sum, i
		}
		switch { // the built-in min and max are slower, for the sake of NaN
		case sum > leadNats:
			sum = leadNats
		case !(sum > 0):
			sum = 0
		}
		s.sums[i] = sum
	}
	if surprise := float64(s.nats[s.leader] - surpriseNats); surprise > 0 {
		return max(leaderNats, surprise)
	}
	return leaderNats
}
