package main

import "fmt"

// A layout is how samples lie in consecutive registers. A move advances its
// pointer and touches only its own samples; a load of one zeroes the spare lanes.
type layout struct {
	sampleBytes int
	perMove     int    // samples in one structure move
	registers   vector // that it fills
	structure   int    // 1 keeps I and Q interleaved, 2 parts them
	lanes       string
	loadOne     string // formats of pointer, register and next register
	storeOne    string
}

var (
	// floats and ints hold two samples in a register: I, Q, I, Q.
	floats = layout{8, 8, 4, 1, "S4", "FMOVD.P 8(%[1]s), F%[2]d", "FMOVD.P F%[2]d, 8(%[1]s)"}
	ints   = layout{4, 8, 4, 1, "H4", "FMOVS.P 4(%[1]s), F%[2]d", "FMOVS.P F%[2]d, 4(%[1]s)"}
	// planes holds the I of four samples in an even register and their Q in the next.
	planes = layout{8, 4, 2, 2, "S4", "FLDPS.P 8(%[1]s), (F%[2]d, F%[3]d)", "FSTPS.P (F%[2]d, F%[3]d), 8(%[1]s)"}
)

// span returns how many registers the samples take: one sample, or whole moves.
func (l layout) span(samples int) vector {
	if samples == 1 {
		return vector(l.structure)
	}
	return vector(samples/l.perMove) * l.registers
}

func (l layout) list(first vector) string {
	list := fmt.Sprintf("V%d.%s", first, l.lanes)
	for v := first + 1; v < first+l.registers; v++ {
		list += fmt.Sprintf(", V%d.%s", v, l.lanes)
	}
	return list
}

func (l layout) load(first vector, pointer string, samples int) {
	if samples == 1 {
		emit(l.loadOne, pointer, first, first+1)
		return
	}
	for v := first; v < first+l.span(samples); v += l.registers {
		emit("VLD%d.P %d(%s), [%s]", l.structure, l.perMove*l.sampleBytes, pointer, l.list(v))
	}
}

// store writes to dst, which R0 points into.
func (l layout) store(first vector, samples int) { l.storeTo("R0", first, samples) }

func (l layout) storeTo(pointer string, first vector, samples int) {
	if samples == 1 {
		emit(l.storeOne, pointer, first, first+1)
		return
	}
	for v := first; v < first+l.span(samples); v += l.registers {
		emit("VST%d.P [%s], %d(%s)", l.structure, l.list(v), l.perMove*l.sampleBytes, pointer)
	}
}

// load reads a fresh vector. Like store, it leaves its pointer alone.
func load(pointer string, offset int) vector {
	v := fresh(1)
	emit("FMOVQ %d(%s), F%d", offset, pointer, v)
	return v
}

func store(v vector, pointer string, offset int) { emit("FMOVQ F%d, %d(%s)", v, offset, pointer) }

// loadPair is load for two vectors that follow each other.
func loadPair(pointer string, offset int) [2]vector {
	v := [2]vector{fresh(1), fresh(1)}
	emit("FLDPQ %d(%s), (F%d, F%d)", offset, pointer, v[0], v[1])
	return v
}

func storePair(v [2]vector, pointer string, offset int) {
	emit("FSTPQ (F%d, F%d), %d(%s)", v[0], v[1], offset, pointer)
}

// loadSplit reads the next four samples, and advances its pointer.
func loadSplit(pointer string) split {
	z := freshSplit()
	emit("VLD2.P 32(%s), [V%d.S4, V%d.S4]", pointer, z.re, z.im)
	return z
}

// storeSplit writes four samples that came from freshSplit, and advances its pointer.
func storeSplit(z split, pointer string) {
	emit("VST2.P [V%d.S4, V%d.S4], 32(%s)", z.re, z.im, pointer)
}
