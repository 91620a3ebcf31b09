package main

import "math"

// A direction is a transform's name and the sign of its exponent.
type direction struct {
	name string
	sign float64
}

var forward, inverse = direction{"fft64", -1}, direction{"ifft64", 1}

// fft64 is three radix-4 passes. The first combines samples 16 apart, with I and Q still
// interleaved. One transposition then parts I from Q and puts that pass's four outputs in
// the lanes. What remains is a transform of 16 points in each lane, with no shuffle, whose
// results are in natural order. All of src is read before dst is written.
func (d direction) fft64() {
	// The samples alone would fill the registers, so the first column waits on the stack.
	const spillOffset, splitBytes = 16, 2 * vectorBytes
	function(d.name, "(dst, src *[64]complex64)", 16)
	current.frameBytes = spillOffset + 4*splitBytes
	emit("MOVD dst+0(FP), R0")
	emit("MOVD src+8(FP), R1")
	signs := d.quarterSigns()

	// Point 4·row+column of the 16 is at points[column][row].
	var points [4][4]split
	for column := 0; column < 4; column += 2 {
		for row := range 4 {
			points[column][row], points[column+1][row] = d.firstPass(4*row+column, signs)
		}
		for c := column; c < column+2; c++ {
			points[c] = d.dft4(points[c], looseSplit)
			if c == 0 {
				for row, z := range points[c] {
					storePair([2]vector{z.re, z.im}, "RSP", spillOffset+row*splitBytes)
				}
			}
		}
	}

	// Each quarter of dst has its own pointer.
	quarters := [4]string{"R0", "R1", "R2", "R3"}
	for i, pointer := range quarters[1:] {
		emit("ADD $%d, R0, %s", (i+1)*4*splitBytes, pointer)
	}
	for row := range 4 {
		spilt := loadPair("RSP", spillOffset+row*splitBytes)
		x := [4]split{{spilt[0], spilt[1]}}
		for column := 1; column < 4; column++ {
			x[column] = d.twiddle(points[column][row], 4*row*column, 0)
		}
		for i, z := range d.dft4(x, freshSplit) {
			storeSplit(z, quarters[i])
		}
	}
}

// firstPass returns points n and n+1 of the 16.
func (d direction) firstPass(n int, signs vector) (split, split) {
	var x [4]vector
	for i := range x {
		x[i] = load("R1", 8*(16*i+n))
	}
	x = transpose(dft4Interleaved(x, signs))
	return d.twiddle(split{x[0], x[1]}, 0, n), d.twiddle(split{x[2], x[3]}, 0, n+1)
}

// twiddle turns lane i of z by first+i·step 64ths of a cycle.
func (d direction) twiddle(z split, first, step int) split {
	if first == 0 && step == 0 {
		return z
	}
	var re, im [4]float64
	for i := range re {
		im[i], re[i] = math.Sincos(d.sign * 2 * math.Pi * float64(first+i*step) / 64)
	}
	return z.times(split{floatsOf(re[:]...), floatsOf(im[:]...)})
}

// dft4 transforms across four splits, into those that result gives.
func (d direction) dft4(x [4]split, result func() split) (y [4]split) {
	evenSum, even := looseSplit().each(fadd, x[0], x[2]), looseSplit().each(fsub, x[0], x[2])
	oddSum, odd := looseSplit().each(fadd, x[1], x[3]), looseSplit().each(fsub, x[1], x[3])
	y[0], y[2] = result().each(fadd, evenSum, oddSum), result().each(fsub, evenSum, oddSum)
	y[1], y[3] = result(), result()
	minus, plus := y[1], y[3] // even ∓ j·odd
	if d.sign > 0 {
		minus, plus = plus, minus
	}
	put(fadd, minus.re, even.re, odd.im)
	put(fsub, minus.im, even.im, odd.re)
	put(fsub, plus.re, even.re, odd.im)
	put(fadd, plus.im, even.im, odd.re)
	return y
}

// quarterSigns loads the sign bits that, after swapIQ, complete a quarter of a cycle.
func (d direction) quarterSigns() vector {
	if d.sign > 0 {
		return wordsOf(signBit, 0)
	}
	return wordsOf(0, signBit)
}

// dft4Interleaved transforms across four vectors of two samples each.
func dft4Interleaved(x [4]vector, quarterSigns vector) (y [4]vector) {
	odd, oddSum := op(fsub, x[1], x[3]), op(fadd, x[1], x[3])
	even, evenSum := op(fsub, x[0], x[2]), op(fadd, x[0], x[2])
	turned := op(eor, op(swapIQ, odd), quarterSigns)
	y[0], y[2] = op(fadd, evenSum, oddSum), op(fsub, evenSum, oddSum)
	y[1], y[3] = op(fadd, even, turned), op(fsub, even, turned)
	return y
}

// transpose turns four vectors as a 4×4 matrix of floats.
func transpose(x [4]vector) (t [4]vector) {
	for i, mnemonic := range []string{"VTRN1", "VTRN2"} {
		top, bottom := op(native(mnemonic, "S4"), x[0], x[1]), op(native(mnemonic, "S4"), x[2], x[3])
		t[i], t[i+2] = op(native("VZIP1", "D2"), top, bottom), op(native("VZIP2", "D2"), top, bottom)
	}
	return t
}
