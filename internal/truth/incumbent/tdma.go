package incumbent

import (
	"math"
	"math/rand/v2"
)

// These are GSM's: a slot is 156.25 bits at 270.833 kb/s, and a frame is eight slots.
const (
	tdmaBitSamples   = 4
	tdmaRateHz       = 13e6 / 48 * tdmaBitSamples
	tdmaSlotSamples  = 625
	tdmaFrameSamples = 8 * tdmaSlotSamples
	tdmaHalfWidthHz  = 100e3
	tdmaSkirtHz      = 380e3
	// tdmaBT is the Gaussian filter's bandwidth over the bit rate. It spreads a bit over tdmaPulseBits.
	tdmaBT        = 0.3
	tdmaPulseBits = 5
	// The power rises and falls over tdmaRampSamples. Its two half-way points are a slot apart.
	tdmaRampSamples  = 2 * tdmaBitSamples
	tdmaBurstSamples = tdmaSlotSamples + tdmaRampSamples
)

// TDMADuty is the share of the time for which a TDMA signal sends.
const TDMADuty = float64(tdmaSlotSamples) / tdmaFrameSamples

// TDMA returns a handset like GSM's, which sends random bits in GMSK for one slot of each frame.
func TDMA(band Band) (Signal, error) {
	return tune(family{
		rateHz: tdmaRateHz, halfWidthHz: tdmaHalfWidthHz, skirtHz: tdmaSkirtHz, open: openTDMA,
		burstSamples: tdmaBurstSamples, frameSamples: tdmaFrameSamples,
	}, band)
}

// gmskPulse returns the cycles that one bit adds to the phase in each sample. They sum to a quarter.
func gmskPulse() (pulse [tdmaPulseBits * tdmaBitSamples]float64) {
	steepness := math.Pi * tdmaBT * math.Sqrt(2/math.Ln2)
	for i := range pulse {
		bits := (float64(i)+0.5)/tdmaBitSamples - tdmaPulseBits/2.0
		pulse[i] = (math.Erf(steepness*(bits+0.5)) - math.Erf(steepness*(bits-0.5))) / 2 / tdmaBitSamples / 4
	}
	return pulse
}

func openTDMA(random *rand.Rand) func() []complex64 {
	pulse, burst := gmskPulse(), make([]complex64, tdmaBurstSamples)
	return func() []complex64 {
		// The newest bit is the lowest.
		bits, cycles := random.Uint64(), random.Float64()
		for i := range burst {
			if i%tdmaBitSamples == 0 {
				bits = bits<<1 | random.Uint64()&1
			}
			for age := range tdmaPulseBits {
				cycles += pulse[age*tdmaBitSamples+i%tdmaBitSamples] * (float64(bits>>age&1)*2 - 1)
			}
			burst[i] = complex64(phasor(cycles))
		}
		for i := range tdmaRampSamples {
			gain := complex(float32(math.Sin(math.Pi/2*(float64(i)+0.5)/tdmaRampSamples)), 0)
			burst[i] *= gain
			burst[len(burst)-1-i] *= gain
		}
		return burst
	}
}
