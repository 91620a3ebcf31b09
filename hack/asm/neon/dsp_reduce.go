package main

// Reductions keep eight partial results, from this register up, so that
// successive instructions do not wait for each other.
const partial vector = 16

func startReduction() {
	emit("MOVD x_base+0(FP), R0")
	emit("MOVD x_len+8(FP), R2")
	zero(partial, 8)
}

// gatherPartials merges the partial results until keep of them are left.
func gatherPartials(keep vector, merge func(d, n, m vector)) {
	for half := vector(4); half >= keep; half /= 2 {
		for v := partial; v < partial+half; v++ {
			merge(v, v, v+half)
		}
	}
}

func add(d, n, m vector) { put(fadd, d, n, m) }

func returnLaneSum(v vector, result string) {
	put(faddp, v, v, v)
	put(faddp, v, v, v)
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
	gatherPartials(1, add)
	returnLaneSum(partial, "ret+24")
}

// peak compares magnitudes as integers, which puts NaN above infinity.
func peak() {
	function("peak", "(x []complex64) float32", 28)
	startReduction()
	sweep([]int{16, 8, 1}, func(samples int) {
		floats.load(0, "R0", samples)
		for v := range floats.span(samples) {
			put(fabs, v, v)
			umax(partial+v, partial+v, v)
		}
	})
	gatherPartials(1, umax)
	put(umaxv, 0, partial)
	emit("FMOVS F0, ret+24(FP)")
}

func sum() {
	function("sum", "(x []complex64) complex64", 32)
	startReduction()
	sweep([]int{16, 8, 1}, func(samples int) {
		floats.load(0, "R0", samples)
		for v := range floats.span(samples) {
			add(partial+v, partial+v, v)
		}
	})
	gatherPartials(1, add)
	add(0, partial, put(swapHalves, 0, partial))
	emit("FMOVS F0, ret_real+24(FP)")
	emit("FMOVS F%d, ret_imag+28(FP)", put(dup("S4", 1), 0, 0))
}

func dot() {
	const y vector = 8
	function("dot", "(x, y []complex64) complex64", 56)
	startReduction()
	emit("MOVD y_base+24(FP), R1")
	sweep([]int{16, 4, 1}, func(samples int) {
		planes.load(0, "R0", samples)
		planes.load(y, "R1", samples)
		addConjugateProducts(partial, y, samples)
	})
	gatherPartials(2, add)
	returnLaneSum(partial, "ret_real+48")
	returnLaneSum(partial+1, "ret_imag+52")
}

// addConjugateProducts adds to the planes of sum those from register 0 up, times the conjugates of y's.
func addConjugateProducts(sum, y vector, samples int) {
	for v := vector(0); v < planes.span(samples); v += 2 {
		fmla(sum+v, v, y+v)
		fmla(sum+v+1, v+1, y+v)
		fmla(sum+v, v+1, y+v+1)
		fmls(sum+v+1, v, y+v+1)
	}
}
