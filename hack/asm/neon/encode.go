package main

import "fmt"

// A vector is the number of a SIMD register.
type vector uint32

// An instruction is one that Go's assembler lacks: its A64 encoding with the
// register fields zero, and its text in Arm's syntax.
type instruction struct {
	opcode uint32
	text   string
}

var (
	fadd   = instruction{0x4e20d400, "fadd v%d.4s, v%d.4s, v%d.4s"}
	faddp  = instruction{0x6e20d400, "faddp v%d.4s, v%d.4s, v%d.4s"}
	fmul   = instruction{0x6e20dc00, "fmul v%d.4s, v%d.4s, v%d.4s"}
	fabs   = instruction{0x4ea0f800, "fabs v%d.4s, v%d.4s"}
	umaxv  = instruction{0x6eb0a800, "umaxv s%d, v%d.4s"}
	sxtl   = instruction{0x0f10a400, "sxtl v%d.4s, v%d.4h"}
	scvtf  = instruction{0x4e21d800, "scvtf v%d.4s, v%d.4s"}
	fcvtns = instruction{0x4e21a800, "fcvtns v%d.4s, v%d.4s"}
	sqxtn  = instruction{0x0e614800, "sqxtn v%d.4h, v%d.4s"}
)

// word emits op as a WORD. Its registers fill the fields Rd, Rn and Rm.
func word(op instruction, registers ...vector) {
	fieldShifts := [...]int{0, 5, 16}
	operands := make([]any, len(registers))
	for i, r := range registers {
		op.opcode |= uint32(r) << fieldShifts[i]
		operands[i] = r
	}
	emit("WORD $0x%08x // %s", op.opcode, fmt.Sprintf(op.text, operands...))
}

func fmla(d, n, m vector) { emit("VFMLA V%d.S4, V%d.S4, V%d.S4", m, n, d) }
func fmls(d, n, m vector) { emit("VFMLS V%d.S4, V%d.S4, V%d.S4", m, n, d) }
func umax(d, n, m vector) { emit("VUMAX V%d.S4, V%d.S4, V%d.S4", m, n, d) }

func zero(first, count vector) {
	for v := first; v < first+count; v++ {
		emit("VMOVI $0, V%d.B16", v)
	}
}

// broadcast fills v with a float32 argument.
func broadcast(v vector, argument string) {
	emit("FMOVS %s(FP), F%d", argument, v)
	emit("VDUP V%[1]d.S[0], V%[1]d.S4", v)
}
