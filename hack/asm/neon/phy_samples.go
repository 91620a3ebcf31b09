package main

// These are lengths in vectors of two samples.
const (
	periodVectors = 32
	guardVectors  = 8
	lagVectors    = 8
)

func extend() {
	function("extend", "(dst *[80]complex64, period *[64]complex64, bound float32)", 20)
	emit("MOVD dst+0(FP), R0")
	emit("MOVD period+8(FP), R1")
	high := broadcast(fresh(1), "bound+16")
	low := op(fsub, zero(fresh(1), 1), high)
	for i := 0; i < periodVectors; i += 2 {
		v := loadPair("R1", i*vectorBytes)
		v = [2]vector{limit(v[0], low, high), limit(v[1], low, high)}
		storePair(v, "R0", (guardVectors+i)*vectorBytes)
		if prefix := i + guardVectors - periodVectors; prefix >= 0 {
			storePair(v, "R0", prefix*vectorBytes)
		}
	}
}

func derotate() {
	function("derotate", "(dst, src, rotation *[64]complex64, dc complex64)", 32)
	emit("MOVD dst+0(FP), R0")
	emit("MOVD src+8(FP), R1")
	emit("MOVD rotation+16(FP), R3")
	emit("MOVD $%d, R2", 2*periodVectors)
	dc := broadcastSplit("dc_real+24", "dc_imag+28")
	repeat(16, func() {
		var x, rotation [4]split
		for i := range x {
			x[i], rotation[i] = loadSplit("R1"), loadSplit("R3")
		}
		for _, z := range x {
			z.each(fsub, z, dc)
		}
		for i, z := range x {
			x[i] = freshSplit().product(z, rotation[i])
		}
		for _, z := range x {
			storeSplit(z, "R0")
		}
	})
}

// A total is a sum of vectors, which its first term starts.
type total struct {
	vector
	started bool
}

func (t *total) add(v vector) {
	if t.started {
		v = op(fadd, t.vector, v)
	}
	*t = total{v, true}
}

func (t *total) addProduct(a, b vector) {
	if t.started {
		fmla(t.vector, a, b)
	} else {
		*t = total{op(fmul, a, b), true}
	}
}

// sumBlock reads the block as three short periods. The middle one is x to the first and y
// to the last, so it factors out of the correlation.
func sumBlock() {
	function("sumBlock", "(sums *[4]complex64, block *[48]complex64)", 16)
	emit("MOVD sums+0(FP), R0")
	emit("MOVD block+8(FP), R1")
	var periods [3]total
	var straight, crossed, middleEnergy, lastEnergy total
	for i := 0; i < lagVectors; i += 2 {
		var pairs [3][2]vector
		for p := range pairs {
			pairs[p] = loadPair("R1", (p*lagVectors+i)*vectorBytes)
		}
		for half := range 2 {
			first, middle, last := pairs[0][half], pairs[1][half], pairs[2][half]
			for p := range periods {
				periods[p].add(pairs[p][half])
			}
			straight.addProduct(middle, op(fadd, first, last))
			crossed.addProduct(op(swapIQ, middle), op(fsub, first, last))
			middleEnergy.addProduct(middle, middle)
			lastEnergy.addProduct(last, last)
		}
	}
	x, y := op(fadd, periods[1].vector, periods[2].vector), op(fadd, periods[0].vector, periods[1].vector)
	means := op(fadd, op(native("VZIP1", "D2"), x, y), op(native("VZIP2", "D2"), x, y))
	correlation := op(faddp, straight.vector, op(eor, crossed.vector, wordsOf(0, signBit)))
	power := op(faddp, op(fadd, middleEnergy.vector, lastEnergy.vector), zero(fresh(1), 1))
	storePair([2]vector{means, op(faddp, correlation, power)}, "R0", 0)
}
