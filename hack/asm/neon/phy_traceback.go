package main

import "fmt"

// traceQuarters traces the four quarters of dst side by side, the last from state and the
// others from 0. A shift takes its count modulo 64, so the state and the decoded bits share a
// register.
func traceQuarters() {
	function("traceQuarters", "(dst []byte, decisions []uint64, state uint64)", 56)
	// Each quarter has five registers. Its pointers start at its end.
	type quarter struct {
		out, in, state string
		words          [2]string
	}
	var quarters [4]quarter
	for q, first := range []int{3, 8, 13, 19} { // R18 belongs to the platform
		r := func(i int) string { return fmt.Sprint("R", first+i) }
		quarters[q] = quarter{r(0), r(1), r(2), [2]string{r(3), r(4)}}
	}

	emit("MOVD dst_base+0(FP), R0")
	emit("MOVD decisions_base+24(FP), R1")
	emit("MOVD dst_len+8(FP), R2")
	emit("LSR $2, R2")
	before := quarter{out: "R0", in: "R1"}
	for _, q := range quarters {
		emit("ADD R2, %s, %s", before.out, q.out)
		emit("ADD R2<<6, %s, %s", before.in, q.in)
		before = q
	}
	for _, q := range quarters[:3] {
		emit("MOVD ZR, %s", q.state)
	}
	emit("MOVD state+48(FP), %s", quarters[3].state)

	repeat(1, func() {
		for step := 7; step >= 0; step-- {
			for _, q := range quarters {
				if step%2 == 1 {
					emit("LDP %d(%s), (%s, %s)", 8*(step-1-8), q.in, q.words[0], q.words[1])
				}
				word := q.words[step%2]
				emit("LSR %s, %s", q.state, word)
				emit("AND $1, %s", word)
				emit("ORR %[1]s<<1, %[2]s, %[1]s", q.state, word)
			}
		}
		for _, q := range quarters {
			emit("MOVB.W %s, -1(%s)", q.state, q.out)
			emit("SUB $64, %s", q.in)
		}
	})
}
