package incumbent

import (
	"math"
	"math/rand/v2"
)

// These are one subframe of an LTE cell of 5 MHz: 14 symbols of 300 carriers, 15 kHz apart.
const (
	beaconRateHz        = 7.68e6
	beaconSymbolSamples = 512
	beaconCarriers      = 300
	beaconHalfWidthHz   = beaconRateHz / beaconSymbolSamples * (beaconCarriers + 1) / 2
	beaconSkirtHz       = 2.5e6
	beaconBurstSamples  = 7680
	beaconFrameSamples  = 20 * beaconBurstSamples
)

// BeaconDuty is the share of the time for which a Beacon sends.
const BeaconDuty = float64(beaconBurstSamples) / beaconFrameSamples

var beaconPrefixSamples = [...]int{40, 36, 36, 36, 36, 36, 36, 40, 36, 36, 36, 36, 36, 36}

// Beacon returns an idle cell, which sends 1 ms of OFDM with random QPSK in each 20 ms.
func Beacon(band Band) (Signal, error) {
	return tune(family{
		rateHz: beaconRateHz, halfWidthHz: beaconHalfWidthHz, skirtHz: beaconSkirtHz, open: openBeacon,
		burstSamples: beaconBurstSamples, frameSamples: beaconFrameSamples,
	}, band)
}

func openBeacon(random *rand.Rand) func() []complex64 {
	a := float32(1 / math.Sqrt(2*beaconCarriers))
	points := [4]complex64{complex(a, a), complex(-a, a), complex(a, -a), complex(-a, -a)}
	m, burst := newModulator(beaconSymbolSamples), make([]complex64, beaconBurstSamples)
	return func() []complex64 {
		rest := burst
		for _, prefix := range &beaconPrefixSamples {
			// The carrier in the centre stays empty.
			for k := 1; k <= beaconCarriers/2; k++ {
				bits := random.Uint64()
				m.set(k, points[bits&3])
				m.set(-k, points[bits>>2&3])
			}
			rest = rest[copy(rest, m.symbol(prefix)):]
		}
		return burst
	}
}
