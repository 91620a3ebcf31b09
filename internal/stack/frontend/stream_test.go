package frontend

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/sensing"
)

const block = 100

// oracle knows of every sample what was on the air, and labels it by looking around.
type oracle struct {
	echo                 Echo
	own, neighbour, lost []bool
	x                    []complex64
}

func newOracle(r *rand.Rand, n int, echo Echo) *oracle {
	o := &oracle{echo, make([]bool, n), make([]bool, n), make([]bool, n), make([]complex64, n)}
	for i := range o.x {
		o.x[i] = complex(r.Float32(), r.Float32())
	}
	return o
}

func set(flags []bool, start, end int64, v bool) {
	for t := start; t < end; t++ {
		flags[t] = v
	}
}

// around reports whether some, and all, of the flags from first to last are set.
func around(flags []bool, first, last int64) (some, all bool) {
	all = true
	for _, f := range flags[first : last+1] {
		some, all = some || f, all && f
	}
	return some, all
}

func (o *oracle) leakage(t int64) (possible, steady bool) {
	return around(o.own, t-o.echo.Max-16, t-o.echo.Min+16)
}

func (o *oracle) label(t int64) (sensing.Label, Cause) {
	heard, _ := around(o.neighbour, t-64, t+32)
	switch possible, steady := o.leakage(t); {
	case o.lost[t]:
		return sensing.Unsensed, Lost
	case heard:
		return sensing.Unsensed, Neighbour
	case steady:
		return sensing.Own, Own
	case possible:
		return sensing.Skipped, Own
	}
	return sensing.Quiet, None
}

// drain checks the blocks up to limit, and counts their samples by cause and label.
func (o *oracle) drain(t *testing.T, s *Stream, limit int64, seen map[[2]uint8]int) {
	t.Helper()
	for at := s.Settled(); at < limit; {
		next, ok := s.Next(limit)
		b, cause := next.Block, next.Cause
		if !ok || b.Start != at || b.End <= at || b.End > limit {
			t.Fatalf("block %+v, %v from %d to %d", b, ok, at, limit)
		}
		var energy float64
		for ; at < b.End; at++ {
			if label, why := o.label(at); label != b.Label || why != cause {
				t.Fatalf("sample %d is %v for cause %d, want %v for %d", at, b.Label, cause, label, why)
			}
			energy += float64(real(o.x[at])*real(o.x[at]) + imag(o.x[at])*imag(o.x[at]))
			seen[[2]uint8{uint8(cause), uint8(b.Label)}]++
		}
		sensed := b.Label == sensing.Quiet || b.Label == sensing.Own
		if sensed && (math.Abs(b.Energy-energy) > 1e-5*energy || b.Start/block != (b.End-1)/block) {
			t.Fatalf("block %+v: want energy %g, within one cell of the grid", b, energy)
		}
	}
	if b, ok := s.Next(limit); ok {
		t.Fatalf("block %+v past the limit %d", b, limit)
	}
}

