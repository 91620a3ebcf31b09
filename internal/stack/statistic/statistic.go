// Package statistic holds the built-in sensing.Statistics, which find primary users that the energy
// of the whole band does not show:
//
//   - Subband finds a signal in a part of the band, against the learnt shape of the noise.
//   - Pilot finds a carrier near a known frequency, and needs to learn nothing.
//   - Pulse recognises radar by its trains of pulses, or by a chirp.
//
// None measures against a floor, so a receiver's gain may wander. None allocates after construction.
//
// A Tally sums the evidence of one statistic, and turns it into busy, unsure or clear.
package statistic

import (
	"github.com/fdmacd/fdmacd/internal/base/kernel"
	"github.com/fdmacd/fdmacd/sensing"
)

// deadSamples of zeros in a row are a dead receiver. Coarse noise makes shorter runs.
const deadSamples = 64

func sensed(l sensing.Label) bool { return l == sensing.Quiet || l == sensing.Own }

// framer cuts unbroken runs of samples into frames, which may overlap.
type framer struct {
	length, hop int
	buffer      []complex64
	from        int   // where in the buffer the next frame starts
	end         int64 // the time just after the buffer
	label       sensing.Label
}

// framerRoom is how many samples a framer takes at a time.
const framerRoom = 1024

func newFramer(length, hop int) framer {
	return framer{length: length, hop: hop, buffer: make([]complex64, 0, length+framerRoom)}
}

// continues reports whether a block belongs to the run. If not, a new run starts with it.
func (f *framer) continues(b sensing.Block) bool {
	same := b.Start == f.end && b.Label == f.label
	if !same {
		f.buffer, f.from = f.buffer[:0], 0
	}
	f.end, f.label = b.End, b.Label
	return same
}

// next returns the next frame, or nil, and takes from x what it needs.
func (f *framer) next(x *[]complex64) []complex64 {
	if len(f.buffer)-f.from < f.length {
		kept := copy(f.buffer, f.buffer[f.from:])
		taken := kernel.Copy(f.buffer[kept:cap(f.buffer)], *x)
		f.buffer, f.from, *x = f.buffer[:kept+taken], 0, (*x)[taken:]
		if len(f.buffer) < f.length {
			return nil
		}
	}
	f.from += f.hop
	return f.buffer[f.from-f.hop:][:f.length]
}
