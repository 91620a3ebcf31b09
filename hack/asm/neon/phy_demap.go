package main

const (
	columns      = 16
	dataCarriers = 48
	softLimit    = 63
	// A third is the 16 slots that share their rows of the interleaver, in vectors of four.
	thirdVectors = columns / 4
)

// These are the arrays of an equaliser, in order.
const (
	factorRe = iota
	factorIm
	weights
	carriers
)

type modulation struct {
	name           string
	axes, axisBits int
}

var (
	bpsk  = modulation{"BPSK", 1, 1}
	qpsk  = modulation{"QPSK", 2, 1}
	qam16 = modulation{"QAM16", 2, 2}
	qam64 = modulation{"QAM64", 2, 3}
)

// demap works on a third of the slots at a time, which yields whole rows of the interleaver.
// R0 points to the soft bits, R1 to the spectrum and R2 to the equaliser.
func (m modulation) demap() {
	function("demap"+m.name, "(soft *[296]int8, spectrum *[64]complex64, equaliser *[48]float32, turn complex64, slope float32)", 36)
	emit("MOVD soft+0(FP), R0")
	emit("MOVD spectrum+8(FP), R1")
	emit("MOVD equaliser+16(FP), R2")
	turn, slope := broadcastSplit("turn_real+24", "turn_imag+28"), broadcast(fresh(1), "slope+32")
	for third := range dataCarriers / columns {
		axes := m.equalise(third, turn, slope)
		var weight [thirdVectors]vector
		for i := range weight {
			weight[i] = equaliserField(weights, third, i)
		}
		r := rounder{floatsOf(-softLimit), floatsOf(softLimit), floatsOf(3 << 22)}
		for axis, distance := range axes[:m.axes] {
			bits := []vector{r.softBits(distance, weight)}
			for len(bits) < m.axisBits {
				boundary := floatsOf(float64(int(1) << (m.axisBits - len(bits))))
				for i, v := range distance {
					distance[i] = op(fsub, boundary, op(fabs, v))
				}
				bits = append(bits, r.softBits(distance, weight))
			}
			for row := range m.axisBits {
				store(m.row(bits, row), "R0", ((third*m.axes+axis)*m.axisBits+row)*columns)
			}
		}
	}
}

func equaliserField(array, third, i int) vector {
	return load("R2", 4*(array*dataCarriers+third*columns)+i*vectorBytes)
}

// equalise returns the I and then the Q of a third's carriers, on the grid of odd integers.
func (m modulation) equalise(third int, turn split, slope vector) (axes [2][thirdVectors]vector) {
	var angle, square [thirdVectors]vector
	for i := range angle {
		angle[i] = op(fmul, equaliserField(carriers, third, i), slope)
	}
	for i, a := range angle {
		square[i] = op(fmul, a, a)
	}
	series := func(factors ...float64) []vector {
		return horner(len(factors), func(k int) vector { return floatsOf(factors[k]) }, square[:])
	}
	sinOverAngle, cos := series(1, -1.0/6, 1.0/120, -1.0/5040), series(1, -1.0/2, 1.0/24, -1.0/720)
	var factor [thirdVectors]split
	for i := range factor {
		fixed := split{equaliserField(factorRe, third, i), equaliserField(factorIm, third, i)}.times(turn)
		factor[i] = fixed.times(split{cos[i], op(fmul, angle[i], sinOverAngle[i])})
	}
	for i, f := range factor {
		x := gather(third, 4*i)
		if m.axes == 1 {
			axes[0][i] = op(fmul, x.re, f.re)
			fmls(axes[0][i], x.im, f.im)
		} else {
			z := x.times(f)
			axes[0][i], axes[1][i] = z.re, z.im
		}
	}
	return axes
}

// gather loads a third's carriers in four columns. Column c has data carriers 3c to 3c+2.
func gather(third, column int) split {
	var pairs [2]vector
	for i := range pairs {
		var x [2]vector
		for j := range x {
			x[j] = fresh(1)
			emit("FMOVD %d(R1), F%d", 8*dataBin(3*(column+2*i+j)+third), x[j])
		}
		pairs[i] = op(native("VZIP1", "S4"), x[0], x[1])
	}
	return split{op(native("VZIP1", "D2"), pairs[0], pairs[1]), op(native("VZIP2", "D2"), pairs[0], pairs[1])}
}

// dataBin returns the FFT bin of the nth data carrier, counted from the lowest.
func dataBin(n int) int {
	carrier := n - 26
	for _, unused := range []int{-21, -7, 0, 7, 21} {
		if carrier >= unused {
			carrier++
		}
	}
	return carrier & 63
}

// A rounder makes soft bits. Adding its offset, 1.5·2^23, rounds a small float to the nearest
// integer and leaves that in the lowest byte. Unlike converting and narrowing, this can use
// both of a Cortex-A76's vector pipelines.
type rounder struct{ low, high, offset vector }

// softBits returns a byte for each column.
func (r rounder) softBits(distance, weight [thirdVectors]vector) vector {
	var v [thirdVectors]vector
	for i := range v {
		v[i] = op(fmul, distance[i], weight[i])
	}
	for i := range v {
		v[i] = limit(v[i], r.low, r.high)
	}
	for i := range v {
		v[i] = op(fadd, v[i], r.offset)
	}
	evenBytes := native("VUZP1", "B16")
	return op(evenBytes, op(evenBytes, v[0], v[1]), op(evenBytes, v[2], v[3]))
}

// row picks, in each column, the bit of an axis that the interleaver puts in one of its rows.
func (m modulation) row(bits []vector, row int) vector {
	picked := bits[0]
	for b := 1; b < m.axisBits; b++ {
		mask := bytesOf(func(column int) byte {
			if (row+(m.axisBits-1)*column)%m.axisBits == b {
				return 0xff
			}
			return 0
		})
		picked = put(bsl, mask, bits[b], picked)
	}
	return picked
}
