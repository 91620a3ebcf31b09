package main

// These are the canceller's kernels. All hold I and Q apart, in an even register and the next.

// addProduct adds a·b to sum.
func addProduct(sum, a, b vector) {
	fmla(sum, a, b)
	fmla(sum+1, a+1, b)
	fmls(sum, a+1, b+1)
	fmla(sum+1, a, b+1)
}

const addend vector = 28

func addConstant(samples int) {
	for v := range planes.span(samples) {
		add(output+v, output+v, addend+v%2)
	}
}

func combine() {
	function("combine", "(dst, a, b []complex64, g, c complex64)", 88)
	emit("MOVD dst_base+0(FP), R0")
	emit("MOVD dst_len+8(FP), R2")
	emit("MOVD a_base+24(FP), R3")
	emit("MOVD b_base+48(FP), R1")
	broadcast(gainI, "g_real+72")
	broadcast(gainQ, "g_imag+76")
	broadcast(addend, "c_real+80")
	broadcast(addend+1, "c_imag+84")
	sweep([]int{16, 4, 1}, func(samples int) {
		planes.load(output, "R3", samples)
		planes.load(0, "R1", samples)
		product(samples, fmla)
		addConstant(samples)
		planes.store(output, samples)
	})
}

func shiftSamples() {
	function("shift", "(dst, src []complex64, c complex64)", 56)
	startElementwise("dst_len+8")
	broadcast(addend, "c_real+48")
	broadcast(addend+1, "c_imag+52")
	sweep([]int{16, 4, 1}, func(samples int) {
		planes.load(output, "R1", samples)
		addConstant(samples)
		planes.store(output, samples)
	})
}

func distort() {
	const x, term, power, zeros, invPower, shares vector = 0, 2, 4, 22, 23, 24
	function("distort", "(mixed, image, third, fifth, seventh, x []complex64, shares *[4]complex64, invPower float32)", 156)
	emit("MOVD mixed_base+0(FP), R0")
	emit("MOVD image_base+24(FP), R3")
	emit("MOVD third_base+48(FP), R4")
	emit("MOVD fifth_base+72(FP), R5")
	emit("MOVD seventh_base+96(FP), R6")
	emit("MOVD x_base+120(FP), R1")
	emit("MOVD x_len+128(FP), R2")
	emit("MOVD shares+144(FP), R7")
	for i := range vector(4) {
		emit("VLD2R.P 8(R7), [%s]", planes.list(shares+2*i))
	}
	broadcast(invPower, "invPower+152")
	zero(zeros, 1)
	sweep([]int{4, 1}, func(samples int) {
		planes.load(x, "R1", samples)
		multiply(power, x, x)
		fmla(power, x+1, x+1)
		multiply(power, power, invPower)
		put(orr, output, x, x)
		put(orr, output+1, x+1, x+1)
		put(orr, term, x, x)
		put(fsub, term+1, zeros, x+1)
		planes.storeTo("R3", term, samples)
		addProduct(output, term, shares)
		for i, pointer := range []string{"R4", "R5", "R6"} {
			multiply(x, x, power)
			multiply(x+1, x+1, power)
			planes.storeTo(pointer, x, samples)
			addProduct(output, x, shares+2*vector(i+1))
		}
		planes.store(output, samples)
	})
}

// crossSpectrum sums 16 bins at a time, over all the spectra.
func crossSpectrum() {
	const bins, spectrumBytes = 16, 512
	const b vector = 8
	function("crossSpectrum", "(dst *[64]complex64, a, b [][64]complex64)", 56)
	emit("MOVD dst+0(FP), R0")
	for first := 0; first < 64; first += bins {
		emit("MOVD a_base+8(FP), R1")
		emit("MOVD b_base+32(FP), R3")
		emit("MOVD b_len+40(FP), R2")
		emit("ADD $%d, R1", 8*first)
		emit("ADD $%d, R3", 8*first)
		zero(output, planes.span(bins))
		label("from%d", first)
		planes.load(0, "R1", bins)
		planes.load(b, "R3", bins)
		addConjugateProducts(output, b, bins)
		emit("ADD $%d, R1", spectrumBytes-8*bins)
		emit("ADD $%d, R3", spectrumBytes-8*bins)
		emit("SUBS $1, R2")
		emit("BNE from%d", first)
		planes.store(output, bins)
	}
}
