package main

// Reductions keep eight partial results, from this register up, so that
// successive instructions do not wait for each other.
const partial vector = 16

func startReduction() {
	emit("MOVD x_base+0(FP), R0")
	emit("MOVD x_len+8(FP), R2")
	zero(partial, 8)
}

// fold merges the partial results until keep of them are left.
func fold(keep vector, merge func(d, n, m vector)) {
	for half := vector(4); half >= keep; half /= 2 {
		for v := partial; v < partial+half; v++ {
			merge(v, v, v+half)
		}
	}
}

func add(d, n, m vector) { word(fadd, d, n, m) }

func returnLaneSum(v vector, result string) {
	word(faddp, v, v, v)
	word(faddp, v, v, v)
	emit("FMOVS F%d, %s(FP)", v, result)
}

func energy() {
	function("energy", "(x []complex64) float32", 28)
	startReduction()
	sweep([]int{16, 8, 1}, func(samples int) {
		floats.load(0, "R0", samples)
		for v := range floats.span(samples) {
			fmla(partial+v, v, v)
		}
	})
	fold(1, add)
	returnLaneSum(partial, "ret+24")
}

// peak compares magnitudes as integers, which puts NaN above infinity.
func peak() {
	function("peak", "(x []complex64) float32", 28)
	startReduction()
	sweep([]int{16, 8, 1}, func(samples int) {
		floats.load(0, "R0", samples)
		for v := range floats.span(samples) {
			word(fabs, v, v)
			umax(partial+v, partial+v, v)
		}
	})
	fold(1, umax)
	word(umaxv, 0, partial)
	emit("FMOVS F0, ret+24(FP)")
}

func dot() {
	const y vector = 8
	function("dot", "(x, y []complex64) complex64", 56)
	startReduction()
	emit("MOVD y_base+24(FP), R1")
	sweep([]int{16, 4, 1}, func(samples int) {
		planes.load(0, "R0", samples)
		planes.load(y, "R1", samples)
		for v := vector(0); v < planes.span(samples); v += 2 {
			fmla(partial+v, v, y+v)
			fmla(partial+v+1, v+1, y+v)
			fmla(partial+v, v+1, y+v+1)
			fmls(partial+v+1, v, y+v+1)
		}
	})
	fold(2, add)
	returnLaneSum(partial, "ret_real+48")
	returnLaneSum(partial+1, "ret_imag+52")
}
