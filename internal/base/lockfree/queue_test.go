package lockfree

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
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

func TestCloseWakesBothSides(t *testing.T) {
	empty, timed, full := NewQueue[int](1), NewQueue[int](1), NewQueue[int](1)
	full.Commit()
	var waiters sync.WaitGroup
	for _, succeeded := range []func() bool{
		func() bool { return empty.Wait() != nil },
		func() bool { return timed.WaitFor(time.Hour) != nil },
		full.WaitRoom,
	} {
		waiters.Go(func() {
			if succeeded() {
				t.Error("a wait succeeded on a closed queue")
			}
		})
	}
	for empty.consumer.bed.armed.Load()&timed.consumer.bed.armed.Load()&full.producer.bed.armed.Load() == 0 {
		runtime.Gosched()
	}
	for _, r := range []*Queue[int]{empty, timed, full, full} {
		r.Close()
	}
	waiters.Wait()
	if full.Wait() == nil {
		t.Fatal("closing lost a committed value")
	}
	if full.Release(); full.Wait() != nil || full.WaitRoom() {
		t.Error("a wait succeeded on a closed, drained queue")
	}
}

func TestSleeperDoesNotSpin(t *testing.T) {
	var s sleeper
	s.init()
	var woken atomic.Bool
	time.AfterFunc(20*time.Millisecond, func() {
		woken.Store(true)
		s.wake()
	})
	sleeps := 0
	for s.arm(); !woken.Load(); s.arm() {
		s.sleep(forever)
		sleeps++
	}
	if sleeps > 20 { // a signal may end a sleep early
		t.Errorf("slept %d times for one wake-up", sleeps)
	}
}
