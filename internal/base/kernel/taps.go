package kernel

import (
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
)

// Taps says where each tap of a filter takes its input. So one filter can stand for several, whose inputs lie in one slice.
type Taps struct {
	places []int
	last   int
}

// NewTaps takes a place for each tap. There must be at least one, and none may be negative.
func NewTaps(places []int) Taps {
	if slices.Min(places) < 0 {
		panic("kernel: a tap's place is negative")
	}
	return Taps{slices.Clone(places), slices.Max(places)}
}

// Consecutive returns the taps of a plain filter, whose input starts with count-1 samples of history.
func Consecutive(count int) Taps {
	places := make([]int, count)
	for k := range places {
		places[k] = count - 1 - k
	}
	return NewTaps(places)
}

// Filter sets dst[i] to the sum of weights[k]·src[places[k]+i]. dst must not overlap src.
func (t *Taps) Filter(dst, src, weights []complex64) {
	src, weights = src[:t.last+len(dst)], weights[:len(t.places)]
	if useSIMD {
		weighSIMD(dst, src, weights, t.places)
	} else {
		weighGo(dst, src, weights, t.places)
	}
}

// weighGo gives each run of taps that reach further back one sample at a time to dsp, which has NEON for it.
func weighGo(dst, src, weights []complex64, places []int) {
	clear(dst)
	for len(places) > 0 {
		n := 1
		for n < len(places) && places[n] == places[0]-n {
			n++
		}
		dsp.Filter(dst, src[places[n-1]:places[0]+len(dst)], weights[:n])
		weights, places = weights[n:], places[n:]
	}
}
