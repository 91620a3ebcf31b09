package incumbent

import (
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/resample"
)

// A stream is a signal at its own rate, centred on 0 Hz, at any level. Its methods do not allocate.
type stream interface {
	// restart makes the next sample the first of a burst. Only a signal with pauses is restarted.
	restart()
	read(dst []complex64)
}

// blocks is a stream that is made a block at a time, with a pause after each.
type blocks struct {
	// generate returns the next block, which lasts until the next call.
	generate     func() []complex64
	pauseSamples int

	rest      []complex64
	pauseLeft int
}

func (b *blocks) restart() { b.rest, b.pauseLeft = nil, 0 }

func (b *blocks) read(dst []complex64) {
	for len(dst) > 0 {
		if len(b.rest) == 0 && b.pauseLeft == 0 {
			b.rest, b.pauseLeft = b.generate(), b.pauseSamples
		}
		sent := copy(dst, b.rest)
		silent := min(len(dst)-sent, b.pauseLeft)
		clear(dst[sent:][:silent])
		dst, b.rest, b.pauseLeft = dst[sent+silent:], b.rest[sent:], b.pauseLeft-silent
	}
}

// slice is a part of a much wider stream, moved to 0 Hz and brought to a lower rate.
type slice struct {
	from      stream
	mixer     *dsp.Mixer
	resampler *resample.Resampler

	buffer [2048]complex64
	rest   []complex64
	at     int64
}

func (s *slice) restart() {
	s.from.restart()
	s.resampler.Reset()
	s.rest, s.at = nil, 0
}

func (s *slice) read(dst []complex64) {
	for len(dst) > 0 {
		if len(s.rest) == 0 {
			s.rest = s.buffer[:]
			s.from.read(s.rest)
			s.mixer.Mix(s.rest, s.rest, s.at)
			s.at += int64(len(s.rest))
		}
		written, taken := s.resampler.Process(dst, s.rest)
		dst, s.rest = dst[written:], s.rest[taken:]
	}
}
