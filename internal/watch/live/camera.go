package live

import (
	"math"
	"sync/atomic"

	"github.com/mjibson/go-dsp/window"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/lockfree"
)

const (
	// bins is the height of a waterfall.
	bins           = 64
	glimpseSamples = 8 * bins
)

var hann = window.Hann(bins)

// A glimpse is the same few samples before and after the canceller.
type glimpse struct {
	start      int64
	raw, clean [glimpseSamples]complex64
}

// camera takes a glimpse in every column of samples, on the sample path, while it has a queue.
type camera struct {
	glimpses atomic.Pointer[lockfree.Queue[glimpse]]
	column   int64

	filling         *lockfree.Queue[glimpse] // holds the reserved glimpse
	raw, clean      int                      // the samples in that
	glimpseAt, from int64
}

func (c *camera) received(start int64, x []complex64) {
	q := c.glimpses.Load()
	if q != c.filling {
		c.filling, c.raw = q, 0
	}
	if q == nil {
		return
	}
	g := q.Reserve()
	if g == nil || start+int64(len(x)) <= c.glimpseAt {
		return
	}
	if next := c.from + int64(c.raw); c.raw == 0 || c.raw < glimpseSamples && start != next || start > c.from+2*c.column {
		c.from, c.raw, c.clean = max(start, c.glimpseAt), 0, 0
	}
	c.raw += gather(g.raw[c.raw:], c.from+int64(c.raw), start, x)
}

func (c *camera) cleaned(start int64, x []complex64) {
	if c.raw == 0 {
		return
	}
	g := c.filling.Reserve()
	c.clean += gather(g.clean[c.clean:], c.from+int64(c.clean), start, x)
	if c.clean == glimpseSamples && c.raw == glimpseSamples {
		g.start, c.raw, c.glimpseAt = c.from, 0, c.from+c.column
		c.filling.Commit()
	}
}

// gather copies to dst what x, which begins at start, has from the time want on.
func gather(dst []complex64, want, start int64, x []complex64) int {
	if want < start || want >= start+int64(len(x)) {
		return 0
	}
	return copy(dst, x[want-start:])
}

// spectra returns the bins before and after the canceller, in half decibels below full scale.
func (g *glimpse) spectra() []byte {
	return appendSpectrum(appendSpectrum(make([]byte, 0, 2*bins), g.raw[:]), g.clean[:])
}

// appendSpectrum is dsp.Spectrum without its garbage, which would delay the sample threads.
func appendSpectrum(dst []byte, x []complex64) []byte {
	const hannPower = 3.0 / 8
	var power [bins]float64
	var segment [bins]complex64
	for rest := x; len(rest) >= bins; rest = rest[bins:] {
		for i, w := range hann {
			segment[i] = rest[i] * complex(float32(w), 0)
		}
		dsp.FFT64(&segment, &segment)
		for i, v := range segment {
			power[(i+bins/2)%bins] += float64(real(v)*real(v) + imag(v)*imag(v))
		}
	}
	for _, sum := range power {
		below := -2 * dsp.Decibels(sum/(hannPower*float64(len(x))))
		if math.IsNaN(below) {
			below = 0
		}
		dst = append(dst, byte(min(max(below, 0), math.MaxUint8)))
	}
	return dst
}
