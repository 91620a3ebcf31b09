package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

const (
	columns      = 16
	dataCarriers = 48
	softLimit    = 63
)

type modulation struct {
	name           string
	axes, axisBits int
}

var modulations = []modulation{{"BPSK", 1, 1}, {"QPSK", 2, 1}, {"QAM16", 2, 2}, {"QAM64", 2, 3}}

// slotBin returns the FFT bin of a slot: slot 16t+c is data carrier 3c+t.
func slotBin(slot int) int {
	var bins []int
	for k := -26; k <= 26; k++ {
		if k != 0 && k*k != 7*7 && k*k != 21*21 {
			bins = append(bins, k&63)
		}
	}
	return bins[slot%columns*3+slot/columns]
}

// split is eight complex numbers.
type split struct{ re, im vec }

func (a split) times(re, im operand.Op) split {
	p := split{op(build.VMULPS, re, a.re), op(build.VMULPS, re, a.im)}
	build.VFNMADD231PS(im, a.im, p.re)
	build.VFMADD231PS(im, a.re, p.im)
	return p
}

// gather loads the carriers of eight slots.
func gather(spectrum operand.Mem, slot int) split {
	four := func(slots ...int) (v vec) {
		for i, s := range slots {
			one := op(build.VBROADCASTSD, spectrum.Offset(8*slotBin(slot+s)))
			if i > 0 {
				one = op3(build.VBLENDPD, 1<<i, one, v)
			}
			v = one
		}
		return v
	}
	re, im := apart(four(0, 1, 4, 5), four(2, 3, 6, 7))
	return split{re, im}
}

func nearPhasor(angle vec) split {
	square := op(build.VMULPS, angle, angle)
	return split{series(square, -1.0/720, 1.0/24, -1.0/2, 1), op(build.VMULPS, angle, series(square, -1.0/5040, 1.0/120, -1.0/6, 1))}
}

// demap works on eight slots at a time, which yield half of several interleaver rows.
func (m modulation) demap() {
	soft, spectrum, equaliser := pointer("soft"), pointer("spectrum"), pointer("equaliser")
	at := operand.Mem{Base: build.GP64()}
	build.LEAQ(address(build.Param("turn").Real()), at.Base)
	turn := split{op(build.VBROADCASTSS, at), op(build.VBROADCASTSS, at.Offset(4))}
	slope := broadcast(build.Param("slope"))
	for slot := 0; slot < dataCarriers; slot += 8 {
		// The equaliser's arrays are re, im, weight and carrier.
		field := func(i int) operand.Mem { return equaliser.Offset(4 * (i*dataCarriers + slot)) }
		near := nearPhasor(op(build.VMULPS, field(3), slope))
		z := gather(spectrum, slot).times(field(0), field(1)).times(turn.re, turn.im).times(near.re, near.im)

		bits := make([]vec, m.axisBits)
		for bit := range bits {
			if bit > 0 {
				boundary := op(build.VMOVUPS, floats(float64(int(1)<<(m.axisBits-bit))))
				fold := func(v vec) vec { return op(build.VSUBPS, op(build.VANDPS, words(1<<31-1), v), boundary) }
				z = split{fold(z.re), fold(z.im)}
			}
			weigh := func(v vec) vec { return op(build.VCVTPS2DQ, op(build.VMULPS, field(2), v)) }
			re := weigh(z.re)
			bits[bit] = op(build.VPACKSSDW, weigh(z.im), re)
		}
		third, column := slot/columns, slot%columns
		for row := range m.axisBits {
			both := m.row(bits, row, column)
			out := soft.Offset((third*m.axes*m.axisBits+row)*columns + column)
			build.VMOVQ(both, out)
			if m.axes == 2 {
				build.VMOVHPS(both, out.Offset(m.axisBits*columns))
			}
		}
	}
}

// row returns one row's bytes for eight columns from the given one: I, and then Q. Each
// half of bits[b] holds bit b as words, for I and then Q of four columns.
func (m modulation) row(bits []vec, row, column int) vec {
	var halves [2]vec
	for half := range halves {
		picked := bits[0]
		for bit := 1; bit < m.axisBits; bit++ {
			var mask uint8
			for i := range 4 {
				if (row+(m.axisBits-1)*(column+4*half+i))%m.axisBits == bit {
					mask |= 0x11 << i
				}
			}
			picked = op3(build.VPBLENDW, mask, bits[bit], picked)
		}
		halves[half] = picked
	}
	out := upperHalf(halves[1])
	build.VPACKSSWB(out, halves[0].AsX(), out)
	build.VPSHUFD(operand.U8(0xd8), out, out)
	build.VPMINSB(bytesOf(func(int) byte { return softLimit }), out, out)
	build.VPMAXSB(bytesOf(func(int) byte { return 256 - softLimit }), out, out)
	return out
}
