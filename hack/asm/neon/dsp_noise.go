package main

import "math"

// randomBits keeps each word of the state in two vectors, of two generators each.
func randomBits() {
	function("randomBits", "(dst []uint64, state *[4][4]uint64)", 32)
	emit("MOVD dst_base+0(FP), R0")
	emit("MOVD dst_len+8(FP), R2")
	emit("MOVD state+24(FP), R1")
	var state [4][2]vector
	for i := range state {
		state[i] = loadPair("R1", 2*vectorBytes*i)
	}
	rotateLeft := func(to, v vector, bits int) vector {
		return put(shift("VSRI", "D2", 64-bits), put(shift("VSHL", "D2", bits), to, v), v)
	}
	plus := native("VADD", "D2")
	repeat(4, func() {
		var out [2]vector
		for half := range out {
			a, b, c, d := state[0][half], state[1][half], state[2][half], state[3][half]
			out[half] = op(plus, rotateLeft(fresh(1), op(plus, a, d), 23), a)
			shifted, ac, bd := op(shift("VSHL", "D2", 17), b), op(eor, a, c), op(eor, b, d)
			put(eor, a, a, bd)
			put(eor, b, b, ac)
			put(eor, c, ac, shifted)
			rotateLeft(d, bd, 45)
		}
		storePair(out, "R0", 0)
		emit("ADD $%d, R0", 2*vectorBytes)
	})
	for i, word := range state {
		storePair(word, "R1", 2*vectorBytes*i)
	}
}

// gaussian works on two groups of four samples at once, to hide the latency of its polynomials.
func gaussian() {
	const groups, sqrtHalfBits = 2, 0x3f3504f3
	function("gaussian", "(dst []complex64, src []uint64)", 48)
	startElementwise("dst_len+8")
	logPoly, sinPoly, cosPoly := polynomial("logPoly", 8), polynomial("sinPoly", 5), polynomial("cosPoly", 5)
	fineBits, lowestBit, mantissaBits, sign := wordsOf(1023), wordsOf(1), wordsOf(1<<23-1), wordsOf(signBit)
	bias, sqrtHalf, one, ln2 := wordsOf(sqrtHalfBits+31<<23), wordsOf(sqrtHalfBits), floatsOf(1), floatsOf(math.Ln2)
	plus, minus := native("VADD", "S4"), native("VSUB", "S4")
	repeat(4*groups, func() {
		var low, e, f, radius, t, z [groups]vector
		for g := range groups {
			words := loadSplit("R1") // the low halves, and then the high
			low[g] = words.re
			coarse := op(scvtf, op(shift("VUSHR", "S4", 1), words.im))
			fine := op(fromFixed(10), op(orr, op(and, low[g], fineBits), lowestBit))
			parts := op(minus, op(fadd, coarse, fine), bias)
			e[g] = op(scvtf, op(sshr(23), parts))
			f[g] = op(fsub, op(plus, op(and, parts, mantissaBits), sqrtHalf), one)
		}
		for g, p := range logPoly(f[:]) {
			power := op(fmul, f[g], p)
			fmls(power, e[g], ln2)
			radius[g] = op(fsqrt, power)
			t[g] = op(fromFixed(31), op(plus, low[g], low[g]))
			z[g] = op(fmul, t[g], t[g])
		}
		cos, sin := cosPoly(z[:]), sinPoly(z[:])
		for g := range groups {
			r := op(eor, radius[g], op(and, low[g], sign))
			storeSplit(freshSplit().each(fmul, split{r, r}, split{cos[g], op(fmul, t[g], sin[g])}), "R0")
		}
	})
}

// polynomial loads a table of package dsp, of 5 or 8 terms, and returns what evaluates it.
func polynomial(table string, terms int) func(x []vector) []vector {
	emit("MOVD $·%s(SB), R3", table)
	packed := [2]vector{load("R3", 0)}
	if terms == 8 {
		packed[1] = load("R3", vectorBytes)
	} else {
		packed[1] = fresh(1)
		emit("FMOVS %d(R3), F%d", vectorBytes, packed[1])
	}
	return func(x []vector) []vector {
		return horner(terms, func(k int) vector { return op(dup("S4", k%4), packed[k/4]) }, x)
	}
}
