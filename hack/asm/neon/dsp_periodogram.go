package main

// fold takes four columns at a time. Each operand is rows of 64 samples.
func fold() {
	const rowBytes = 64 * 8
	function("fold", "(dst, src *[256]complex64, table *[10][64]complex64)", 24)
	emit("MOVD dst+0(FP), R0")
	emit("MOVD src+8(FP), R1")
	emit("MOVD table+16(FP), R3")
	emit("MOVD $64, R2")
	signs := forward.quarterSigns()
	repeat(4, func() {
		var x [2][4]vector
		at := func(row, half int) int { return row*rowBytes + half*vectorBytes }
		for half := range x {
			for row := range x[half] {
				x[half][row] = op(fmul, load("R1", at(row, half)), load("R3", at(row, half)))
			}
		}
		for half := range x {
			x[half] = dft4Interleaved(x[half], signs)
		}
		for half := range x {
			for row, v := range x[half] {
				if row > 0 {
					swapped := op(swapIQ, v)
					v = op(fmul, v, load("R3", at(2*row+2, half)))
					fmla(v, swapped, load("R3", at(2*row+3, half)))
				}
				store(v, "R0", at(row, half))
			}
		}
		for _, pointer := range []string{"R0", "R1", "R3"} {
			emit("ADD $%d, %s", 2*vectorBytes, pointer)
		}
	})
}

func addSquares() {
	function("addSquares", "(dst, src []complex64)", 48)
	startElementwise("dst_len+8")
	sweep([]int{16, 8, 1}, func(samples int) {
		emit("MOVD R0, R3")
		floats.load(output, "R3", samples)
		floats.load(0, "R1", samples)
		for v := range floats.span(samples) {
			fmla(output+v, v, v)
		}
		floats.store(output, samples)
	})
}
