package incumbent

import (
	"fmt"
	"math/rand/v2"

	"github.com/fdmacd/fdmacd/internal/base/resample"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

// recordingSkirtShare is where a recording is cut off, as a share of its own rate. The
// interpolation needs the rest to fall in.
const recordingSkirtShare = 0.47

// Recording returns a recording that loops at rateHz. That rate must be within
// resample.MaxRatio of the band's.
func Recording(band Band, recording *primary.Recording, rateHz float64) (Signal, error) {
	if ratio := rateHz / band.RateHz; !(ratio >= 1.0/resample.MaxRatio && ratio <= resample.MaxRatio) {
		return nil, fmt.Errorf("its sample rate, %.10g Hz, is not within a factor of %d of %.10g Hz", rateHz, resample.MaxRatio, band.RateHz)
	}
	open := func(*rand.Rand) func() []complex64 {
		own, block := *recording, make([]complex64, 1024)
		return func() []complex64 {
			own.Fill(block, 1)
			return block
		}
	}
	return tune(family{
		rateHz: rateHz, halfWidthHz: rateHz / 2, skirtHz: recordingSkirtShare * rateHz, open: open, loopSamples: recording.Len(),
	}, band)
}
