package main

import "fmt"

// An instruction takes vectors, the destination first. If Go's assembler has it, text is a
// line for that. If not, opcode is its A64 encoding with the register fields zero, and text
// is in Arm's syntax.
type instruction struct {
	opcode uint32
	text   string
}

var (
	fadd   = instruction{0x4e20d400, "fadd v%d.4s, v%d.4s, v%d.4s"}
	faddp  = instruction{0x6e20d400, "faddp v%d.4s, v%d.4s, v%d.4s"}
	fsub   = instruction{0x4ea0d400, "fsub v%d.4s, v%d.4s, v%d.4s"}
	fmul   = instruction{0x6e20dc00, "fmul v%d.4s, v%d.4s, v%d.4s"}
	fmin   = instruction{0x4ea0f400, "fmin v%d.4s, v%d.4s, v%d.4s"}
	fmax   = instruction{0x4e20f400, "fmax v%d.4s, v%d.4s, v%d.4s"}
	fmaxnm = instruction{0x4e20c400, "fmaxnm v%d.4s, v%d.4s, v%d.4s"}
	fabs   = instruction{0x4ea0f800, "fabs v%d.4s, v%d.4s"}
	fsqrt  = instruction{0x6ea1f800, "fsqrt v%d.4s, v%d.4s"}
	frintn = instruction{0x4e218800, "frintn v%d.4s, v%d.4s"}
	umaxv  = instruction{0x6eb0a800, "umaxv s%d, v%d.4s"}
	sxtl   = instruction{0x0f10a400, "sxtl v%d.4s, v%d.4h"}
	scvtf  = instruction{0x4e21d800, "scvtf v%d.4s, v%d.4s"}
	fcvtns = instruction{0x4e21a800, "fcvtns v%d.4s, v%d.4s"}
	sqxtn  = instruction{0x0e614800, "sqxtn v%d.4h, v%d.4s"}
	uqadd  = instruction{0x6e200c00, "uqadd v%d.16b, v%d.16b, v%d.16b"}
	cmhs   = instruction{0x6e203c00, "cmhs v%d.16b, v%d.16b, v%d.16b"}
	smax   = instruction{0x4e206400, "smax v%d.16b, v%d.16b, v%d.16b"}
	uminv  = instruction{0x6e31a800, "uminv b%d, v%d.16b"}

	and  = native("VAND", "B16")
	orr  = native("VORR", "B16")
	eor  = native("VEOR", "B16")
	umin = native("VUMIN", "B16")
	// bit copies the bits of its first source that its second selects. bsl takes the bits of
	// its first source where the destination had a one, and the rest from its second.
	bit = native("VBIT", "B16")
	bsl = native("VBSL", "B16")

	swapIQ     = instruction{text: "VREV64 V%[2]d.S4, V%[1]d.S4"}
	swapPairs  = instruction{text: "VREV32 V%[2]d.H8, V%[1]d.H8"} // of bytes, within each word
	swapHalves = instruction{text: "VEXT $8, V%[2]d.B16, V%[2]d.B16, V%[1]d.B16"}
	// These take the table's one or two vectors, and then the indices.
	tbl  = instruction{text: "VTBL V%[3]d.B16, [V%[2]d.B16], V%[1]d.B16"}
	tbl2 = instruction{text: "VTBL V%[4]d.B16, [V%[2]d.B16, V%[3]d.B16], V%[1]d.B16"}
)

// native is an instruction of Go's assembler with two sources.
func native(mnemonic, lanes string) instruction {
	return instruction{text: fmt.Sprintf("%s V%%[3]d.%[2]s, V%%[2]d.%[2]s, V%%[1]d.%[2]s", mnemonic, lanes)}
}

// shift is a shift of Go's assembler.
func shift(mnemonic, lanes string, bits int) instruction {
	return instruction{text: fmt.Sprintf("%s $%d, V%%[2]d.%[3]s, V%%[1]d.%[3]s", mnemonic, bits, lanes)}
}

func sshr(bits uint32) instruction {
	return instruction{0x4f000400 | (64-bits)<<16, fmt.Sprintf("sshr v%%d.4s, v%%d.4s, #%d", bits)}
}

// fromFixed converts integers with so many bits after the point.
func fromFixed(bits uint32) instruction {
	return instruction{0x4f00e400 | (64-bits)<<16, fmt.Sprintf("scvtf v%%d.4s, v%%d.4s, #%d", bits)}
}

func dup(lanes string, lane int) instruction {
	return instruction{text: fmt.Sprintf("VDUP V%%[2]d.%c[%d], V%%[1]d.%s", lanes[0], lane, lanes)}
}

// put emits an instruction, and returns its destination.
func put(ins instruction, destination vector, sources ...vector) vector {
	args := []any{destination}
	for _, v := range sources {
		args = append(args, v)
	}
	if ins.opcode == 0 {
		emit(ins.text, args...)
	} else {
		current.lines = append(current.lines, line{ins.text, args, ins.opcode})
	}
	return destination
}

// op is put with a fresh destination.
func op(ins instruction, sources ...vector) vector { return put(ins, fresh(1), sources...) }

func fmla(d, n, m vector) { put(native("VFMLA", "S4"), d, n, m) }
func fmls(d, n, m vector) { put(native("VFMLS", "S4"), d, n, m) }
func umax(d, n, m vector) { put(native("VUMAX", "S4"), d, n, m) }

func zero(first, count vector) vector {
	for v := first; v < first+count; v++ {
		emit("VMOVI $0, V%d.B16", v)
	}
	return first
}

// broadcast fills v with a float32 argument.
func broadcast(v vector, argument string) vector {
	emit("FMOVS %s(FP), F%d", argument, v)
	return put(dup("S4", 0), v, v)
}
