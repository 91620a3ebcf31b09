package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
)

const (
	vectorBytes = 16
	// constantsPointer holds the address of a function's constants, if it has any.
	constantsPointer = "R25"
	signBit          = 1 << 31
)

type constant [vectorBytes]byte

// bytesOf loads the constant whose bytes f gives.
func bytesOf(f func(i int) byte) vector {
	var c constant
	for i := range c {
		c[i] = f(i)
	}
	if !slices.Contains(current.constants, c) {
		current.constants = append(current.constants, c)
	}
	return load(constantsPointer, vectorBytes*slices.Index(current.constants, c))
}

// wordsOf loads a constant that repeats the pattern in its four lanes.
func wordsOf(pattern ...uint32) vector {
	return bytesOf(func(i int) byte { return byte(pattern[i/4%len(pattern)] >> (i % 4 * 8)) })
}

// floatsOf is wordsOf for float32.
func floatsOf(pattern ...float64) vector {
	words := make([]uint32, len(pattern))
	for i, v := range pattern {
		words[i] = math.Float32bits(float32(v))
	}
	return wordsOf(words...)
}

func (l *listing) constantsSymbol() string { return l.name + "Constants<>" }

func (l *listing) writeConstants(w io.Writer) {
	if len(l.constants) == 0 {
		return
	}
	fmt.Fprintln(w)
	for i, c := range l.constants {
		for half := 0; half < vectorBytes; half += 8 {
			fmt.Fprintf(w, "DATA %s+%d(SB)/8, $0x%016x\n", l.constantsSymbol(), i*vectorBytes+half, binary.LittleEndian.Uint64(c[half:]))
		}
	}
	fmt.Fprintf(w, "GLOBL %s(SB), RODATA|NOPTR, $%d\n", l.constantsSymbol(), len(l.constants)*vectorBytes)
}
