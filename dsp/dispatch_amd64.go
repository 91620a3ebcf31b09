//go:build !purego

package dsp

import "golang.org/x/sys/cpu"

const simdName = "avx2"

var hasSIMD = cpu.X86.HasAVX2 && cpu.X86.HasFMA
