package dsp

import (
	"math"
	"math/bits"
)

// xoshiro is four of Blackman and Vigna's xoshiro256++ generators side by side,
// indexed by state word and then by lane.
type xoshiro = [4][4]uint64

// randomBitsGo fills dst from the lanes in turn.
func randomBitsGo(dst []uint64, state *xoshiro) {
	for lane := range 4 {
		a, b, c, d := state[0][lane], state[1][lane], state[2][lane], state[3][lane]
		for i := lane; i < len(dst); i += 4 {
			dst[i] = bits.RotateLeft64(a+d, 23) + a
			a, b, c, d = a^b^d, a^b^c, a^c^b<<17, bits.RotateLeft64(b^d, 45)
		}
		state[0][lane], state[1][lane], state[2][lane], state[3][lane] = a, b, c, d
	}
}

// Chebyshev interpolants, constant term first, each within 3e-7. The assembly
// reads these tables too.
var (
	logPoly = [8]float32{-0.999999968, 0.500003751, -0.33334606, 0.24968907, -0.199133479, 0.172782061, -0.161262479, 0.0989535074} // -ln(1+f)/f, for 1+f in [√½, √2]
	sinPoly = [5]float32{1.57079632, -0.64596376, 0.0796899183, -0.00467414384, 0.000151671704}                                     // sin(t·π/2)/t in t², for |t| ≤ 1
	cosPoly = [5]float32{0.999999953, -1.2336982, 0.253650674, -0.0208105152, 0.000858134467}                                       // cos(t·π/2) in t²
)

// gaussianGo is the Box-Muller transform, one sample of unit power from each
// word. Bits 63 to 33 and 9 to 1 make a uniform number for the radius, bit 31
// picks a half plane, and the bits from 30 down give the angle within it.
func gaussianGo(dst []complex64, src []uint64) {
	const sqrtHalfBits = 0x3f3504f3
	l, s, c := &logPoly, &sinPoly, &cosPoly
	for i, w := range src {
		// u/2^31 is in (0, 1]; split it into (1+f)·2^e.
		u := float32(int32(w>>33)) + float32(int32(w&1023|1))*0x1p-10
		split := int32(math.Float32bits(u)) - (sqrtHalfBits + 31<<23)
		e := float32(split >> 23)
		f := math.Float32frombits(uint32(split&(1<<23-1)+sqrtHalfBits)) - 1
		f2 := f * f
		power := f*(l[0]+f*l[1]+f2*(l[2]+f*l[3])+f2*f2*(l[4]+f*l[5]+f2*(l[6]+f*l[7]))) - e*math.Ln2
		radius := float32(math.Sqrt(float64(power)))
		radius = math.Float32frombits(math.Float32bits(radius) ^ uint32(w)&signBit)

		t := float32(int32(w)<<1) * 0x1p-31
		z := t * t
		cos := c[0] + z*(c[1]+z*(c[2]+z*(c[3]+z*c[4])))
		sin := t * (s[0] + z*(s[1]+z*(s[2]+z*(s[3]+z*s[4]))))
		dst[i] = complex(radius*cos, radius*sin)
	}
}
