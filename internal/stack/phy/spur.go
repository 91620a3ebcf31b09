package phy

const (
	// spurRatio over the other carriers' noise is a spur. White noise reaches it on some
	// carrier now and then, and then costs little more than that carrier.
	spurRatio = 11
	// One window measures a carrier's noise roughly, so up to noiseScatter times the rest's
	// counts as the same.
	noiseScatter = 3
)

var fullTrust = func() (trust [fftSize]float32) {
	for i := range trust {
		trust[i] = 1
	}
	return trust
}()

// discountSpurs takes a spectrum of noise alone, and reports whether some carriers have far
// more than the rest. If so it lowers their trust, and makes noise that of the rest.
func (c *channel) discountSpurs(residual *symbol) bool {
	var noise [usedCarriers]float32
	var sum, peak float32
	for i := range noise {
		k := usedCarrier(i)
		p := norm(residual[bin(k)])
		if k%(fftSize/shortPeriod) == 0 {
			p /= 2 // The short training field is here, and with it the error of gain.
		}
		noise[i], sum = p, sum+p
		if p > peak {
			peak = p
		}
	}
	// Leaving out the loudest carriers shows the next loudest, down a spur's skirts.
	rest := sum / usedCarriers
	for pass := 0; pass < 3 && peak > spurRatio/2*rest; pass++ {
		rest = meanUnder(&noise, 4*rest)
	}
	rest = max(rest, minNoise*fftSize)
	if !(peak > spurRatio*rest) {
		return false
	}
	c.noise = rest
	for i, p := range noise {
		c.trust[bin(usedCarrier(i))] = min(1, noiseScatter*rest/p)
	}
	c.smooth()
	return true
}

// usedCarrier returns the i-th carrier from the lowest.
func usedCarrier(i int) int {
	if i < edgeCarrier {
		return i - edgeCarrier
	}
	return i - edgeCarrier + 1
}

func meanUnder(values *[usedCarriers]float32, bound float32) float32 {
	var sum, count float32
	for _, v := range values {
		if v <= bound {
			sum, count = sum+v, count+1
		}
	}
	return sum / count
}
