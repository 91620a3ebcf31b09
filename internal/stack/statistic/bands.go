package statistic

import "github.com/fdmacd/fdmacd/dsp"

// Bins is the number of bins in a spectrum. Bin Bins/2 is the channel's centre.
const Bins = dsp.PeriodogramBins

// Bands are 1, 2, 4, ... 64 bins wide. Those of one width form a level, and overlap by half.
const levels = 7

// Spectrum holds a value for each bin, from the lowest frequency up.
type Spectrum = [Bins]float32

type band struct{ level, first uint8 }

func (b band) width() int { return 1 << b.level }

func (b band) of(s *Spectrum) []float32 { return s[b.first:][:b.width()] }

// bands lists them all, the narrowest first.
var bands = func() (all []band) {
	for level := range uint8(levels) {
		width := 1 << level
		for first := 0; first+width <= Bins; first += max(width/2, 1) {
			all = append(all, band{level, uint8(first)})
		}
	}
	return all
}()

// whiteVariance returns the variance of a band's mean power in one segment of white noise of
// power 1. Under a Hann window, the powers of bins 1 and 2 apart correlate by 4/9 and 1/36.
func whiteVariance(level int) float64 {
	w := float64(int(1) << level)
	return (w + 2*(w-1)*4/9 + 2*max(w-2, 0)/36) / (w * w)
}

func mean(x []float32) float32 {
	var sum float32
	for _, v := range x {
		sum += v
	}
	return sum / float32(len(x))
}
