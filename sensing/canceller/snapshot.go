package canceller

const (
	margins = MarginBefore + MarginAfter
	// A snapshot of very short bursts is complete at maxStretches of them.
	maxStretches = 128
	minStretch   = 32
)

// A stretch is an unbroken run of a snapshot's received samples.
type stretch struct {
	start  int64 // time of the first
	n      int
	rx, tx int   // where it starts in the snapshot's buffers
	steady burst // the steady part of its burst, as sent
	lo, hi int   // the part to fit on
}

// A snapshot is a Recording of steady own samples, from any number of bursts.
type snapshot struct {
	rx        [TrainingSamples]complex64
	tx        [TrainingSamples + maxStretches*margins]complex64
	stretches [maxStretches]stretch
	count     int // of stretches
	samples   int

	reading, offset int // where Next goes on
}

func (s *snapshot) reset() { s.count, s.samples = 0, 0 }

// add takes what it can of rx, and reports whether the snapshot is complete.
func (s *snapshot) add(h *history, steady burst, start int64, rx []complex64) bool {
	last := &s.stretches[max(s.count-1, 0)]
	if s.count == 0 || last.start+int64(last.n) != start || last.steady.start != steady.start {
		if s.count > 0 && last.n < minStretch {
			s.count--
			s.samples -= last.n
		}
		if s.count == maxStretches {
			return true
		}
		last = &s.stretches[s.count]
		*last = stretch{start: start, rx: s.samples, tx: s.samples + s.count*margins}
		s.count++
	}
	n := copy(s.rx[s.samples:], rx)
	// The margin after the samples so far is read again: more may have been sent.
	from := 0
	if last.n > 0 {
		from = last.n + MarginBefore
	}
	last.n += n
	last.steady, last.hi = steady, last.n
	h.read(s.tx[last.tx+from:last.tx+last.n+margins], last.start-MarginBefore+int64(from))
	s.samples += n
	return s.samples == TrainingSamples
}

// steadyPart returns the part of the stretch that is steady at a delay.
func (t *stretch) steadyPart(delay int) (lo, hi int) {
	lo = int(min(max(t.steady.start+int64(delay)-t.start, 0), int64(t.n)))
	return lo, int(min(max(t.steady.end+int64(delay)-t.start, int64(lo)), int64(t.n)))
}

// trim leaves out what is not steady at the delay that was found, which the
// snapshot was taken without knowing, unless that is nearly everything.
func (s *snapshot) trim(delay int) {
	kept := 0
	for i := range s.count {
		lo, hi := s.stretches[i].steadyPart(delay)
		kept += hi - lo
	}
	if kept < s.samples/8 {
		return
	}
	for i := range s.count {
		t := &s.stretches[i]
		t.lo, t.hi = t.steadyPart(delay)
	}
}

func (s *snapshot) Rewind() { s.reading, s.offset = 0, 0 }

func (s *snapshot) Next() (tx, rx []complex64) {
	for ; s.reading < s.count; s.reading, s.offset = s.reading+1, 0 {
		t := &s.stretches[s.reading]
		if at := t.lo + s.offset; t.hi-at >= minStretch {
			n := evenPiece(t.hi - at)
			s.offset += n
			return s.tx[t.tx+at:][:n+margins], s.rx[t.rx+at:][:n]
		}
	}
	return nil, nil
}
