package sensing

import (
	"math"
	"math/rand/v2"
	"testing"
)

func noise(r *rand.Rand, n int, power float64) []complex64 {
	x, scale := make([]complex64, n), math.Sqrt(power/2)
	for i := range x {
		x[i] = complex64(complex(scale*r.NormFloat64(), scale*r.NormFloat64()))
	}
	return x
}

func newCarrier() *Carrier {
	c := new(Carrier)
	c.SetFloor(2)
	return c
}

func TestCarrierFollowsAFrameWithinTwoSpans(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for start := range 100 {
		end := start + 500
		x := append(append(noise(r, start, 2), noise(r, 500, 22)...), noise(r, 200, 2)...)
		c := newCarrier()
		for i := range x {
			c.Process(int64(i), x[i:i+1])
			busy, _ := c.Busy(int64(i + 1))
			if now := i + 1; busy && (now <= start || now >= end+64) || !busy && now >= start+64 && now <= end {
				t.Fatalf("frame from %d to %d: busy is %v at %d", start, end, busy, now)
			}
		}
		if _, edge := c.Busy(int64(len(x))); math.Abs(float64(edge)-float64(end)) >= 32 {
			t.Fatalf("edge %d for a frame that ends at %d", edge, end)
		}
	}
}

func TestCarrierIgnoresNoise(t *testing.T) {
	c, x := newCarrier(), noise(rand.New(rand.NewPCG(2, 2)), 1<<21, 2)
	c.Process(0, x)
	if _, edge := c.Busy(int64(len(x))); edge != 0 {
		t.Errorf("a carrier at %d", edge)
	}
	if n := testing.AllocsPerRun(10, func() { c.Process(0, x[:1000]) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestCarrierDoesNotDependOnCuts(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	x, cut := noise(r, 20000, 4.8), newCarrier() // between the levels, where it flickers
	seen := map[bool]bool{}
	for at := 0; at < len(x); {
		end := min(at+r.IntN(100), len(x))
		cut.Process(int64(at), x[at:end])
		whole := newCarrier()
		whole.Process(0, x[:end])
		busy, edge := cut.Busy(int64(end))
		if wantBusy, wantEdge := whole.Busy(int64(end)); busy != wantBusy || edge != wantEdge {
			t.Fatalf("at %d: %v since %d, in one piece %v since %d", end, busy, edge, wantBusy, wantEdge)
		}
		at, seen[busy] = end, true
	}
	if len(seen) != 2 {
		t.Error("the carrier never changed")
	}
}

func TestCarrierAtTheStartOfInput(t *testing.T) {
	for _, v := range []complex64{100, complex(float32(math.NaN()), 0)} {
		for _, start := range []int64{0, 10} {
			c, x := newCarrier(), make([]complex64, 32-start)
			x[0] = v
			c.Process(start, x)
			if busy, _ := c.Busy(32); !busy {
				t.Errorf("sample %v at %d is no carrier", v, start)
			}
			if busy, edge := c.Busy(100); busy || edge != 32 {
				t.Errorf("over samples left out: %v, edge %d", busy, edge)
			}
		}
	}
}
