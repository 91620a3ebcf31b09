package main

// Inputs lie from register 0 up. R0 points into dst and R1 into src.
const (
	output vector = 16
	gainI  vector = 30
	gainQ  vector = 31
)

// startElementwise takes the argument that gives the count of samples.
func startElementwise(length string) {
	emit("MOVD dst_base+0(FP), R0")
	emit("MOVD src_base+24(FP), R1")
	emit("MOVD %s(FP), R2", length)
}

// product multiplies the input planes by the gain. The terms in gainI go through
// first, which either sets the output or adds to it.
func product(samples int, first func(d, n, m vector)) {
	for v := range planes.span(samples) {
		first(output+v, v, gainI)
	}
	for v := vector(0); v < planes.span(samples); v += 2 {
		fmls(output+v, v+1, gainQ)
		fmla(output+v+1, v, gainQ)
	}
}

func multiply(d, n, m vector) { put(fmul, d, n, m) }

// accumulate adds to dst whatever body adds to the output planes.
func accumulate(body func(samples int)) {
	sweep([]int{16, 4, 1}, func(samples int) {
		emit("MOVD R0, R3")
		planes.load(output, "R3", samples)
		body(samples)
		planes.store(output, samples)
	})
}

func startScaling(name string) {
	function(name, "(dst, src []complex64, g complex64)", 56)
	startElementwise("dst_len+8")
	broadcast(gainI, "g_real+48")
	broadcast(gainQ, "g_imag+52")
}

func scale() {
	startScaling("scale")
	sweep([]int{16, 4, 1}, func(samples int) {
		planes.load(0, "R1", samples)
		product(samples, multiply)
		planes.store(output, samples)
	})
}

func addScaled() {
	startScaling("addScaled")
	accumulate(func(samples int) {
		planes.load(0, "R1", samples)
		product(samples, fmla)
	})
}

// rotate turns the phasors by the gain, and multiplies src by that.
func rotate() {
	const samplesIn vector = 8
	function("rotate", "(dst, src, phasors []complex64, g complex64)", 80)
	startElementwise("dst_len+8")
	emit("MOVD phasors_base+48(FP), R3")
	broadcast(gainI, "g_real+72")
	broadcast(gainQ, "g_imag+76")
	sweep([]int{16, 4, 1}, func(samples int) {
		planes.load(0, "R3", samples)
		planes.load(samplesIn, "R1", samples)
		product(samples, multiply)
		at := func(v vector) split { return split{v, v + 1} }
		for v := vector(0); v < planes.span(samples); v += 2 {
			at(v).product(at(samplesIn+v), at(output+v))
		}
		planes.store(0, samples)
	})
}

// filter keeps a run of outputs in registers while R6 goes up the taps and R7
// goes down src, from the newest sample of the run's first output.
func filter() {
	function("filter", "(dst, src, taps []complex64)", 72)
	startElementwise("dst_len+8")
	emit("MOVD taps_base+48(FP), R4")
	emit("MOVD taps_len+56(FP), R5")
	emit("ADD R5<<3, R1")
	emit("SUB $8, R1")
	accumulate(func(samples int) {
		emit("MOVD R4, R6")
		emit("MOVD R1, R7")
		emit("MOVD R5, R8")
		label("tap%d", samples)
		emit("VLD2R.P 8(R6), [%s]", planes.list(gainI))
		planes.load(0, "R7", samples)
		emit("SUB $%d, R7", 8*(samples+1))
		product(samples, fmla)
		emit("SUBS $1, R8")
		emit("BNE tap%d", samples)
		emit("ADD $%d, R1", 8*samples)
	})
}

// quantize clips with FMAX and FMIN, which pass a NaN on.
func quantize() {
	const levels, step, low, high vector = 28, 29, 30, 31
	function("quantize", "(x []complex64, levels, step float32)", 32)
	emit("MOVD x_base+0(FP), R0")
	emit("MOVD R0, R1")
	emit("MOVD x_len+8(FP), R2")
	broadcast(levels, "levels+24")
	broadcast(step, "step+28")
	put(fsub, low, zero(low, 1), levels)
	emit("FMOVS $1.0, F%d", high)
	put(fsub, high, levels, put(dup("S4", 0), high, high))
	sweep([]int{16, 8, 1}, func(samples int) {
		all := func(ins instruction, operand ...vector) {
			for v := range floats.span(samples) {
				put(ins, v, append([]vector{v}, operand...)...)
			}
		}
		floats.load(0, "R1", samples)
		all(fmul, levels)
		all(fmax, low)
		all(fmin, high)
		all(frintn)
		all(fmul, step)
		floats.store(0, samples)
	})
}

func fromInt16() {
	function("fromInt16", "(dst []complex64, src []int16, scale float32)", 52)
	startElementwise("dst_len+8")
	broadcast(gainI, "scale+48")
	sweep([]int{8, 1}, func(samples int) {
		ints.load(0, "R1", samples)
		for v := range ints.span(samples) {
			put(sxtl, v, v)
			put(scvtf, v, v)
			multiply(v, v, gainI)
		}
		floats.store(0, samples)
	})
}

// toInt16 needs no clipping of its own: FCVTNS rounds ties to even, saturates
// and turns a NaN into 0, and SQXTN saturates again as it narrows.
func toInt16() {
	function("toInt16", "(dst []int16, src []complex64, scale float32)", 52)
	startElementwise("src_len+32")
	broadcast(gainI, "scale+48")
	sweep([]int{8, 1}, func(samples int) {
		floats.load(0, "R1", samples)
		for v := range floats.span(samples) {
			multiply(v, v, gainI)
			put(fcvtns, v, v)
			put(sqxtn, v, v)
		}
		ints.store(0, samples)
	})
}
