package calibration

import (
	"fmt"
	"math"
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
)

// Shape is the spectrum of a receiver's noise.
type Shape struct {
	// PowerDB is the level in each of statistic.Bins bins, from the lowest frequency up, over their mean.
	PowerDB []float64 `json:"power_db"`
	// Spread is the variance of a band's power over that of white noise, for bands of 1, 2, 4, ... bins.
	Spread []float64 `json:"spread"`
}

// SetShape keeps a measured shape, to a thousandth of a decibel.
func (f *File) SetShape(measured *statistic.Shape) {
	round := func(v float64) float64 { return math.Round(1000*v) / 1000 }
	f.NoiseShape = &Shape{}
	for _, power := range measured.Power {
		f.NoiseShape.PowerDB = append(f.NoiseShape.PowerDB, round(dsp.Decibels(float64(power))))
	}
	for _, spread := range measured.Spread {
		f.NoiseShape.Spread = append(f.NoiseShape.Spread, round(spread))
	}
}

// Shape returns the noise's shape, or nil if the file has none.
func (f *File) Shape() *statistic.Shape {
	if f.NoiseShape == nil {
		return nil
	}
	var s statistic.Shape
	for k, level := range f.NoiseShape.PowerDB {
		s.Power[k] = float32(dsp.PowerRatio(level))
	}
	copy(s.Spread[:], f.NoiseShape.Spread)
	return &s
}

func (s *Shape) validate() error {
	list := func(key string, values []float64, length int, low, high float64) error {
		if len(values) != length {
			return fmt.Errorf("noise_shape.%s has %d values: it must have %d", key, len(values), length)
		}
		if i := slices.IndexFunc(values, func(v float64) bool { return !(v >= low && v <= high) }); i >= 0 {
			return fmt.Errorf("noise_shape.%s holds %g: its values must be from %g to %g", key, values[i], low, high)
		}
		return nil
	}
	if err := list("power_db", s.PowerDB, statistic.Bins, -100, 30); err != nil {
		return err
	}
	return list("spread", s.Spread, len(statistic.Shape{}.Spread), 0, 1e6)
}
