package radio

import (
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

type write struct {
	start, end int64
	endBurst   bool
}

// recorder is a Device that can only be written to.
type recorder struct {
	Device
	record func(w write, samples []complex64)
	err    error
}

func (r *recorder) Write(start int64, samples []complex64, endBurst bool) error {
	r.record(write{start, start + int64(len(samples)), endBurst}, samples)
	return r.err
}

func TestGate(t *testing.T) {
	const never = -1
	for _, c := range []struct {
		name        string
		sensed      int64
		asked, want []write
		refused     uint64
	}{
		{"shut until sensed", never, []write{{0, 10, false}}, nil, 10},
		{"up to the horizon", 50, []write{{100, 150, false}}, []write{{100, 150, false}}, 0},
		{"one past it", 50, []write{{100, 151, false}}, []write{{100, 150, true}}, 1},
		{"beyond it", 50, []write{{150, 160, true}}, nil, 10},
		{"a stall ends the burst once", 50, []write{{100, 150, false}, {150, 160, false}, {160, 170, false}}, []write{{100, 150, false}, {150, 150, true}}, 20},
		{"overlap", 50, []write{{100, 120, true}, {119, 130, false}}, []write{{100, 120, true}}, 11},
		{"empty writes", 50, []write{{100, 120, false}, {120, 120, false}, {120, 120, true}}, []write{{100, 120, false}, {120, 120, true}}, 0},
	} {
		var got []write
		g := NewGate(&recorder{record: func(w write, _ []complex64) { got = append(got, w) }}, 100)
		if c.sensed != never {
			g.Sensed(c.sensed)
		}
		for _, w := range c.asked {
			if err := g.Write(w.start, make([]complex64, w.end-w.start), w.endBurst); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.Equal(got, c.want) || g.Refused() != c.refused {
			t.Errorf("%s: wrote %v and refused %d, want %v and %d", c.name, got, g.Refused(), c.want, c.refused)
		}
	}
}

func TestGatePassesSamplesAndErrorsWithoutAllocating(t *testing.T) {
	x := []complex64{1, 2, 3, 4}
	g := NewGate(&recorder{err: ErrClosed, record: func(_ write, got []complex64) {
		if !slices.Equal(got, x[:3]) {
			t.Errorf("wrote %v", got)
		}
	}}, 3)
	var now int64
	if n := testing.AllocsPerRun(100, func() {
		now += 10
		g.Sensed(now)
		if err := g.Write(now, x, false); !errors.Is(err, ErrClosed) {
			t.Errorf("error %v, want the device's", err)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestGateHoldsWhileSensingRunsBeside(t *testing.T) {
	const writeAhead, last = 100, 200000
	var sensed atomic.Int64 // never behind what the gate has been told
	var written, passed, asked int64
	g := NewGate(&recorder{record: func(w write, _ []complex64) {
		if limit := sensed.Load() + writeAhead; w.end > limit || w.start < written {
			t.Errorf("write %v after sample %d, with the horizon at %d", w, written, limit)
		}
		written, passed = w.end, passed+w.end-w.start
	}}, writeAhead)
	var group sync.WaitGroup
	defer group.Wait()
	group.Go(func() {
		for sensed.Load() < last {
			g.Sensed(sensed.Add(10))
			runtime.Gosched()
		}
	})
	r, x := rand.New(rand.NewPCG(1, 1)), make([]complex64, 200)
	for written < last {
		n := r.Int64N(200)
		asked += n
		if err := g.Write(max(0, written+r.Int64N(50)-10), x[:n], r.IntN(4) == 0); err != nil {
			t.Fatal(err)
		}
		runtime.Gosched()
	}
	if refused := int64(g.Refused()); refused == 0 || passed+refused != asked {
		t.Errorf("passed %d and refused %d of %d", passed, refused, asked)
	}
}
