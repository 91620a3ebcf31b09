package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// fft64 views the input as 8 rows of 8 samples. It transforms the columns, four
// at a time, applies the twiddle factors, transposes, and transforms the columns
// again. sign is that of the exponent.
func fft64(name string, sign float64) {
	kernel(name, "(dst, src *[64]complex64)", func() {
		dst, src := pointer("dst"), pointer("src")
		// Go aligns the stack to 8 bytes only, and split stores forward slowly.
		scratch := operand.Mem{Base: build.GP64()}
		build.LEAQ(build.AllocLocal(256+32).Offset(31), scratch.Base)
		build.ANDQ(operand.I8(-32), scratch.Base)
		at := func(m operand.Mem, row, half int) operand.Mem { return m.Offset(64*row + 32*half) }
		quarter, sqrtHalf := op(build.VMOVUPS, floats(-sign, sign)), op(build.VMOVUPS, floats(math.Sqrt2/2))
		columns := func(half int) [8]vec {
			var rows [8]vec
			for row := range rows {
				rows[row] = op(build.VMOVUPS, at(src, row, half))
			}
			rows = dft8(rows, quarter, sqrtHalf)
			for row := 1; row < 8; row++ {
				rows[row] = twiddle(sign, row, 4*half).times(rows[row])
			}
			return rows
		}

		// The left half waits in memory while the right takes the registers.
		left := columns(0)
		for half := range 2 {
			for row, v := range transpose(left[4*half:]) {
				build.VMOVUPS(v, at(scratch, row, half))
			}
		}
		right := columns(1)
		for half := range 2 {
			var rows [8]vec
			for row, v := range transpose(right[4*half:]) {
				rows[row], rows[row+4] = op(build.VMOVUPS, at(scratch, row, half)), v
			}
			for row, v := range dft8(rows, quarter, sqrtHalf) {
				build.VMOVUPS(v, at(dst, row, half))
			}
		}
	})
}

// twiddle returns the factors for four columns of a row.
func twiddle(sign float64, row, firstColumn int) factor {
	var re, im []float64
	for column := firstColumn; column < firstColumn+4; column++ {
		sin, cos := math.Sincos(sign * 2 * math.Pi * float64(row*column) / 64)
		re, im = append(re, cos, cos), append(im, -sin, sin)
	}
	return factor{floats(re...), floats(im...)}
}

// dft8 transforms across eight vectors, and overwrites them. quarter·swap(v)
// is v turned a quarter of a cycle in the transform's direction.
func dft8(x [8]vec, quarter, sqrtHalf vec) (y [8]vec) {
	even := dft4(x[0], x[2], x[4], x[6], quarter)
	odd := dft4(x[1], x[3], x[5], x[7], quarter)
	// An eighth of a cycle is √½·(quarter+1), and three are √½·(quarter-1).
	build.VFMADD231PS(quarter, swap(odd[1]), odd[1])
	build.VFMSUB231PS(quarter, swap(odd[3]), odd[3])
	y[0], y[4] = butterfly(even[0], odd[0])
	y[1], y[5] = scaledButterfly(even[1], odd[1], sqrtHalf)
	y[2], y[6] = scaledButterfly(even[2], swap(odd[2]), quarter)
	y[3], y[7] = scaledButterfly(even[3], odd[3], sqrtHalf)
	return y
}

func dft4(a, b, c, d, quarter vec) (y [4]vec) {
	a, c = butterfly(a, c)
	b, d = butterfly(b, d)
	y[0], y[2] = butterfly(a, b)
	y[1], y[3] = scaledButterfly(c, swap(d), quarter)
	return y
}

func butterfly(a, b vec) (sum, difference vec) {
	return op(build.VADDPS, b, a), op(build.VSUBPS, b, a)
}

// scaledButterfly returns a ± k·b, and overwrites a.
func scaledButterfly(a, b, k vec) (sum, difference vec) {
	sum = op(build.VMOVAPS, a)
	build.VFMADD231PS(k, b, sum)
	build.VFNMADD231PS(k, b, a)
	return sum, a
}

// transpose turns the first four vectors as a 4×4 matrix of samples.
func transpose(v []vec) (t [4]vec) {
	for i, unpack := range []func(...operand.Op){build.VUNPCKLPD, build.VUNPCKHPD} {
		top, bottom := op(unpack, v[1], v[0]), op(unpack, v[3], v[2])
		t[i], t[i+2] = build.YMM(), build.YMM()
		build.VINSERTF128(operand.U8(1), bottom.AsX(), top, t[i])
		build.VPERM2F128(operand.U8(0x31), bottom, top, t[i+2])
	}
	return t
}
