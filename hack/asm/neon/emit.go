package main

import (
	"fmt"
	"io"
)

// A listing is one function, held back until its vectors have been given registers.
type listing struct {
	name, signature      string
	frameBytes, argBytes int
	lines                []line
	loops                []span
	runs                 []run
	constants            []constant
}

// A line is a format and its arguments. If opcode is set, the arguments are vectors that
// fill its register fields, and the format only describes it.
type line struct {
	format string
	args   []any
	opcode uint32
}

// current is the function being written.
var current *listing

// function starts a leaf function whose arguments and result take argBytes.
func function(name, signature string, argBytes int) {
	current = &listing{name: name + "SIMD", signature: signature, argBytes: argBytes}
}

func emit(format string, args ...any) {
	current.lines = append(current.lines, line{format: "\t" + format, args: args})
}

func label(format string, args ...any) {
	current.lines = append(current.lines, line{format: "\n" + format + ":", args: args})
}

// repeat runs body once for each whole step in the count in R2, and leaves the rest there.
func repeat(step int, body func()) {
	emit("CMP $%d, R2", step)
	emit("BLT after%d", step)
	first := len(current.lines)
	label("by%d", step)
	body()
	emit("SUB $%d, R2", step)
	emit("CMP $%d, R2", step)
	emit("BGE by%d", step)
	current.loops = append(current.loops, span{first, len(current.lines)})
	label("after%d", step)
}

// sweep consumes the count of samples in R2 with one loop for each of widths,
// which fall to 1. One body writes every loop, so a sample meets the same
// arithmetic wherever it lies in a slice.
func sweep(widths []int, body func(samples int)) {
	for _, samples := range widths {
		repeat(samples, func() { body(samples) })
	}
}

func (l *listing) write(w io.Writer) {
	l.assignRegisters()
	fmt.Fprintf(w, "\n// func %[1]s%[2]s\nTEXT ·%[1]s(SB), NOSPLIT, $%[3]d-%[4]d\n", l.name, l.signature, l.frameBytes, l.argBytes)
	if len(l.constants) > 0 {
		fmt.Fprintf(w, "\tMOVD $%s(SB), %s\n", l.constantsSymbol(), constantsPointer)
	}
	for _, line := range l.lines {
		fmt.Fprintln(w, line)
	}
	l.writeConstants(w)
}

func (l line) String() string {
	text := fmt.Sprintf(l.format, l.args...)
	if l.opcode == 0 {
		return text
	}
	fieldShifts := [...]int{0, 5, 16} // Rd, Rn and Rm
	for i, v := range l.args {
		l.opcode |= uint32(v.(vector)) << fieldShifts[i]
	}
	return fmt.Sprintf("\tWORD $0x%08x // %s", l.opcode, text)
}
