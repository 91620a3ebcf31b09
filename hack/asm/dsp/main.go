// Command dsp generates the AVX2+FMA kernels of package dsp. Each has a plain Go
// twin there that states what it computes.
//
// Operands are in Go's order, with the destination last.
package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/fdmacd/fdmacd/hack/asm/internal/avx2"
)

//go:generate go run . -pkg dsp -out ../../../dsp/kernels_gen_amd64.s -stubs ../../../dsp/kernels_gen_amd64.go

func main() {
	avx2.ForbidAVX512Registers()
	build.ConstraintExpr("!purego")
	reductions()
	products()
	filter()
	conversions()
	fft64("fft64", -1)
	fft64("ifft64", +1)
	randomBits()
	gaussian()
	build.Generate()
}

type vec = reg.VecVirtual

// kernel emits the function nameAVX2.
func kernel(name, signature string, body func()) {
	build.TEXT(name+"AVX2", build.NOSPLIT, "func"+signature)
	build.Pragma("noescape")
	body()
	build.VZEROUPPER()
	build.RET()
}

// op emits an instruction whose destination is a new register, and returns that.
func op(instruction func(...operand.Op), sources ...operand.Op) vec {
	dst := build.YMM()
	instruction(append(sources, dst)...)
	return dst
}

// op2 is op for the instructions that avo declares with exactly two sources.
func op2(instruction func(a, b, dst operand.Op), a, b operand.Op) vec {
	dst := build.YMM()
	instruction(a, b, dst)
	return dst
}

func zeros(n int) []vec {
	vs := make([]vec, n)
	for i := range vs {
		vs[i] = build.YMM()
		build.VXORPS(vs[i], vs[i], vs[i])
	}
	return vs
}

// swap exchanges I and Q.
func swap(v operand.Op) vec { return op(build.VPERMILPS, operand.U8(0xb1), v) }

// broadcast returns a float32 argument, or a part of a complex one, in all lanes.
func broadcast(c gotypes.Component) vec { return op(build.VBROADCASTSS, address(c)) }

func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

var constants = map[[8]uint32]operand.Mem{}

// words returns a read-only vector that repeats the pattern.
func words(pattern ...uint32) operand.Mem {
	var lanes [8]uint32
	for i := range lanes {
		lanes[i] = pattern[i%len(pattern)]
	}
	if _, ok := constants[lanes]; !ok {
		constants[lanes] = build.GLOBL(fmt.Sprintf("const%d", len(constants)), build.RODATA|build.NOPTR)
		for i := 0; i < 8; i += 2 {
			build.DATA(4*i, operand.U64(uint64(lanes[i+1])<<32|uint64(lanes[i])))
		}
	}
	return constants[lanes]
}

func floats(pattern ...float64) operand.Mem {
	bits := make([]uint32, len(pattern))
	for i, f := range pattern {
		bits[i] = math.Float32bits(float32(f))
	}
	return words(bits...)
}
