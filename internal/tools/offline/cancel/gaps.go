package cancel

import "github.com/fdmacd/fdmacd/sensing/canceller"

// nextRun takes the first stretch that is no pause, or the first SegmentSamples of it, off
// rest. It is empty if there is none. offset is added to the track's times.
func (t *track) nextRun(rest *span, offset int64) span {
	for rest.from < rest.to {
		n := min(rest.len(), canceller.SegmentSamples)
		length, active := leadingRun(t.read(t.scratch[:n+2*silenceSamples], rest.from-offset-silenceSamples))
		run := span{rest.from, rest.from + int64(length)}
		rest.from = run.to
		if active {
			return run
		}
	}
	return span{}
}

// leadingRun returns the length of the activity or pause that x starts with.
// It has silenceSamples of context at each end, which do not count.
func leadingRun(x []complex64) (length int, active bool) {
	n, zeros := len(x)-2*silenceSamples, 0
	for i, v := range x {
		if v != 0 {
			if zeros >= silenceSamples && i > silenceSamples {
				return min(i-silenceSamples, n), false
			}
			zeros = 0
			continue
		}
		zeros++
		if start := i + 1 - zeros - silenceSamples; zeros == silenceSamples && start > 0 {
			return min(start, n), true
		}
	}
	return n, zeros < silenceSamples
}

// nextActive is nextRun for the times at which tx is active.
func (p *pair) nextActive(rest *span) span { return p.tx.nextRun(rest, p.offset) }

// nextUsable is nextActive without the gaps of rx. A receiver always hears noise, so a pause
// in rx stands for samples that were dropped.
func (p *pair) nextUsable(rest *span) span {
	for s := p.nextActive(rest); s.len() > 0; s = p.nextActive(rest) {
		if heard := p.rx.nextRun(&s, 0); heard.len() > 0 {
			rest.from = heard.to
			return heard
		}
	}
	return span{}
}

// gaps are the samples of rx that were dropped while tx was active.
type gaps struct{ samples, firstAt int64 }

func (p *pair) findGaps(within span) (g gaps) {
	for s := p.nextActive(&within); s.len() > 0; s = p.nextActive(&within) {
		for s.len() > 0 {
			gap := s
			heard := p.rx.nextRun(&s, 0)
			if heard.len() > 0 {
				gap.to = heard.from
			}
			if gap.len() > 0 {
				if g.samples == 0 {
					g.firstAt = gap.from
				}
				g.samples += int64(gap.len())
			}
		}
	}
	return g
}
