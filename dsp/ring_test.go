package dsp

import (
	"testing"
	"time"
)

func TestRingFillsAndDrains(t *testing.T) {
	r := NewRing(3, 5)
	for round := range 4 {
		for i := range 3 {
			b := r.Reserve()
			if b.Start != 0 || b.EndBurst || len(b.Samples) != 5 || cap(b.Samples) != 5 || r.Len() != i {
				t.Fatalf("round %d: reserved %+v with %d queued", round, b, r.Len())
			}
			*b = Block{Start: int64(i + 1), Samples: b.Samples[1:3], EndBurst: true}
			b.Samples[0] = complex(float32(i), 0)
			r.Commit()
		}
		if r.Reserve() != nil || r.Len() != r.Cap() {
			t.Fatalf("round %d: room in a full ring", round)
		}
		for i := range 3 {
			if b := r.Peek(); b.Start != int64(i+1) || !b.EndBurst || len(b.Samples) != 2 || real(b.Samples[0]) != float32(i) {
				t.Fatalf("round %d, block %d: %+v", round, i, b)
			}
			r.Release()
		}
		if r.Peek() != nil || r.WaitFor(0) != nil || r.WaitFor(-1) != nil || r.WaitFor(time.Millisecond) != nil {
			t.Fatalf("round %d: a block in an empty ring", round)
		}
	}
}

// With one slot both sides sleep all the time, so a lost wake-up hangs the test.
func TestRingCarriesEveryBlockInOrder(t *testing.T) {
	const blocks = 10000
	for _, slots := range []int{1, 3, 64} {
		r := NewRing(slots, 4)
		go func() {
			defer r.Close()
			for i := 0; i < blocks && r.WaitRoom(); i++ {
				b := r.Reserve()
				b.Start, b.Samples[3] = int64(i), complex(float32(i), 0)
				r.Commit()
			}
		}()
		for i := range blocks {
			b := choose(i%2 == 0, r.Wait, func() *Block { return r.WaitFor(time.Hour) })()
			if b == nil || b.Start != int64(i) || real(b.Samples[3]) != float32(i) {
				t.Fatalf("%d slots, block %d: %+v", slots, i, b)
			}
			r.Release()
		}
		if b := r.Wait(); b != nil || !r.Closed() {
			t.Errorf("%d slots: %+v after the last block", slots, b)
		}
	}
}
