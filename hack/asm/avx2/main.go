// Command avx2 generates the AVX2+FMA kernels of the package that -pkg names, dsp, kernel or phy.
// Each has a plain Go twin there that states what it computes.
//
// Operands are in Go's order, with the destination last.
package main

import (
	"flag"
	"fmt"
	"log"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/reg"
)

//go:generate go run . -pkg dsp -out ../../../dsp/kernels_gen_amd64.s -stubs ../../../dsp/kernels_gen_amd64.go
//go:generate go run . -pkg kernel -out ../../../internal/base/kernel/kernels_gen_amd64.s -stubs ../../../internal/base/kernel/kernels_gen_amd64.go
//go:generate go run . -pkg phy -out ../../../internal/stack/phy/kernels_gen_amd64.s -stubs ../../../internal/stack/phy/kernels_gen_amd64.go

func main() {
	flag.Parse() // the flags are avo's
	pass.Compile = pass.Concat(pass.Compile, pass.InstructionPass(forbidAVX512Registers))
	build.ConstraintExpr("!purego")
	switch flag.Lookup("pkg").Value.String() {
	case "dsp":
		dspKernels()
	case "kernel":
		copySamples()
		combine()
		within()
		distort()
		weigh()
		crossSpectrum()
		amplify()
	case "phy":
		phyKernels()
	default:
		log.Fatal("avx2: -pkg must be dsp, kernel or phy")
	}
	build.Generate()
}

func dspKernels() {
	reductions()
	products()
	filter()
	conversions()
	fft64("fft64", -1)
	fft64("ifft64", +1)
	randomBits()
	gaussian()
	periodogram()
}

func phyKernels() {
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
}

// forbidAVX512Registers makes a kernel that needs over 16 vector registers fail
// here. Left alone, avo would use Y16 and up, which fault on an AVX2 processor.
func forbidAVX512Registers(i *ir.Instruction) error {
	for _, r := range i.Registers() {
		if r.Kind() == reg.KindVector && r.ID().Index() >= 16 {
			return fmt.Errorf("%s uses %s, which AVX2 lacks", i.Opcode, r.Asm())
		}
	}
	return nil
}
