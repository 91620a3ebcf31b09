package phy

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

const testPower = 0.02

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func near(a, b, tolerance int64) bool { return max(a-b, b-a) <= tolerance }

// randomPSDU returns n bytes that end with their FCS.
func randomPSDU(rng *rand.Rand, n int) []byte {
	body := make([]byte, n-fcsBytes)
	for i := range body {
		body[i] = byte(rng.Uint32())
	}
	return binary.LittleEndian.AppendUint32(body, crc32.ChecksumIEEE(body))
}

// air builds a stream of frames at testPower and impairs it.
type air struct {
	rng  *rand.Rand
	tx   *Transmitter
	x    []complex64
	sent []Frame
}

func newAir(seed uint64) *air { return &air{rng: seeded(seed), tx: NewTransmitter(testPower)} }

func (a *air) idle(n int) { a.x = append(a.x, make([]complex64, n)...) }

// send appends a frame of random bytes and returns its samples.
func (a *air) send(r Rate, length int) []complex64 { return a.sendPSDU(r, randomPSDU(a.rng, length)) }

func (a *air) sendPSDU(r Rate, psdu []byte) []complex64 {
	length, start := len(psdu), len(a.x)
	a.idle(Airtime(r, length))
	a.tx.Load(r, psdu, uint8(1+a.rng.IntN(127)))
	a.tx.Read(a.x[start:])
	a.sent = append(a.sent, Frame{Header: Header{int64(start), int64(len(a.x)), r, length}, PSDU: psdu})
	return a.x[start:]
}

func (a *air) addNoise(snrdB float64) {
	dsp.NewNoise(a.rng.Uint64()).Add(a.x, float32(testPower*math.Pow(10, -snrdB/10)))
}

func (a *air) shift(cyclesPerSample float64) {
	turn, at := cmplx.Rect(1, 2*math.Pi*cyclesPerSample), complex(1, 0)
	for n := range a.x {
		a.x[n] *= complex64(at)
		at *= turn
	}
}

// echo passes the stream through a channel with the given gain at each delay.
func (a *air) echo(taps []complex64) {
	for n := len(a.x) - 1; n >= 0; n-- {
		var sum complex64
		for delay, g := range taps[:min(len(taps), n+1)] {
			sum += mul(g, a.x[n-delay])
		}
		a.x[n] = sum
	}
}

// resample reads the stream with a clock that is slow by ppm, through a windowed sinc.
func (a *air) resample(ppm float64) {
	const half, phases = 16, 1024
	var table [phases][2 * half]complex64
	for p := range table {
		for i := range table[p] {
			d := math.Pi * (float64(i-half+1) - (float64(p)+0.5)/phases)
			table[p][i] = complex(float32(math.Sin(d)/d*(0.5+0.5*math.Cos(d/half))), 0)
		}
	}
	in := append(append(make([]complex64, half-1), a.x...), make([]complex64, 8*half)...)
	for n := range a.x {
		whole, part := math.Modf(float64(n) * (1 + ppm*1e-6))
		a.x[n] = dsp.Dot(in[int(whole):][:2*half], table[int(part*phases)][:])
	}
}

// recorder is a Handler that keeps what it is told and checks the order of the calls.
type recorder struct {
	tb                testing.TB
	skip              func(Header) bool
	now               int64 // the end of the samples given so far
	open              bool
	frames            []Frame
	heads             [][]byte
	headerAt, frameAt []int64
}

func (r *recorder) Header(Header) {
	if r.open {
		r.tb.Error("a Header came before the previous one's Frame")
	}
	r.open, r.headerAt = true, append(r.headerAt, r.now)
}

func (r *recorder) Wants(h Header, head []byte) bool {
	r.heads = append(r.heads, bytes.Clone(head))
	return r.skip == nil || !r.skip(h)
}

func (r *recorder) Frame(f *Frame) {
	if !r.open {
		r.tb.Error("a Frame came without a Header")
	}
	kept := *f
	kept.PSDU = bytes.Clone(f.PSDU)
	r.open, r.frames, r.frameAt = false, append(r.frames, kept), append(r.frameAt, r.now)
}

func (r *recorder) run(x []complex64, block int) *recorder {
	rx := NewReceiver(r)
	for at := 0; at < len(x); at += block {
		r.now = int64(min(at+block, len(x)))
		rx.Process(int64(at), x[at:r.now])
	}
	rx.Flush()
	if r.open {
		r.tb.Error("a Header has no Frame")
	}
	return r
}

func receive(tb testing.TB, x []complex64, block int) *recorder {
	return (&recorder{tb: tb}).run(x, block)
}

func (r *recorder) good() (good []Frame) {
	for _, f := range r.frames {
		if f.FCSOK {
			good = append(good, f)
		}
	}
	return good
}

// expect checks that exactly the frames sent arrived, each within some samples of its time.
func (r *recorder) expect(sent []Frame, tolerance int64) {
	r.tb.Helper()
	if len(r.frames) != len(sent) {
		r.tb.Fatalf("%d frames, want %d", len(r.frames), len(sent))
	}
	for i, f := range r.frames {
		want := sent[i]
		if !f.FCSOK || f.Rate != want.Rate || !bytes.Equal(f.PSDU, want.PSDU) ||
			!near(f.Start, want.Start, tolerance) || f.End-f.Start != want.End-want.Start {
			r.tb.Errorf("frame %d is %+v, status %d, FCS %t; want %+v", i, f.Header, f.Status, f.FCSOK, want.Header)
		}
	}
}
