package phy

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"
)

func sampleBytes(tb testing.TB, x []complex64) []byte {
	tb.Helper()
	b, err := binary.Append(nil, binary.LittleEndian, x)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

// FuzzReceiver gives the receiver the first samples of a frame, so that it is in any of
// its stages, then any samples at all, and then a good frame, which must decode.
func FuzzReceiver(f *testing.F) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for i, v := range []complex64{0, 1 + 1i, 1e-42, 1e18, math.MaxFloat32, complex(nan, 0), complex(inf, -inf)} {
		for _, lead := range []uint16{0, 100, 250, 350, 600} {
			f.Add(sampleBytes(f, []complex64{v, -v, v}), uint8(40*i), lead, uint8(i), uint16(37*i))
		}
	}
	f.Add(sampleBytes(f, newAir(2).send(54, 20)), uint8(1), uint16(0), uint8(0), uint16(0))
	f.Fuzz(func(t *testing.T, raw []byte, repeats uint8, lead uint16, rate uint8, block uint16) {
		const maxSamples, pauseSamples = 4096, 2 * historySamples
		junk := make([]complex64, min(len(raw)/8, maxSamples))
		if _, err := binary.Decode(raw, binary.LittleEndian, junk); err != nil {
			t.Fatal(err)
		}
		junk = slices.Repeat(junk, 1+int(repeats))

		a, r := newAir(1), Rates[int(rate)%len(Rates)]
		a.send(r, 200)
		a.x = append(a.x[:min(int(lead), len(a.x))], junk[:min(len(junk), maxSamples)]...)
		a.idle(pauseSamples)
		a.send(r, 60)
		want := a.sent[1]

		frames := receive(t, a.x, 1+int(block)).frames
		for _, got := range frames {
			if got.Length < 1 || got.Length > MaxPSDUBytes || got.End > got.Start+int64(Airtime(got.Rate, got.Length)) ||
				got.Status == Decoded && len(got.PSDU) != got.Length || got.Status != Decoded && got.FCSOK {
				t.Errorf("impossible frame %+v", got)
			}
		}
		if !slices.ContainsFunc(frames, func(got Frame) bool {
			return got.FCSOK && got.Header == want.Header && bytes.Equal(got.PSDU, want.PSDU)
		}) {
			t.Errorf("%+v is not among %+v", want.Header, frames)
		}
	})
}