func TestStreamMatchesOracle(t *testing.T) {
	const length = 40000 // many times round the history
	seen := map[[2]uint8]int{}
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 0))
		echo := Echo{Min: r.Int64N(20), Max: 20 + r.Int64N(60)}
		s, o := NewStream(block, echo), newOracle(r, length+5000, echo)
		var ownStart, ownEnd, frameEnd int64
		for now := 1000 + r.Int64N(1000); now < length; {
			start := now
			now += 1 + r.Int64N(block)
			s.Append(start, o.x[start:now])
			want, _ := o.leakage(now - 1)
			if deaf, until := s.Deaf(now - 1); deaf != want || until < now {
				t.Fatalf("seed %d: deaf at %d is %v until %d", seed, now-1, deaf, until)
			}
			switch n := r.IntN(100); {
			case n < 6 && ownEnd < now+300: // often back to back
				ownStart = max(ownEnd, now+20) + r.Int64N(2)*r.Int64N(150)
				ownEnd = ownStart + 1 + r.Int64N(900)
				s.Mark(Own, ownStart, ownEnd)
				set(o.own, ownStart, ownEnd, true)
			case n < 12 && ownEnd > now+20:
				end := max(now+20, ownStart)
				s.Trim(Own, end)
				set(o.own, end, ownEnd, false)
				ownEnd = end
			case n >= 12 && n < 16 && frameEnd < now-400 && s.Settled() < now-440:
				frameEnd = now + r.Int64N(600)
				s.Mark(Neighbour, now-400, frameEnd)
				set(o.neighbour, now-400, frameEnd, true)
			case n >= 16 && n < 26 && frameEnd > now:
				s.Trim(Neighbour, now)
				set(o.neighbour, now, frameEnd, false)
				frameEnd = now
			case n == 26:
				s.Mark(Lost, start, now)
				set(o.lost, start, now, true)
			case n == 27:
				now += 1 + r.Int64N(2000)
				set(o.lost, s.Settled(), now, true)
				continue
			}
			o.drain(t, s, s.Ripe(now), seen)
		}
	}
	if len(seen) != 5 {
		t.Errorf("saw only these causes and labels: %v", seen)
	}
}

func TestRipeWaitsForHeadersExceptWhileDeaf(t *testing.T) {
	s := NewStream(block, Echo{})
	s.Mark(Own, 2000, 3000)
	for now, want := range map[int64]int64{1511: 900, 1512: 1000, 2555: 2555} {
		if got := s.Ripe(now); got != want {
			t.Errorf("Ripe(%d) = %d, want %d", now, got, want)
		}
	}
}

func TestOverwrittenSamplesAreLost(t *testing.T) {
	for _, step := range []int64{block, 5000} {
		s, o := NewStream(block, Echo{}), newOracle(rand.New(rand.NewPCG(1, 1)), 7000, Echo{})
		for now := int64(1000); now < 6000; now += step {
			s.Append(now, o.x[now:now+step])
		}
		set(o.lost, 0, 6000-int64(len(s.history)), true)
		o.drain(t, s, 6000, map[[2]uint8]int{})
	}
}

func TestTooManyMarksLoseAllTheyReach(t *testing.T) {
	const last, echo = 1000 + 200*maxMarks, 50
	s := NewStream(block, Echo{Max: echo})
	o := newOracle(rand.New(rand.NewPCG(1, 1)), last+2000, s.echo)
	s.Append(1000, nil)
	for start := int64(1000); start <= last; start += 200 {
		s.Mark(Own, start, start+10)
	}
	set(o.lost, 0, last+10+echo+ownGuard, true)
	for now := int64(1000); now < last+1000; now += block {
		s.Append(now, o.x[now:now+block])
		o.drain(t, s, now+block, map[[2]uint8]int{})
	}
}

func TestStreamDoesNotAllocate(t *testing.T) {
	s, x := NewStream(block, Echo{Max: 10}), make([]complex64, block)
	var now int64
	if n := testing.AllocsPerRun(1, func() {
		for range 3 * maxMarks {
			s.Mark(Own, 3*now, 3*now+50)
			s.Trim(Own, 3*now+40)
			s.Append(now, x)
			now += block
			for ok := true; ok; {
				_, ok = s.Next(s.Ripe(now))
			}
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestBlocksKeepThePurposeOfTheirBurst(t *testing.T) {
	s := NewStream(block, Echo{})
	s.MarkOwn(0, 200, burst.Request)
	s.MarkOwn(200, 400, burst.Sensed)
	s.Append(0, make([]complex64, 400))
	samples := map[burst.Purpose]int64{}
	for b, ok := s.Next(400); ok; b, ok = s.Next(400) {
		if b.Label == sensing.Own && (b.Purpose == burst.Request) == (b.End <= 200) {
			samples[b.Purpose] += b.Samples()
		}
	}
	if want := int64(200 - 2*ownGuard); samples[burst.Request] != want || samples[burst.Sensed] != want {
		t.Errorf("samples by purpose: %v, want %d each", samples, want)
	}
}
