package phy

import (
	"bytes"
	"reflect"
	"runtime"
	"testing"
)

// mixedTraffic sends frames of every rate and many lengths, most of them back to back.
func mixedTraffic(seed uint64, frames int) *air {
	a := newAir(seed)
	for i := range frames {
		if i%4 == 3 {
			a.idle(a.rng.IntN(200))
		}
		a.send(Rates[a.rng.IntN(len(Rates))], 5+a.rng.IntN(1+a.rng.IntN(600)))
	}
	return a
}

func TestBackToBackAndOnTime(t *testing.T) {
	a := mixedTraffic(1, 200)
	a.addNoise(28)
	got := receive(t, a.x, 1)
	got.expect(a.sent, 0)
	for i, f := range got.frames {
		if got.headerAt[i] > f.Start+HeaderSamples+48 || got.frameAt[i] < f.End || got.frameAt[i] > f.End+16 {
			t.Errorf("%+v: Header at %d, Frame at %d", f.Header, got.headerAt[i], got.frameAt[i])
		}
	}
}

func TestReceiveAnyCut(t *testing.T) {
	a := mixedTraffic(2, 60)
	clear(a.x[a.sent[30].Start+450 : a.sent[30].End])
	a.shift(0.01)
	a.addNoise(12)
	want := receive(t, a.x, len(a.x))
	for _, block := range []int{1, 24, 31, 640, 4099} {
		if got := receive(t, a.x, block); !reflect.DeepEqual(got.frames, want.frames) {
			t.Errorf("blocks of %d change the result", block)
		}
	}
}

func TestSkipping(t *testing.T) {
	a := mixedTraffic(3, 100)
	a.send(54, shortFrameBytes)
	a.send(54, shortFrameBytes+1)
	a.addNoise(25)
	got := (&recorder{tb: t, skip: func(Header) bool { return true }}).run(a.x, 1)
	if len(got.frames) != len(a.sent) {
		t.Fatalf("%d frames, want %d", len(got.frames), len(a.sent))
	}
	for i, f := range got.frames {
		switch want := a.sent[i]; {
		case want.Length <= shortFrameBytes:
			if !f.FCSOK {
				t.Errorf("short frame %+v was not decoded", f.Header)
			}
		case f.Status != Skipped || f.PSDU != nil || f.Header != want.Header || got.frameAt[i] != f.End:
			t.Fatalf("got %+v at %d, want %+v skipped", f, got.frameAt[i], want.Header)
		case !bytes.Equal(got.heads[0], want.PSDU[:headBytes]):
			t.Fatalf("Wants saw %x of %x", got.heads[0], want.PSDU)
		default:
			got.heads = got.heads[1:]
		}
	}
	if len(got.heads) > 0 {
		t.Errorf("Wants was asked %d times too often", len(got.heads))
	}
}

func TestFrameCutShort(t *testing.T) {
	for seed := range uint64(120) {
		a := newAir(seed)
		a.send(6, 1000)
		cut, gap := 1000+a.rng.IntN(1000), []int{0, 40, 200, 2000}[seed%4]
		a.x = a.x[:cut]
		a.idle(gap)
		a.send(6, 100)
		a.addNoise([]float64{5, 15, 50}[seed%3])
		got := (&recorder{tb: t, skip: func(Header) bool { return seed%5 == 0 }}).run(a.x, 8)
		if len(got.frames) != 2 || !got.frames[1].FCSOK {
			t.Fatalf("seed %d: %+v", seed, got.frames)
		}
		deadline := int64(cut + 3*symbolSamples)
		if gap < 200 {
			deadline = got.headerAt[1]
		}
		if f := got.frames[0]; f.Status != Aborted || !near(f.End, int64(cut), symbolSamples) || got.frameAt[0] > deadline {
			t.Errorf("seed %d: cut at %d, but got %+v at %d", seed, cut, f, got.frameAt[0])
		}
	}
}

func TestGapAborts(t *testing.T) {
	a := newAir(1)
	x := a.send(12, 200)
	got := &recorder{tb: t}
	rx := NewReceiver(got)
	rx.Process(0, x[:1000])
	rx.Process(1001, x[1001:])
	rx.Process(1<<40, x)
	if f := got.frames; len(f) != 2 || f[0].Status != Aborted || f[0].End != 1000 || !f[1].FCSOK || f[1].Start != 1<<40 {
		t.Errorf("got %+v", f)
	}
}

func TestFlush(t *testing.T) {
	x := newAir(1).send(6, 100)
	for missing, want := range map[int]Status{0: Decoded, 12: Decoded, 17: Aborted, 1000: Aborted} {
		f := receive(t, x[:len(x)-missing], 640).frames
		if len(f) != 1 || f[0].Status != want || f[0].FCSOK != (want == Decoded) {
			t.Errorf("%d samples short: %+v", missing, f)
		}
	}
}

func TestSignalIsCheckedStrictly(t *testing.T) {
	for i := range modes {
		field := signalField(&modes[i], 1234)
		if m, length := parseSignal(field); m != &modes[i] || length != 1234 {
			t.Errorf("%#x parses to %+v, %d", field, m, length)
		}
		for bit := range signalBits {
			if m, _ := parseSignal(field ^ 1<<bit); m != nil {
				t.Errorf("%#x passes with bit %d inverted", field, bit)
			}
		}
		if m, _ := parseSignal(signalField(&modes[i], 0)); m != nil {
			t.Error("an empty frame passes")
		}
	}
}

func TestNoAllocation(t *testing.T) {
	a := mixedTraffic(4, 20)
	a.addNoise(30)
	c := new(tally)
	run := stream(c, a.x, 640)
	if n := testing.AllocsPerRun(3, run); n != 0 || c.good != 4*20 {
		t.Errorf("receiving: %v allocations, %d frames", n, c.good)
	}
	if n := testing.AllocsPerRun(3, func() {
		a.tx.Load(54, a.sent[0].PSDU, 1)
		a.tx.Read(a.x)
	}); n != 0 {
		t.Errorf("transmitting: %v allocations", n)
	}
}

func TestReceiverSize(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	rx := NewReceiver(nil)
	runtime.ReadMemStats(&after)
	runtime.KeepAlive(rx)
	if size := after.TotalAlloc - before.TotalAlloc; size > 350e3 {
		t.Errorf("a receiver takes %d bytes", size)
	}
}
