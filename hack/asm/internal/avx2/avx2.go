// Package avx2 keeps generated kernels within what an AVX2 processor has.
package avx2

import (
	"fmt"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/reg"
)

// ForbidAVX512Registers makes a kernel that needs over 16 vector registers fail
// here. Left alone, avo would use Y16 and up, which fault on an AVX2 processor.
func ForbidAVX512Registers() {
	pass.Compile = pass.Concat(pass.Compile, pass.InstructionPass(func(i *ir.Instruction) error {
		for _, r := range i.Registers() {
			if r.Kind() == reg.KindVector && r.ID().Index() >= 16 {
				return fmt.Errorf("%s uses %s, which AVX2 lacks", i.Opcode, r.Asm())
			}
		}
		return nil
	}))
}
