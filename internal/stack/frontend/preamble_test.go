package frontend

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/sensing"
)

func TestAPreambleExplainsItsBurstAndNothingElse(t *testing.T) {
	const from, length = 2000, 20_000
	frame := func(bytes int, power float32, at int) func([]complex64) {
		return func(x []complex64) {
			tx, samples := phy.NewTransmitter(power), make([]complex64, phy.Airtime(6, bytes))
			tx.Load(6, make([]byte, bytes), uint8(1+bytes%127))
			tx.Read(samples)
			for i, v := range samples {
				x[at+i] += v
			}
		}
	}
	noise := func(x []complex64) { dsp.NewNoise(2).Add(x[from:from+8000], 0.01) }
	carrier := func(x []complex64) {
		for i := from; i < from+8000; i++ {
			x[i] += complex64(cmplx.Rect(0.1, 2*math.Pi*float64(i)/period))
		}
	}
	for name, c := range map[string]struct {
		signals []func([]complex64)
		end     int // of what is explained, or 0
	}{
		"a frame":                    {[]func([]complex64){frame(200, 0.01, from)}, from + phy.Airtime(6, 200)},
		"a frame at 3 dB":            {[]func([]complex64){frame(200, 2e-5, from)}, from + phy.Airtime(6, 200)},
		"two that collide":           {[]func([]complex64){frame(20, 0.01, from), frame(300, 0.005, from+37)}, from + 37 + phy.Airtime(6, 300)},
		"a strong one in a weak one": {[]func([]complex64){frame(400, 1e-4, from), frame(20, 0.01, from+3000)}, from + phy.Airtime(6, 400)},
		"a burst of noise":           {[]func([]complex64){noise}, 0},
		"a carrier":                  {[]func([]complex64){carrier}, 0},
	} {
		const floor, slack = 1e-5, 4 * pieceSamples
		x := make([]complex64, length)
		dsp.NewNoise(1).Fill(x, floor)
		for _, add := range c.signals {
			add(x)
		}
		w := preambleWatch{floor: floor * pieceSamples, next: pieceSamples, inBurst: make([]bool, 512)}
		for w.next+pieceSamples <= length {
			w.take(x[w.next-period : w.next+pieceSamples])
		}
		for at := pieceSamples; at < length-slack; at += pieceSamples {
			inside, outside := at >= from && at < c.end, c.end == 0 || at < from-slack || at > c.end+slack
			if got := w.covers(int64(at), int64(at+1)); got && outside || !got && inside {
				t.Errorf("%s, which ends at %d: covers(%d) is %v", name, c.end, at, got)
				break
			}
		}
	}
}

func TestTwoMicrophonesAreNoPreamble(t *testing.T) {
	const floor, length, sampleRateHz = 1e-5, 100_000, 6.25e6
	for apartHz := 200e3; apartHz < 5e6; apartHz += 37e3 {
		x := make([]complex64, length)
		dsp.NewNoise(1).Fill(x, floor)
		for i := range x {
			turn := 2 * math.Pi * float64(i) / sampleRateHz
			x[i] += complex64(cmplx.Rect(0.01, -apartHz/2*turn+15/3.9*math.Sin(3.9e3*turn)) + cmplx.Rect(0.01, apartHz/2*turn+32.6/13.4*math.Sin(13.4e3*turn)))
		}
		w := preambleWatch{floor: floor * pieceSamples, next: pieceSamples, inBurst: make([]bool, 2048)}
		for w.next+pieceSamples <= length {
			w.take(x[w.next-period : w.next+pieceSamples])
		}
		if w.covers(6250, length-pieceSamples) {
			t.Errorf("%.0f kHz apart, they are still explained after 1 ms", apartHz/1e3)
		}
	}
}

type aborts struct{ count int }

func (*aborts) Wants(phy.Header, []byte) bool { return true }

func (a *aborts) Frame(f *phy.Frame) {
	if f.Status == phy.Aborted {
		a.count++
	}
}

func TestAFrameThatAnotherTakesOverIsExplainedToItsEnd(t *testing.T) {
	const floor, block, from, length = 1e-6, 640, 2000, 40 * 640
	x := make([]complex64, length)
	dsp.NewNoise(1).Fill(x, floor)
	for _, f := range []struct {
		bytes, at int
		power     float32
	}{{500, from, 1e-3}, {34, from + 6000, 1e-3}} {
		tx, samples := phy.NewTransmitter(f.power), make([]complex64, phy.Airtime(6, f.bytes))
		tx.Load(6, make([]byte, f.bytes), 1)
		tx.Read(samples)
		dsp.AddScaled(x[f.at:][:len(samples)], samples, 1)
	}
	frames := new(aborts)
	front := New(Config{Block: block, Preambles: true}, frames)
	for at := int64(0); at < length; at += block {
		front.Search(at, front.Clean(at, x[at:at+block]), floor)
		for b, ok := front.Next(front.Ripe(at + block)); ok; b, ok = front.Next(front.Ripe(at + block)) {
			if b.Label == sensing.Quiet && !b.Preamble && b.Energy > 10*floor*float64(b.Samples()) {
				t.Fatalf("samples %d to %d pass for a primary user", b.Start, b.End)
			}
		}
	}
	if frames.count != 1 {
		t.Errorf("%d frames were taken over, want 1", frames.count)
	}
}
