package node

import (
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/mac"
)

const (
	// writeSamples is the most that one write holds.
	writeSamples = 2048
	// scramblerStates is the number of the scrambler's starting states.
	scramblerStates = 127
)

// sender modulates one frame at a time, no further than it is allowed to write.
type sender struct {
	out       Output
	front     *frontend.FrontEnd
	taps      Taps
	modulator *phy.Transmitter
	psdu      []byte
	samples   []complex64
	scrambler uint8

	loaded  phy.Header
	at, end int64 // what is left of the loaded frame
	written int64 // the end of the last sample of a frame that was written
	open    bool  // the burst that ends there still needs its tail
	err     error
}

func (s *sender) init(out Output, front *frontend.FrontEnd, taps Taps, seed uint64) {
	*s = sender{
		out: out, front: front, taps: taps, scrambler: uint8(seed % scramblerStates),
		modulator: phy.NewTransmitter(burst.Power),
		psdu:      make([]byte, 0, phy.MaxPSDUBytes),
		samples:   make([]complex64, writeSamples),
	}
}

// load writes the rest of the frame before, takes the next, and returns its end.
func (s *sender) load(start int64, rate phy.Rate, f *mac.Frame) int64 {
	s.modulate(s.end)
	s.psdu = f.Append(s.psdu[:0])
	s.scrambler = s.scrambler%scramblerStates + 1
	s.modulator.Load(rate, s.psdu, s.scrambler)
	s.at, s.end = start, start+int64(phy.Airtime(rate, len(s.psdu)))
	s.loaded = phy.Header{Start: s.at, End: s.end, Rate: rate, Length: len(s.psdu)}
	return s.end
}

// cut abandons the loaded frame, and reports whether any of it was left.
func (s *sender) cut() (offAir int64, abandoned bool) {
	abandoned = s.at < s.end
	s.end = s.at
	return s.written, abandoned
}

// pump writes what may be written: the samples from earliest up to horizon.
func (s *sender) pump(earliest, horizon int64) {
	s.modulate(min(s.end, horizon))
	// No frame follows one that has ended before the horizon.
	if from := max(s.written, earliest); s.open && s.at == s.end && from < horizon {
		s.endBurst(from, horizon)
	}
}

func (s *sender) modulate(until int64) {
	if s.open && s.at < until && s.at != s.written {
		s.endBurst(s.written, s.at)
	}
	for s.at < until {
		x := s.samples[:min(until-s.at, writeSamples)]
		s.modulator.Read(x)
		burst.LimitPeaks(x)
		s.front.Sent(s.at, x)
		s.write(s.at, x, false)
		s.at += int64(len(x))
		s.written, s.open = s.at, true
		if s.at == s.loaded.End && s.taps.Frame != nil {
			s.taps.Frame(Frame{Header: s.loaded, PSDU: s.psdu, Sent: true})
		}
	}
}

func (s *sender) endBurst(from, limit int64) {
	tail := s.samples[:min(limit-from, burst.TailSamples)]
	clear(tail)
	s.write(from, tail, true)
	s.open = false
}

func (s *sender) write(start int64, x []complex64, endBurst bool) {
	if s.err != nil {
		return
	}
	if s.taps.Sent != nil {
		s.taps.Sent(start, x)
	}
	s.err = s.out.Write(start, x, endBurst)
}
