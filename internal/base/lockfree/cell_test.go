package lockfree

import (
	"runtime"
	"sync"
	"testing"
)

func TestLoadReturnsTheLastStore(t *testing.T) {
	var c Cell[int]
	var v int
	for stores := range 20 {
		for range stores % 5 {
			v++
			c.Store(&v)
		}
		if first, second := c.Load(), c.Load(); first != v || second != v {
			t.Fatalf("loaded %d and %d, want %d", first, second, v)
		}
	}
	if n := testing.AllocsPerRun(100, func() { c.Store(&v) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestReadersSeeWholeValuesInOrder(t *testing.T) {
	const last = 50000
	filled := func(n int) (v [32]int) {
		for i := range v {
			v[i] = n
		}
		return v
	}
	var c Cell[[32]int]
	var readers sync.WaitGroup
	for range 3 {
		readers.Go(func() {
			for seen := 0; seen < last; runtime.Gosched() {
				v := c.Load()
				if v != filled(v[0]) || v[0] < seen {
					t.Errorf("loaded %v after %d", v, seen)
					return
				}
				seen = v[0]
			}
		})
	}
	for n := range last + 1 {
		v := filled(n)
		if c.Store(&v); n%16 == 0 {
			runtime.Gosched()
		}
	}
	readers.Wait()
}
