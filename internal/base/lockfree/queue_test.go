package lockfree

import (
	"runtime"
	"testing"
)

func TestValuesComeOnceAndInOrder(t *testing.T) {
	const count = 100_000
	q := NewQueue[int](5)
	go func() {
		for i := range count {
			for !q.Push(i) {
				runtime.Gosched()
			}
		}
	}()
	for want := 0; want < count; {
		if v := q.Peek(); v == nil {
			runtime.Gosched()
		} else if *v != want {
			t.Fatalf("got %d, want %d", *v, want)
		} else {
			q.Release()
			want++
		}
	}
}

func TestAFullQueueRefuses(t *testing.T) {
	if q := NewQueue[int](2); !q.Push(1) || !q.Push(2) || q.Push(3) || *q.Peek() != 1 {
		t.Error("a queue of two took a third, or lost the first")
	}
}
