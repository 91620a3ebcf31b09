package main

import (
	"log"
	"slices"
)

// A vector below registerCount is that SIMD register. Any other comes from fresh, and gets
// its register when the function is complete. A function uses only one of the two kinds.
type vector uint32

const registerCount = 32

// A run is vectors that must have consecutive registers, as structure moves and tables need.
type run struct{ first, count vector }

// A span is a range of lines, both ends included.
type span struct{ first, last int }

// fresh returns the first of a run of new vectors.
func fresh(count vector) vector {
	first := vector(registerCount)
	if n := len(current.runs); n > 0 {
		first = current.runs[n-1].first + current.runs[n-1].count
	}
	current.runs = append(current.runs, run{first, count})
	return first
}

// lifetimes returns the lines from each vector's first mention to its last. One that enters
// a loop lives to the end of it.
func (l *listing) lifetimes() map[vector]span {
	lives := map[vector]span{}
	for at, line := range l.lines {
		for _, arg := range line.args {
			if v, ok := arg.(vector); ok {
				life, seen := lives[v]
				if !seen {
					life.first = at
				}
				lives[v] = span{life.first, at}
			}
		}
	}
	for _, loop := range l.loops {
		for v, life := range lives {
			if life.first < loop.first && life.last > loop.first {
				lives[v] = span{life.first, max(life.last, loop.last)}
			}
		}
	}
	return lives
}

// assignRegisters replaces each fresh vector by a register. It never spills: a kernel that
// needs too many must be rewritten.
func (l *listing) assignRegisters() {
	lives, assigned := l.lifetimes(), map[vector]vector{}
	var busyUntil [registerCount]int
	assign := func(r run, at int) {
		for i := range registerCount - r.count + 1 {
			// Single vectors fill the file from the top, which leaves room for runs at the bottom.
			first := i
			if r.count == 1 {
				first = registerCount - 1 - i
			}
			// An instruction may write to a register that it is the last to read.
			if slices.Max(busyUntil[first:first+r.count]) <= at {
				for j := range r.count {
					assigned[r.first+j], busyUntil[first+j] = first+j, lives[r.first+j].last
				}
				return
			}
		}
		log.Fatalf("neon: %s is out of registers at line %d", l.name, at)
	}
	for at, line := range l.lines {
		for i, arg := range line.args {
			v, ok := arg.(vector)
			if !ok || v < registerCount {
				continue
			}
			if _, done := assigned[v]; !done {
				assign(l.runs[slices.IndexFunc(l.runs, func(r run) bool { return v < r.first+r.count })], at)
			}
			line.args[i] = assigned[v]
		}
	}
}
