package main

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const vectorBytes = 32

type vec = reg.VecVirtual

// kernel emits the function nameSIMD.
func kernel(name, signature string, body func()) {
	build.TEXT(name+"SIMD", build.NOSPLIT, "func"+signature)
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

// broadcast returns a float32 argument, or a part of a complex one, in all lanes.
func broadcast(c gotypes.Component) vec { return op(build.VBROADCASTSS, address(c)) }

func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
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

// words returns a constant vector that repeats the pattern.
func words(pattern ...uint32) operand.Mem {
	return bytesOf(func(i int) byte { return byte(pattern[i/4%len(pattern)] >> (i % 4 * 8)) })
}

func floats(pattern ...float64) operand.Mem {
	bits := make([]uint32, len(pattern))
	for i, f := range pattern {
		bits[i] = math.Float32bits(float32(f))
	}
	return words(bits...)
}

// series evaluates a polynomial in x. Its highest term comes first.
func series(x vec, terms ...float64) vec {
	sum := op(build.VMOVUPS, floats(terms[0]))
	for _, term := range terms[1:] {
		build.VFMADD213PS(floats(term), x, sum)
	}
	return sum
}
