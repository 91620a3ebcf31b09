package sense

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
)

// maxEpochs of a recording are looked at for changes of gain: over four minutes.
const maxEpochs = 1 << 16

// levels is the course of a recording's power.
type levels struct {
	// dBFS holds each epoch's power without DC, or NaN if it is constant or not finite.
	dBFS []float64
	// opening is the number of first epochs that lie under all the rest, if any do.
	opening int
}

func readLevels(ctx context.Context, in Source, epoch, block int64) (*levels, error) {
	l := &levels{}
	var samples, energy float64
	err := eachRun(ctx, in, int(block), func(x []complex64) bool {
		samples, energy = samples+float64(len(x)), energy+variance(x)*float64(len(x))
		if samples >= float64(epoch) {
			level := dsp.Decibels(energy / samples)
			if math.IsInf(level, 0) {
				level = math.NaN()
			}
			l.dBFS, samples, energy = append(l.dBFS, level), 0, 0
		}
		return len(l.dBFS) < maxEpochs
	})
	return l, err
}

// sorted returns the usable levels from an epoch on, the lowest first.
func (l *levels) sorted(from int) []float64 { return sortedLevels(l.dBFS[from:]) }

func sortedLevels(dBFS []float64) []float64 {
	usable := slices.DeleteFunc(slices.Clone(dBFS), math.IsNaN)
	slices.Sort(usable)
	return usable
}

// openingPower is the lower median of the opening, whose last epoch may hold the step.
func (l *levels) openingPower() float64 {
	usable := sortedLevels(l.dBFS[:l.opening])
	return dsp.PowerRatio(usable[(len(usable)-1)/2])
}

// eachRun reads a recording from its start, and passes it on in runs of a length until
// visit returns false. A shorter rest is left out.
func eachRun(ctx context.Context, in Source, length int, visit func(x []complex64) bool) error {
	in.Rewind()
	buffer := make([]complex64, max(readSamples/length, 1)*length)
	for {
		n, err := in.Read(buffer)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
		for x := range slices.Chunk(buffer[:n-n%length], length) {
			if !visit(x) {
				return nil
			}
		}
	}
}

// variance returns the power of x without its mean. It changes x.
func variance(x []complex64) float64 {
	// Taking a sample off first makes that of a constant exactly 0.
	first := x[0]
	for i := range x {
		x[i] -= first
	}
	return dsp.Variance(x)
}
