package sense

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

// maxEpochs of a recording are looked at for changes of gain: over four minutes.
const maxEpochs = 1 << 16

// levels is the course of a recording's power.
type levels struct {
	// dBFS holds each epoch's power without DC, or NaN if it is constant or not finite.
	dBFS []float64
	// opening is the number of first epochs that lie under all the rest, if any do.
	opening     int
	openingDBFS float64
	// scatterDB is the standard deviation of an epoch at a steady level.
	scatterDB float64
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
	l.scatterDB = max(scatter(l.dBFS), dsp.Decibels(1+1/math.Sqrt(float64(epoch))))
	return l, err
}

// scatter estimates the levels' standard deviation from the median difference between
// neighbours, which bursts and steps hardly move. For Gaussian scatter that is 0.954 deviations.
func scatter(dBFS []float64) float64 {
	steps := make([]float64, 0, len(dBFS))
	for i := 1; i < len(dBFS); i++ {
		steps = append(steps, math.Abs(dBFS[i]-dBFS[i-1]))
	}
	if step := median(steps); step > 0 {
		return step / 0.954
	}
	return 0
}

// median returns the lower median of the usable levels, or NaN.
func median(dBFS []float64) float64 {
	usable := sortedLevels(dBFS)
	if len(usable) == 0 {
		return math.NaN()
	}
	return usable[(len(usable)-1)/2]
}

// sorted returns the usable levels from an epoch on, the lowest first.
func (l *levels) sorted(from int) []float64 { return sortedLevels(l.dBFS[from:]) }

func sortedLevels(dBFS []float64) []float64 {
	usable := slices.DeleteFunc(slices.Clone(dBFS), math.IsNaN)
	slices.Sort(usable)
	return usable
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
	return kernel.Variance(x)
}
