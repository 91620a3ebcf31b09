// Command phy generates the AVX2+FMA kernels of package phy. Each has a plain Go twin
// there that states what it computes.
//
// Operands are in Go's order, with the destination last.
package main

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/fdmacd/fdmacd/hack/asm/internal/avx2"
)

//go:generate go run . -pkg phy -out ../../../internal/stack/phy/kernels_gen_amd64.s -stubs ../../../internal/stack/phy/kernels_gen_amd64.go

const vectorBytes = 32

func main() {
	avx2.ForbidAVX512Registers()
	build.ConstraintExpr("!purego")
	kernel("extend", "(dst *[80]complex64, period *[64]complex64, bound float32)", extend)
	kernel("sumBlock", "(sums *[4]complex64, block *[48]complex64)", sumBlock)
	kernel("derotate", "(dst, src, rotation *[64]complex64, dc complex64)", derotate)
	for _, m := range modulations {
		kernel("demap"+m.name,
			"(soft *[296]int8, spectrum *[64]complex64, equaliser *[48]float32, turn complex64, slope float32)", m.demap)
	}
	kernel("advance",
		"(costs *[64]uint8, decisions []uint64, soft *[296]int8, shuffle *[3][2][16]uint8, groupCoded int)", advance)
	kernel("traceQuarters", "(dst []byte, decisions []uint64, state uint64)", traceQuarters)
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

// op1 is op for the instructions that avo declares with exactly one source.
func op1(instruction func(a, dst operand.Op), a operand.Op) vec {
	dst := build.YMM()
	instruction(a, dst)
	return dst
}

// op2 is op for the instructions that avo declares with exactly two sources.
func op2(instruction func(a, b, dst operand.Op), a, b operand.Op) vec {
	dst := build.YMM()
	instruction(a, b, dst)
	return dst
}

// op3 is op for the instructions that avo declares with an immediate and two sources.
func op3(instruction func(imm, a, b, dst operand.Op), imm uint8, a, b operand.Op) vec {
	dst := build.YMM()
	instruction(operand.U8(imm), a, b, dst)
	return dst
}

func upperHalf(v vec) vec {
	dst := build.XMM()
	build.VEXTRACTI128(operand.U8(1), v, dst)
	return dst
}

func pointer(param string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(param), build.GP64())}
}

func slice(param string) (base operand.Mem, length reg.Register) {
	p := build.Param(param)
	return operand.Mem{Base: build.Load(p.Base(), build.GP64())}, build.Load(p.Len(), build.GP64())
}

// argument returns where a float32 parameter lies, or a complex64 one and so its real part.
func argument(param string) operand.Mem {
	basic, err := build.Param(param).Resolve()
	if err != nil {
		basic, err = build.Param(param).Real().Resolve()
	}
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

var constants = map[[vectorBytes]byte]operand.Mem{}

// bytesOf returns a constant vector in memory whose byte i is at(i).
func bytesOf(at func(i int) byte) operand.Mem {
	var v [vectorBytes]byte
	for i := range v {
		v[i] = at(i)
	}
	if _, ok := constants[v]; !ok {
		constants[v] = build.GLOBL(fmt.Sprintf("const%d", len(constants)), build.RODATA|build.NOPTR)
		for i := 0; i < vectorBytes; i += 8 {
			build.DATA(i, operand.U64(binary.LittleEndian.Uint64(v[i:])))
		}
	}
	return constants[v]
}

func words(w uint32) operand.Mem {
	return bytesOf(func(i int) byte { return byte(w >> (i % 4 * 8)) })
}

func floats(f float32) operand.Mem { return words(math.Float32bits(f)) }
