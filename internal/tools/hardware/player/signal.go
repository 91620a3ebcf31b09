package player

import (
	"log/slog"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

const (
	// sampleBits rounds and clamps the samples, so that the canceller knows what was sent.
	sampleBits = 16
	// leastSample fills the pauses within an arrival, because an ether takes zeros for its end.
	// It is one step of sampleBits, 78 dB under a burst.
	leastSample = 1.0 / (1 << (sampleBits - 1))
)

// signal gives the primary user's samples as they are written to the radio.
type signal struct {
	source loopback.Source
	// power sends bursts and pulses at the nodes' level. With their mean at that level, they would clip.
	power  float32
	pauses bool
	// next is the time of the source's next sample.
	next    int64
	skipped []complex64
}

func newSignal(c *config.Config, seed uint64, log *slog.Logger) (*signal, error) {
	user, err := wiring.Primary(c, log)
	if err != nil {
		return nil, err
	}
	source, err := user.Source(seed)
	if err != nil {
		return nil, err
	}
	share, pauses := wiring.Pauses(c.Primary.Waveform)
	return &signal{source: source, power: burst.Power * float32(share), pauses: pauses, skipped: make([]complex64, writeSamples)}, nil
}

// moves reports whether each arrival has an offset of its own.
func (s *signal) moves() bool {
	source, ok := s.source.(interface{ Moves() bool })
	return ok && source.Moves()
}

// begin starts an arrival at a time.
func (s *signal) begin(at int64) {
	s.source.Begin()
	s.next = at
}

// fill sets x to the arrival's samples from a time on. It makes and drops any before that time
// which were not asked for, so that slots and pulses keep their places.
func (s *signal) fill(from int64, x []complex64) {
	for s.next < from {
		n := min(from-s.next, int64(len(s.skipped)))
		s.source.Fill(s.skipped[:n], s.power)
		s.next += n
	}
	s.source.Fill(x, s.power)
	s.next += int64(len(x))
	dsp.Quantize(x, sampleBits)
	if !s.pauses {
		return
	}
	for i, v := range x {
		if v == 0 {
			x[i] = leastSample
		}
	}
}
