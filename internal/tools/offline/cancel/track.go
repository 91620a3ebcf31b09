package cancel

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/fdmacd/fdmacd/sensing/canceller"
)

// trackSamples is the size of a track's buffer. No request is for over half.
const trackSamples = 1 << 17

// A Source is a recording that can be read more than once.
type Source interface {
	Read(dst []complex64) (int, error)
	Rewind()
}

// A track gives access by time to a Source, scaled to a peak of about 1 so that
// no power overflows. It is quick while time mostly moves forward.
type track struct {
	ctx    context.Context
	source Source
	err    error // the first; samples read as zeros after it

	length int64
	unit   float64   // the file's value of a sample of 1
	mean   complex64 // without the pauses
	end    int64     // the time after the last sample that is not zero

	buffer  []complex64
	start   int64 // time of buffer[0]
	scratch [canceller.SegmentSamples + 2*silenceSamples]complex64
}

// newTrack reads the whole source once. Its errors call it by name.
func newTrack(ctx context.Context, name string, source Source) (*track, error) {
	t := &track{ctx: ctx, source: source, unit: 1, buffer: make([]complex64, 0, trackSamples)}
	var (
		sum    complex128
		peak   float64
		first  complex64
		varies bool
		paused int64
	)
	t.rewind()
	for {
		x := t.fill(t.buffer[:trackSamples])
		if len(x) == 0 {
			break
		}
		if t.length == 0 {
			first = x[0]
		}
		for i, v := range x {
			size := math.Abs(float64(real(v))) + math.Abs(float64(imag(v)))
			if math.IsNaN(size) || math.IsInf(size, 0) {
				return nil, fmt.Errorf("sample %d of the %s recording is not a finite number; is the format right?", t.length+int64(i), name)
			}
			sum, peak, varies = sum+complex128(v), max(peak, size), varies || v != first
			if v != 0 {
				at := t.length + int64(i)
				if at-t.end >= silenceSamples {
					paused += at - t.end
				}
				t.end = at + 1
			}
		}
		t.length += int64(len(x))
	}
	switch {
	case t.err != nil:
		return nil, t.err
	case t.length < minSamples:
		return nil, fmt.Errorf("the %s recording is too short: %d samples, and at least %d are needed", name, t.length, minSamples)
	case !varies:
		return nil, fmt.Errorf("the %s recording is silent: all its samples are the same", name)
	}
	t.unit = peak
	t.mean = complex64(sum / complex(float64(t.end-paused)*peak, 0))
	t.rewind()
	return t, t.err
}

func (t *track) rewind() {
	t.buffer, t.start = t.buffer[:0], 0
	t.source.Rewind()
}

// fill reads the next samples into dst, and returns those that it got.
func (t *track) fill(dst []complex64) []complex64 {
	if t.err == nil {
		t.err = t.ctx.Err()
	}
	if t.err != nil {
		return nil
	}
	n, err := t.source.Read(dst)
	if !errors.Is(err, io.EOF) {
		t.err = err
	}
	k := 1 / t.unit
	for i, v := range dst[:n] {
		dst[i] = complex(float32(float64(real(v))*k), float32(float64(imag(v))*k))
	}
	return dst[:n]
}

// readCentred is read less the recording's mean.
func (t *track) readCentred(dst []complex64, at int64) []complex64 {
	t.read(dst, at)
	for i := max(-at, 0); i < min(int64(len(dst)), t.length-at); i++ {
		dst[i] -= t.mean
	}
	return dst
}

// read fills dst from a time on, with zeros outside the recording, and returns it.
func (t *track) read(dst []complex64, at int64) []complex64 {
	clear(dst)
	from, to := max(at, 0), min(at+int64(len(dst)), t.length)
	if from >= to {
		return dst
	}
	if from < t.start {
		t.rewind()
	}
	for t.start+int64(len(t.buffer)) < to {
		drop := max(len(t.buffer)-trackSamples/2, 0)
		kept := copy(t.buffer, t.buffer[drop:])
		t.start += int64(drop)
		got := len(t.fill(t.buffer[kept:trackSamples]))
		t.buffer = t.buffer[:kept+got]
		if got == 0 {
			if t.err == nil {
				t.err = errors.New("a recording became shorter while it was being read")
			}
			return dst
		}
	}
	copy(dst[from-at:], t.buffer[from-t.start:to-t.start])
	return dst
}
